#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/result.hpp"

namespace deck {

/// The path of a route, such as `/users/:id/files/*rest`.
struct PathPattern {
  struct Segment {
    enum class Kind { literal, parameter, rest };

    Kind kind;
    /// The decoded text, or the parameter's name.
    std::string text;
  };

  /// A validation error says what is wrong.
  static Result<PathPattern> parse(std::string_view path);

  std::vector<std::string_view> parameterNames() const;

  std::vector<Segment> segments;
};

/// The first segment of Deck's own paths.
inline constexpr std::string_view reservedSegment = "_deck";

}  // namespace deck
