#pragma once

#include <string>
#include <vector>

#include "runtime/executor/message.hpp"

namespace deck {

/// Which other sites' pages may call the API.
struct Cors {
  /// In lower case; `*` stands for all, or at the start of a host for one or more labels.
  std::vector<std::string> origins;
  bool credentials = false;
  /// The value of Access-Control-Expose-Headers.
  std::string exposedHeaders;

  /// Whether the request's origin is among them.
  bool allows(const Request& request) const { return !allowance(request).empty(); }
  /// Answers a preflight, and says whether the request was one.
  bool answerPreflight(const Request& request, Reply& reply) const;
  /// Adds the headers that let the request's origin read the reply, if it may.
  void decorate(const Request& request, Reply& reply) const;

 private:
  /// The value of Access-Control-Allow-Origin, or nothing.
  std::string_view allowance(const Request& request) const;
};

}  // namespace deck
