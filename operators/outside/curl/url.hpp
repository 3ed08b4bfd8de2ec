#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace deck {

/// A URL as libcurl reads it, so that what is checked is what it would connect to.
struct ParsedUrl {
  /// Nothing for one that is malformed or has no scheme.
  static std::optional<ParsedUrl> from(std::string_view text);

  bool isHttp() const { return scheme == "http" || scheme == "https"; }
  bool isLoopback() const;

  std::string scheme;
  std::string host;
  std::string path;
  std::string query;
};

}  // namespace deck
