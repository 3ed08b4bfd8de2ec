#pragma once

#include <span>
#include <string_view>

#include "core/result.hpp"
#include "core/text/charset.hpp"
#include "core/values/value.hpp"

namespace deck {

/// The target of a request, taken apart.
struct Target {
  /// The host and the port of an absolute URL, which count instead of the Host header.
  std::string_view authority;
  /// As sent.
  std::string_view path;
  std::string_view query;
  /// Percent-decoded after splitting. A trailing slash adds none.
  std::span<const std::string_view> segments;
};

/// Reads a path with its query, or an absolute URL. What doesn't decode to UTF-8 is a validation error.
Result<Target> parseTarget(Arena& arena, std::string_view target);

/// The object of a query string or a form, or missing where it doesn't fit the charset. Values are strings; a
/// repeated key, or `key[]`, gives an array of them.
Value parseForm(Arena& arena, std::string_view form, const Charset& charset = {});

}  // namespace deck
