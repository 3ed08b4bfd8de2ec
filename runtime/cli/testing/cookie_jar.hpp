#pragma once

#include <map>
#include <string>

#include "core/time/time.hpp"
#include "core/values/value.hpp"

namespace deck {

/// The cookies of one client of a test, kept as a browser would for one host.
class CookieJar {
 public:
  /// `lines` is the `set-cookie` of an answer to a request for that path: missing, a string or an array.
  void keep(Value lines, std::string_view path, Instant now);
  /// The value of a `Cookie` header for the path, or nothing.
  std::string headerFor(std::string_view path, Instant now) const;

 private:
  struct Cookie {
    std::string value;
    Instant expiry = Instant::max();
  };

  /// By path and name, the longer of two paths that fit first.
  std::map<std::pair<std::string, std::string>, Cookie, std::greater<>> cookies_;
};

}  // namespace deck
