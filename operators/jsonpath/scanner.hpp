#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/result.hpp"
#include "core/values/value.hpp"

namespace deck::jsonpath {

/// Reads the tokens of a query from left to right.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text), rest_(text) {}

  bool atEnd() const { return rest_.empty(); }
  bool sees(std::string_view oneOf) const;
  bool skip(std::string_view token);
  void skipBlanks();
  /// Skips blanks and the token where they come next, and otherwise nothing.
  bool skipAfterBlanks(std::string_view token);
  /// Skips blanks where one of the characters follows them.
  bool reaches(std::string_view oneOf);

  /// A validation error at the current position.
  Error mistake(std::string_view problem) const;

  /// A member's name without quotes; empty where there is none.
  std::string_view name();
  /// Nothing where no integer starts here.
  Result<std::optional<std::int64_t>> integer();
  Result<Value> number();
  /// It starts at its quote.
  Result<std::string> string();

 private:
  std::string_view text_;
  std::string_view rest_;
};

}  // namespace deck::jsonpath
