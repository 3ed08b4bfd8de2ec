#include "runtime/cli/data/import/json_records.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/text/source.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

/// Takes as much as one value or key spans, going by its brackets and quotes alone.
void takeValue(Input& input, std::string& text) {
  text.clear();
  std::size_t depth = 0;
  bool inString = false;
  while (!input.atEnd() && text.size() <= Input::longestRecord) {
    if (depth == 0 && !inString && !text.empty() && isOneOf(input.peek(), ",:]}")) {
      return;
    }
    const char character = input.take();
    text += character;
    if (inString && character == '\\') {
      text += input.take();
    } else if (character == '"') {
      inString = !inString;
    } else if (inString ? character == '\n' : (character == '}' || character == ']') && depth-- <= 1) {
      return;
    } else if (!inString && (character == '{' || character == '[')) {
      ++depth;
    }
  }
}

/// Parses the text, after it has blanked out each comma that nothing but a closing bracket follows.
Value parseLeniently(Arena& arena, std::string& text, JsonMistake& mistake) {
  if (const Value value = parseJson(arena, text, Value::maxDepth, mistake); !value.isMissing()) {
    return value;
  }
  bool inString = false;
  for (std::size_t i = 0; i < text.size(); i += inString && text[i] == '\\' ? 2 : 1) {
    inString = inString != (text[i] == '"');
    if (!inString && text[i] == ',') {
      const std::size_t next = text.find_first_not_of(" \t\r\n", i + 1);
      text[i] = next == std::string::npos || isOneOf(text[next], "]}") ? ' ' : ',';
    }
  }
  return parseJson(arena, text, Value::maxDepth, mistake);
}

class JsonReader {
 public:
  JsonReader(Input& input, DocumentSink take, RecordPath path, std::optional<PathFinder> findPath = {})
      : input_(input), take_(take), path_(std::move(path)), findPath_(findPath) {
    skipFiller();
  }

  Status readAll() {
    if (input_.peek() == '[') {
      DECK_CHECK(readParts([&] { return readNext(false); }));
      return input_.atEnd() ? Status() : malformed("there is text after the array");
    }
    // Where the first object isn't laid out over several lines, a mistake is best kept to its own line.
    const std::string_view start = input_.ahead(std::size_t{64} << 10);
    const std::string_view firstLine = trimAscii(start.substr(0, start.find_first_of("\r\n")));
    const bool isLaidOut =
        std::ranges::count(firstLine, '{') > std::ranges::count(firstLine, '}') && !firstLine.ends_with('}');
    while (!input_.atEnd()) {
      DECK_CHECK(readNext(!isLaidOut));
    }
    return {};
  }

 private:
  Status readNext(bool isOneLine) {
    if (!path_.empty()) {
      return readAt(path_);
    }
    const std::size_t line = input_.line();
    DECK_TRY(const Value record, takeRecord(isOneLine));
    if (findPath_) {
      DECK_TRY(path_, (*findPath_)(record, line, input_.atEnd()));
      findPath_.reset();
    }
    if (path_.empty()) {
      return take_(line, arena_, record);
    }
    Input first(input_.name(), nullptr, std::string(line - 1, '\n') + text_);
    arena_.reset();
    return JsonReader(first, take_, path_).readAt(path_);
  }

  Error malformed(std::string_view problem) const {
    return input_.mistakeAt(input_.line(), fmt::format("malformed JSON: {}", problem));
  }

  void skipFiller() {
    for (input_.skipWhiteSpace(); isOneOf(input_.peek(), "/`"); input_.skipWhiteSpace()) {
      if (const std::string_view next = input_.ahead(3);
          !next.starts_with("//") && !next.starts_with("```")) {
        return;
      }
      std::string skipped;
      input_.takeLine(skipped);
    }
  }

  /// Calls `readPart` at each item or member of the array or the object that comes next.
  Status readParts(FunctionRef<Status()> readPart) {
    const char closing = input_.take() == '[' ? ']' : '}';
    for (skipFiller(); !input_.skip(closing); skipFiller()) {
      if (input_.atEnd()) {
        return input_.mistakeAt(input_.line(), fmt::format("the {} has no closing {}; is the file cut short?",
                                                           closing == ']' ? "array" : "object", closing));
      }
      DECK_CHECK(readPart());
      skipFiller();
      if (!input_.skip(',') && input_.peek() != closing && !input_.atEnd()) {
        return malformed(fmt::format("expected ',' or '{}'", closing));
      }
    }
    skipFiller();
    return {};
  }

  Status readOne() {
    const std::size_t line = input_.line();
    DECK_TRY(const Value record, takeRecord(false));
    return take_(line, arena_, record);
  }

  Status readAt(std::span<const std::string> path) {
    if (path.empty()) {
      return input_.peek() == '[' ? readParts([&] { return readOne(); }) : readOne();
    }
    const std::size_t line = input_.line();
    if (input_.peek() != '{') {
      return input_.mistakeAt(
          line, fmt::format("this is no object, so it has no member {}", inQuotes(path.front())));
    }
    std::vector<std::string> names;
    DECK_CHECK(readParts([&]() -> Status {
      DECK_TRY(const Value key, takeRecord(false));
      if (!key.isString() || !input_.skip(':')) {
        return malformed("expected a key and ':'");
      }
      names.emplace_back(key.asString());
      skipFiller();
      return names.back() == path.front() ? readAt(path.subspan(1)) : skipValue();
    }));
    if (std::ranges::count(names, path.front()) == 0) {
      return input_.mistakeAt(line, unknownName("member", path.front(),
                                                std::vector<std::string_view>(names.begin(), names.end())));
    }
    return {};
  }

  Status skipValue() {
    const auto skipOne = [&]() -> Status { return takeRecord(false).takeFailure(); };
    return input_.peek() == '[' ? readParts(skipOne) : skipOne();
  }

  /// The value lasts until the next call.
  Result<Value> takeRecord(bool isOneLine) {
    const Position start{input_.line(), input_.column()};
    if (isOneLine) {
      input_.takeLine(text_);
    } else {
      takeValue(input_, text_);
    }
    if (text_.size() > Input::longestRecord) {
      return input_.mistakeAt(
          start.line,
          "this value is over 256 MiB; if it wraps the documents, name their array with --at PATH");
    }
    skipFiller();
    arena_.reset();
    JsonMistake mistake;
    if (const Value record = parseLeniently(arena_, text_, mistake); !record.isMissing()) {
      return record;
    }
    const Position inside = positionIn(text_, mistake.offset);
    return validationError(
        fmt::format("{}:{}:{}: malformed JSON: {}", input_.name(), start.line + inside.line - 1,
                    inside.column + (inside.line == 1 ? start.column - 1 : 0), mistake.problem));
  }

  Input& input_;
  DocumentSink take_;
  RecordPath path_;
  /// Set until it has given the path.
  std::optional<PathFinder> findPath_;
  std::string text_;
  Arena arena_{Arena::unlimited, 16'384};
};

}  // namespace

Status readJsonRecords(Input& input, const RecordPath& path, DocumentSink take) {
  return JsonReader(input, take, path).readAll();
}

Status readJsonRecords(Input& input, PathFinder findPath, DocumentSink take) {
  return JsonReader(input, take, {}, findPath).readAll();
}

}  // namespace deck
