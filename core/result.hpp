#pragma once

#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "core/error.hpp"

namespace deck {

/// An error in transit from one Result to another.
using Failure = std::unique_ptr<Error>;

/// Success, or an error. `return {};` is success.
class [[nodiscard]] Status {
 public:
  Status() = default;
  Status(Error error) : failure_(std::make_unique<Error>(std::move(error))) {}
  Status(Failure failure) : failure_(std::move(failure)) {}

  bool ok() const { return failure_ == nullptr; }
  Error& error() { return *failure_; }
  const Error& error() const { return *failure_; }
  /// Empty after a success.
  Failure takeFailure() { return std::move(failure_); }

 private:
  Failure failure_;
};

/// A value, or the error that took its place.
template <class T>
class [[nodiscard]] Result : public Status {
 public:
  Result(T value) : value_(std::move(value)) {}
  Result(Error error) : Status(std::move(error)) {}
  Result(Failure failure) : Status(std::move(failure)) {}

  T& operator*() { return *value_; }
  const T& operator*() const { return *value_; }
  T* operator->() { return &*value_; }
  const T* operator->() const { return &*value_; }
  T take() { return std::move(*value_); }

 private:
  std::optional<T> value_;
};

}  // namespace deck

/// Returns the error of a Status or Result from the calling function.
#define DECK_CHECK(expression)                        \
  do {                                                \
    if (auto checked = (expression); !checked.ok()) { \
      return checked.takeFailure();                   \
    }                                                 \
  } while (false)

/// `DECK_TRY(const Value x, f())` declares or assigns the value of a Result, or returns its error.
#define DECK_TRY(target, expression) DECK_TRY_AS(DECK_JOIN(attempt, __COUNTER__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are declarations.
#define DECK_TRY_AS(result, target, expression) \
  auto result = (expression);                   \
  if (!result.ok()) {                           \
    return result.takeFailure();                \
  }                                             \
  target = result.take()
// NOLINTEND(bugprone-macro-parentheses)

#define DECK_JOIN(left, right) DECK_JOIN_EXPANDED(left, right)
#define DECK_JOIN_EXPANDED(left, right) left##right
