#include "providers/sqlite/names.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/number.hpp"

namespace deck::sqlite {
namespace {

constexpr std::string_view blobCases =
    " WHEN 'object' THEN x'01' WHEN 'array' THEN x'02' WHEN 'false' THEN x'03' WHEN 'true' THEN x'04' ELSE ";

void appendName(std::string& out, std::string_view name, std::string_view alsoPlain) {
  out.reserve(out.size() + name.size() * 2);
  for (const char character : name) {
    if ((character >= 'a' && character <= 'z') || isDigit(character) || character == '_' ||
        alsoPlain.find(character) != std::string_view::npos) {
      out += character;
    } else {
      out += '%';
      out += "0123456789abcdef"[static_cast<unsigned char>(character) >> 4];
      out += "0123456789abcdef"[character & 0xF];
    }
  }
}

/// SQLite 3.40 compares a key with its escaped text, and later versions don't.
bool needsEscape(const Path::Step& step) {
  return step.key.empty() || std::ranges::any_of(step.key, [](char character) {
           return character == '"' || character == '\\' || static_cast<unsigned char>(character) < 0x20;
         });
}

void appendKey(std::string& path, std::string_view key) {
  path += ".\"";
  for (const char character : key) {
    path += character;
    if (character == '\'') {
      path += character;
    }
  }
  path += '"';
}

bool mayIndex(const Path::Step& step) {
  constexpr std::size_t highestIndex = 1'000'000'000;
  return step.index && *step.index < highestIndex;
}

bool isAddressable(const Path& path) {
  constexpr int mostIndexSteps = 2;
  return std::ranges::none_of(path.steps(), needsEscape) &&
         std::ranges::count_if(path.steps(), mayIndex) <= mostIndexSteps;
}

/// A step of digits is an index or a key, whichever the document has there; at most one way leads anywhere.
std::vector<std::string> spellings(const Path& path) {
  if (!isAddressable(path)) {
    return {};
  }
  std::vector<std::string> ways{"'$"};
  for (const Path::Step& step : path.steps()) {
    const std::size_t known = ways.size();
    for (std::size_t i = 0; i < known; ++i) {
      if (mayIndex(step)) {
        ways.push_back(fmt::format("{}[{}]", ways[i], *step.index));
      }
      appendKey(ways[i], step.key);
    }
  }
  for (std::string& way : ways) {
    way += '\'';
  }
  return ways;
}

}  // namespace

std::string tableName(std::string_view collection) {
  std::string name = "\"c_";
  appendName(name, collection, "");
  return name += '"';
}

std::string indexName(std::string_view collection, std::string_view signature, std::string_view suffix) {
  std::string name = tableName(collection);
  name.back() = ':';
  appendName(name, signature, "(),.");
  name += suffix;
  return name += '"';
}

std::string columnName(const SortKey& column) {
  std::string name = "\"f_";
  appendName(name, column.path.text(), ".");
  return name += column.ignoresCase ? ":nocase\"" : "\"";
}

const char* sortByte(Value value) {
  if (value.isBoolean()) {
    return value.asBoolean() ? "\x04" : "\x03";
  }
  return value.isArray() ? "\x02" : "\x01";
}

std::string sortForm(std::string_view type, std::string_view value) {
  return join(std::array<std::string_view, 5>{"CASE ", type, blobCases, value, " END"}, "");
}

std::optional<std::string> jsonPath(const Path& path) {
  std::vector<std::string> ways = spellings(path);
  return ways.size() == 1 ? std::optional(std::move(ways.front())) : std::nullopt;
}

bool appendField(std::string& sql, std::string_view document, const Path& path) {
  const std::vector<std::string> ways = spellings(path);
  sql += ways.size() > 1 ? "coalesce(" : "";
  for (const std::string& way : ways) {
    sql.append(&way == ways.data() ? "" : ", ")
        .append("CASE json_type(")
        .append(document)
        .append(", ")
        .append(way);
    sql.append(")")
        .append(blobCases)
        .append("json_extract(")
        .append(document)
        .append(", ")
        .append(way)
        .append(") END");
  }
  sql += ways.size() > 1 ? ")" : "";
  return !ways.empty();
}

}  // namespace deck::sqlite
