#include "runtime/jobs/claim.hpp"

#include <fmt/core.h>

#include "core/system/log.hpp"

namespace deck {

std::string_view outcomeOf(const Ending& ending) {
  if (ending.fate == Ending::Fate::taken ||
      (ending.kind == Ending::Kind::interrupted && ending.fate != Ending::Fate::dead)) {
    return "interrupted";
  }
  if (ending.fate == Ending::Fate::waiting) {
    return "failed";
  }
  return ending.fate == Ending::Fate::done ? "done" : "dead";
}

void logEnding(const Ending& ending) {
  const LogLevel trouble = ending.fate == Ending::Fate::dead ? LogLevel::error : LogLevel::warn;
  const LogLevel level = ending.fate == Ending::Fate::done ? LogLevel::info : trouble;
  if (!isLogged(level)) {
    return;
  }
  const std::string_view error =
      ending.fate == Ending::Fate::taken ? "its lease had run out" : std::string_view(ending.error);
  const auto microseconds = std::chrono::duration_cast<std::chrono::microseconds>(ending.length).count();
  log(level, fmt::format("job {}", outcomeOf(ending)),
      {{"job", Value::string(ending.claim.definition->name)},
       {"id", Value::string(ending.claim.id)},
       {"attempt", Value::integer(ending.claim.attempt)},
       {"ms", Value::number(static_cast<double>(microseconds) / 1000)},
       {"error", error.empty() ? Value() : Value::string(error)}});
}

}  // namespace deck
