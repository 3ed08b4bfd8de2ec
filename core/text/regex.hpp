#pragma once

#include <memory>
#include <string_view>

#include "core/result.hpp"
#include "core/values/arena.hpp"

namespace re2 {
class RE2;
}

namespace deck {

/// A compiled RE2 pattern: matching takes linear time. Copies are cheap, and any thread may use one.
class Regex {
 public:
  /// A bad pattern is a validation error that says what is wrong with it.
  static Result<Regex> compile(std::string_view pattern);
  /// From a pattern in the manner of SQL's LIKE (`%`, `_`, `\`): it fits whole texts, in any case.
  static Result<Regex> compileLike(std::string_view pattern);

  std::string_view pattern() const;
  bool isFoundIn(std::string_view text) const;
  bool matchesAll(std::string_view text) const;

  /// A copy that lives in the arena, and counts there for about the memory that it takes.
  const Regex& keptIn(Arena& arena) const;

 private:
  explicit Regex(std::shared_ptr<const re2::RE2> compiled) : compiled_(std::move(compiled)) {}

  std::shared_ptr<const re2::RE2> compiled_;
};

}  // namespace deck
