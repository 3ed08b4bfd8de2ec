#include "runtime/executor/routing/path_pattern.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

using Kind = PathPattern::Segment::Kind;

Result<PathPattern::Segment> parseSegment(std::string_view text, bool isLast) {
  if (text.empty()) {
    return validationError("a path can't have an empty segment");
  }
  if (text.starts_with('{') && text.ends_with('}')) {
    return validationError(fmt::format("a parameter is written :{}", text.substr(1, text.size() - 2)));
  }
  if (!text.starts_with(':') && !text.starts_with('*')) {
    return PathPattern::Segment{Kind::literal, percentDecode(text)};
  }
  if (text.size() == 1 || text.find_first_of(".:* ", 1) != std::string_view::npos) {
    return validationError(
        fmt::format("{} needs a name without dots, as in {}name: a parameter is a whole segment",
                    inQuotes(text), text.front()));
  }
  if (text.starts_with('*') && !isLast) {
    return validationError(fmt::format("{} takes the rest of the path, so it has to be last", text));
  }
  return PathPattern::Segment{text.starts_with(':') ? Kind::parameter : Kind::rest,
                              std::string(text.substr(1))};
}

}  // namespace

Result<PathPattern> PathPattern::parse(std::string_view path) {
  constexpr std::size_t mostSegments = 100;
  if (!path.starts_with('/')) {
    return validationError("a path starts with /");
  }
  if (path.find_first_of("?#") != std::string_view::npos) {
    return validationError("a path has no ? or #; the query string is the variable \"query\"");
  }
  PathPattern pattern;
  for (path.remove_prefix(1); !path.empty();) {
    const std::string_view text = takeUntil(path, '/');
    DECK_TRY(Segment segment, parseSegment(text, path.empty()));
    if (segment.kind != Kind::literal && std::ranges::count(pattern.parameterNames(), segment.text) > 0) {
      return validationError(fmt::format("the path has two parameters named {}", inQuotes(segment.text)));
    }
    if (pattern.segments.empty() && segment.kind == Kind::literal && segment.text == reservedSegment) {
      return validationError("paths under /_deck/ are Deck's own");
    }
    if (pattern.segments.size() == mostSegments) {
      return validationError(fmt::format("a path may have {} segments at most", mostSegments));
    }
    pattern.segments.push_back(std::move(segment));
  }
  return pattern;
}

std::vector<std::string_view> PathPattern::parameterNames() const {
  std::vector<std::string_view> names;
  for (const Segment& segment : segments) {
    if (segment.kind != Kind::literal) {
      names.push_back(segment.text);
    }
  }
  return names;
}

}  // namespace deck
