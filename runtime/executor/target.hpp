#pragma once

#include <span>
#include <string_view>

#include "core/result.hpp"
#include "core/value.hpp"

namespace deck {

/// The target of a request, taken apart.
struct Target {
  /// As sent.
  std::string_view path;
  std::string_view query;
  /// Percent-decoded after splitting. A trailing slash adds none.
  std::span<const std::string_view> segments;
};

/// Reads a path with its query, or an absolute URL. What doesn't decode to UTF-8 is a validation error.
Result<Target> parseTarget(Arena& arena, std::string_view target);

/// Whether a query string or a form decodes to UTF-8.
bool isDecodable(std::string_view form);

/// The object of a decodable query string or form. Values are strings; a repeated key, or `key[]`, gives an
/// array of them.
Value parseForm(Arena& arena, std::string_view form);

}  // namespace deck
