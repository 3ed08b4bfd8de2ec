#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "core/result.hpp"
#include "core/values/value.hpp"

namespace deck {

class TextMeter;

struct JsonMistake {
  std::size_t offset = 0;
  std::string problem;
};

/// Parses strict JSON in UTF-8. Strings without escapes are borrowed from `text`, so it must outlive
/// the value. Gives missing, and fills in `mistake`, where the text is malformed or nests too deep.
Value parseJson(Arena& arena, std::string_view text, std::size_t maxDepth, JsonMistake& mistake);

/// The same, with the mistake as a validation error that names its line and column.
Result<Value> parseJson(Arena& arena, std::string_view text, std::size_t maxDepth = Value::maxDepth);

/// Parses the text of a stored document at once. Throws Abort where it is damaged.
Value parseStored(Arena& arena, std::string_view text);

/// Appends compact JSON, with null for missing. Only quotes, backslashes and control characters are
/// escaped, and the text of a stored document is copied as it is. Throws Abort where `out` outgrows the
/// request's memory.
void writeJson(std::string& out, Value value);
void writeJson(std::string& out, Value value, TextMeter& meter);
void writeJsonString(std::string& out, std::string_view text);

std::string toJson(Value value);
/// The same object, keeping its JSON text so that it is written only once.
Value withStoredText(Arena& arena, Value object);
/// Indented by two spaces, for people.
std::string toPrettyJson(Value value);
/// Cut to a few dozen characters, for a message.
std::string previewJson(Value value);
/// `text` in quotes, escaped and cut like a preview.
std::string inQuotes(std::string_view text);

}  // namespace deck
