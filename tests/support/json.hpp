#pragma once

#include <doctest/doctest.h>

#include <stdexcept>
#include <string>
#include <string_view>

#include "core/values/json.hpp"

namespace deck::testing {

/// Parses JSON that a test wrote.
inline Value json(Arena& arena, std::string_view text) {
  const Result<Value> parsed = parseJson(arena, arena.copy(text));
  if (!parsed.ok()) {
    throw std::invalid_argument(parsed.error().message + " in " + std::string(text));
  }
  return *parsed;
}

/// The same JSON without white space, to compare with what toJson() gives.
inline std::string compact(std::string_view text) {
  Arena arena;
  return toJson(json(arena, text));
}

/// The value of a result that has to succeed.
template <class T>
T must(Result<T> result) {
  if (!result.ok()) {
    throw std::runtime_error(result.error().describe());
  }
  return result.take();
}

inline void must(Status status) {
  if (!status.ok()) {
    throw std::runtime_error(status.error().describe());
  }
}

}  // namespace deck::testing
