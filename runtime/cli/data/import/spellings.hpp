#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "core/result.hpp"
#include "core/values/value.hpp"

namespace deck {

/// What a file has shown so far of the way in which it writes numbers and dates.
struct Spellings {
  /// What those of a column's values show that can be read in only one way.
  struct Column {
    std::set<std::string_view> decimalMarks;
    std::set<std::string_view> dateOrders;
    bool hasPlainNumber = false;
    /// Empty where its numbers have none.
    std::optional<std::string> currency;
  };

  /// `.` or `,`, and `dmy` or `mdy`, where the user has said.
  std::string decimalMark;
  std::string dateOrder;
  /// The sign of a country where a point may group thousands.
  bool hasSemicolons = false;

  std::map<std::string, Column> columns;
  /// The whole file has been seen.
  bool isComplete = false;
  /// Before that, some value had two readings. Then it got either, and has to be read again.
  bool hasDoubt = false;
};

// These take text that is trimmed. An error says what is wrong, or which option would settle a doubt.

Result<Value> readNumber(std::string_view text, bool isInteger, Spellings& file, Spellings::Column& column);
/// Gives the stored form.
Result<Value> readDate(Arena& arena, std::string_view text, Spellings& file, Spellings::Column& column);

/// With ASCII in place of full-width characters, and of unusual spaces and minus signs.
std::string inPlainCharacters(std::string_view text);
Error notA(std::string_view text, std::string_view what);

/// What "First name", "first_name" and "firstName" have in common.
std::string essenceOf(std::string_view name);

}  // namespace deck
