#include "operators/compiler/diagnostics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/text/regex.hpp"
#include "core/text/utf8.hpp"

namespace deck {
namespace {

/// Diagnostics end up in logs, so a line that may spell out a secret is not shown.
bool mayHoldSecret(std::string_view line) {
  static const Regex secret =
      Regex::compile(
          R"re([sS]ecret"\s*:\s*("|\{.*"default")|://[^/"\s]*:[^/"\s]*@|[?&]password=)re"
          R"re(|whsec_|(?i:"(authorization|[\w-]*-(key|token|secret))"\s*:\s*("|\{.*"default")))re"
          R"re(|\$hmac.*"key"\s*:\s*("|\{.*"default")|(hmac|signJWT|decodeJWT)\s*\(.*['"][^'"\s]{12,}\\?['"])re")
          .take();
  return secret.isFoundIn(line);
}

/// The source line, cut to the part around the column, with a caret below that.
std::string excerpt(Place place) {
  constexpr std::size_t widthBefore = 80;
  constexpr std::size_t width = 140;
  const Position position = place.file->position(place.offset);
  std::string_view line = place.file->line(position.line);
  if (mayHoldSecret(line)) {
    return "";
  }
  const std::size_t skipped = position.column > widthBefore + 20 ? position.column - widthBefore : 0;
  for (std::size_t i = 0; i < skipped && !line.empty(); ++i) {
    takeCodePoint(line);
  }
  std::string shown = (skipped > 0 ? "..." : "") + shorten(line, width);
  std::ranges::replace_if(shown, [](char byte) { return byte >= 0 && byte < ' '; }, ' ');
  const std::size_t indent = position.column - 1 - skipped + (skipped > 0 ? 3 : 0);
  return fmt::format("{:5} | {}\n      | {}^\n", position.line, shown, std::string(indent, ' '));
}

}  // namespace

void Diagnostics::report(Severity severity, Place place, std::string message) {
  // A user can do nothing about a doubt in a part of Deck, where it comes of a setting that is constant.
  if (place.isBuiltIn() && severity != Severity::error) {
    return;
  }
  if (!silenced_.contains({place.file, place.offset}) &&
      seen_.emplace(place.file, place.offset, message).second) {
    all_.push_back({severity, place, std::move(message)});
  }
}

std::size_t Diagnostics::count(Severity severity) const {
  return static_cast<std::size_t>(std::ranges::count(all_, severity, &Diagnostic::severity));
}

std::string_view severityName(Severity severity) {
  constexpr std::array<std::string_view, 3> names = {"error", "warning", "note"};
  return names.at(static_cast<std::size_t>(severity));
}

std::vector<Diagnostic> Diagnostics::inOrder() const {
  std::vector<Diagnostic> sorted = all_;
  std::ranges::stable_sort(sorted, {}, [](const Diagnostic& diagnostic) {
    const Place place = diagnostic.place;
    return std::pair(place ? std::string_view(place.file->name()) : "", place.offset);
  });
  return sorted;
}

std::string Diagnostics::render(Severity least) const {
  std::string text;
  for (const auto& [severity, place, message] : inOrder()) {
    if (severity <= least) {
      text += fmt::format("{}: {}: {}\n{}", place ? place.describe() : "deck", severityName(severity),
                          message, place ? excerpt(place) : "");
    }
  }
  return text;
}

}  // namespace deck
