#include "runtime/cli/data/import/cells.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/unicode.hpp"
#include "core/time/time.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

constexpr std::string_view arrayForms = R"(an array, such as ["a", "b"] or {a,b})";

bool isSpelt(FieldType type) {
  return type == FieldType::number || type == FieldType::integer || type == FieldType::boolean ||
         type == FieldType::datetime;
}

Result<Value> readBoolean(std::string_view text) {
  const std::string word = foldCase(inPlainCharacters(text));
  const auto isIn = [&](std::string_view words) { return std::ranges::count(split(words, ' '), word) > 0; };
  const bool isTrue = isIn("true t yes y 1 on wahr vrai verdadero");
  if (!isTrue && !isIn("false f no n 0 off falsch faux falso")) {
    return notA(text, "true or false");
  }
  return Value::boolean(isTrue);
}

Value mongoDate(Arena& arena, Value date) {
  const Value count =
      date.get("$numberLong").isString() ? parseNumber(date.get("$numberLong").asString()) : date;
  std::optional<Instant> instant = date.isString() ? parseInstant(date.asString()) : std::nullopt;
  if (count.isInteger()) {
    instant = Instant(std::chrono::milliseconds(count.asInteger()));
  }
  return instant && isWritable(*instant) ? Value::string(arena, formatInstant(*instant)) : Value();
}

/// What one of MongoDB's wrappers stands for; missing for any other object.
Value unwrapped(Arena& arena, Value object, FieldType type) {
  const auto& [name, inner] = object.members().front();
  const bool isWhole = name == "$numberLong" || name == "$numberInt";
  const bool isNumber = isWhole || name == "$numberDouble" || name == "$numberDecimal";
  if (name == "$oid" || (isNumber && type == FieldType::string)) {
    return inner.isString() ? inner : Value();
  }
  if (isNumber) {
    const Value number = inner.isString() ? parseNumber(inner.asString()) : inner;
    return (isWhole ? number.isInteger() : number.isNumber()) ? number : Value();
  }
  return name == "$date" ? mongoDate(arena, inner) : Value();
}

/// Stands for a field that isn't declared.
const Field& anyField() {
  static const Field any{};
  return any;
}

}  // namespace

Result<Value> CellReader::scalarOf(std::string_view text, FieldType type, const std::string& column) {
  Spellings::Column& habits = spellings_.columns[column];
  if (type == FieldType::boolean) {
    return readBoolean(text);
  }
  return type == FieldType::datetime ? readDate(arena_, text, spellings_, habits)
                                     : readNumber(text, type == FieldType::integer, spellings_, habits);
}

// PostgreSQL's way to write an array.
Result<Value> CellReader::takeList(std::string_view& text, const Field& field, const std::string& column,
                                   std::size_t depth) {
  constexpr std::size_t deepest = 6;
  const Field& itemField = field.items ? *field.items : anyField();
  const std::string_view whole = text;
  ArrayBuilder items(arena_);
  for (bool isFirst = true; skipOneOf(text, isFirst ? "{" : ","); isFirst = false) {
    text = trimAscii(text);
    if (isFirst && text.starts_with('}')) {
      break;
    }
    DECK_TRY(const Value item, text.starts_with('{') && depth < deepest
                                   ? takeList(text, itemField, column, depth + 1)
                                   : takeItem(text, itemField, column));
    items.add(item);
    text = trimAscii(text);
  }
  return skipPrefix(text, "}") ? Result<Value>(items.finish())
                               : fieldError(column, notA(whole, arrayForms).message);
}

Result<Value> CellReader::takeItem(std::string_view& text, const Field& field, const std::string& column) {
  std::string item;
  if (skipPrefix(text, "\"")) {
    for (; !text.empty() && !skipPrefix(text, "\""); text.remove_prefix(1)) {
      text.remove_prefix(text.size() > 1 && text.front() == '\\' ? 1 : 0);
      item += text.front();
    }
  } else {
    item = trimAscii(takeWhile(text, [](char character) { return !isOneOf(character, ",{}\""); }));
    if (equalsIgnoringAsciiCase(item, "null")) {
      return Value::null();
    }
  }
  const std::string_view kept = arena_.copy(item);
  return field.type == FieldType::json ? Value::string(kept) : fromText(kept, field, column);
}

Result<Value> CellReader::fromText(std::string_view cell, const Field& field, const std::string& column) {
  if (field.type == FieldType::string) {
    return Value::string(cell);
  }
  std::string_view text = trim(cell);
  if (text.empty() || equalsIgnoringAsciiCase(text, "null") || text == "\\N") {
    return Value();
  }
  if (isSpelt(field.type)) {
    Result<Value> value = scalarOf(text, field.type, column);
    return value.ok() ? std::move(value) : fieldError(column, value.error().message);
  }
  if (field.type == FieldType::array && text.starts_with('{')) {
    Result<Value> list = takeList(text, field, column, 1);
    return !list.ok() || text.empty() ? std::move(list) : fieldError(column, notA(cell, arrayForms).message);
  }
  JsonMistake ignored;
  const Value parsed = parseJson(arena_, text, Value::maxDepth, ignored);
  if (parsed.isMissing() && field.type != FieldType::json) {
    return fieldError(column,
                      notA(cell, field.type == FieldType::array ? arrayForms : "a JSON object").message);
  }
  return fromJson(parsed.orElse(Value::string(cell)), field, column);
}

Result<Value> CellReader::fromJson(Value value, const Field& field, const std::string& column) {
  if (value.members().size() == 1 && field.type != FieldType::object) {
    value = unwrapped(arena_, value, field.type).orElse(value);
  }
  if (value.isString() && isSpelt(field.type)) {
    return fromText(value.asString(), field, column);
  }
  if (value.isArray()) {
    ArrayBuilder items(arena_, value.items().size());
    for (const Value item : value.items()) {
      DECK_TRY(const Value read, fromJson(item, field.items ? *field.items : anyField(), column));
      items.add(read);
    }
    return items.finish();
  }
  if (value.isObject()) {
    ObjectBuilder members(arena_, value.members().size());
    for (const auto& [key, member] : value.members()) {
      const Field* declared = field.member(key);
      const std::string path = column.empty() ? std::string(key) : fmt::format("{}.{}", column, key);
      DECK_TRY(const Value read, fromJson(member, declared == nullptr ? anyField() : *declared, path));
      members.set(key, read);
    }
    return members.finish();
  }
  return value;
}

}  // namespace deck
