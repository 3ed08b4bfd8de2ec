#include "core/text/regex.hpp"

#include <re2/re2.h>

#include "core/text/utf8.hpp"

namespace deck {
namespace {

constexpr std::int64_t smallBudget = 256 << 10;
constexpr int largestSmallProgram = 2000;

re2::StringPiece piece(std::string_view text) {
  return {text.data(), text.size()};
}

std::shared_ptr<const RE2> compileWithin(std::string_view pattern, std::int64_t bytes) {
  RE2::Options options;
  options.set_log_errors(false);
  options.set_never_capture(true);
  options.set_max_mem(bytes);
  return std::make_shared<const RE2>(piece(pattern), options);
}

}  // namespace

// RE2 fills what its program leaves of the budget with a cache, so a small program gets a small budget.
Result<Regex> Regex::compile(std::string_view pattern) {
  std::shared_ptr<const RE2> compiled = compileWithin(pattern, smallBudget);
  if (!compiled->ok() || compiled->ProgramSize() > largestSmallProgram) {
    compiled = compileWithin(pattern, RE2::Options().max_mem());
  }
  if (!compiled->ok()) {
    return validationError("bad regular expression: " + repairUtf8(shorten(compiled->error(), 100)));
  }
  return Regex(std::move(compiled));
}

Result<Regex> Regex::compileLike(std::string_view pattern) {
  std::string translated = "(?is)^";
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] == '%') {
      translated += ".*";
    } else if (pattern[i] == '_') {
      translated += '.';
    } else {
      if (pattern[i] == '\\' && i + 1 < pattern.size()) {
        ++i;
      }
      translated += RE2::QuoteMeta(piece(pattern.substr(i, 1)));
    }
  }
  return compile(translated + "$");
}

std::string_view Regex::pattern() const {
  return compiled_->pattern();
}

bool Regex::isFoundIn(std::string_view text) const {
  return RE2::PartialMatch(piece(text), *compiled_);
}

bool Regex::matchesAll(std::string_view text) const {
  return RE2::FullMatch(piece(text), *compiled_);
}

const Regex& Regex::keptIn(Arena& arena) const {
  constexpr int bytesOfInstruction = 32;
  const int size = compiled_->ProgramSize();
  const std::int64_t cache =
      size > largestSmallProgram ? compiled_->options().max_mem() / 4 : smallBudget / 64;
  // Nothing touches these bytes: they stand for those that RE2 holds.
  arena.allocateArray<char>(static_cast<std::size_t>(std::int64_t{size} * bytesOfInstruction + cache));
  return arena.make<Regex>(*this);
}

}  // namespace deck
