#include <fmt/core.h>

#include "core/json.hpp"
#include "core/text.hpp"
#include "runtime/cli/data/documents.hpp"

namespace deck {
namespace {

/// Takes as much as one value spans, going by its brackets and quotes alone.
void takeValue(Input& input, std::string& text) {
  text.clear();
  std::size_t depth = 0;
  bool inString = false;
  while (!input.atEnd() && text.size() <= Input::longestRecord) {
    if (depth == 0 && !inString && !text.empty() && (input.peek() == ',' || input.peek() == ']')) {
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

class JsonReader {
 public:
  JsonReader(Input& input, DocumentSink take) : input_(input), take_(take) {}

  Status readArray() {
    input_.take();
    for (input_.skipWhiteSpace(); !input_.skip(']'); input_.skipWhiteSpace()) {
      if (input_.atEnd()) {
        return input_.mistakeAt(input_.line(), "the array has no closing ]; is the file cut short?");
      }
      DECK_CHECK(readOne(false));
      input_.skipWhiteSpace();
      if (!input_.skip(',') && input_.peek() != ']' && !input_.atEnd()) {
        return input_.mistakeAt(input_.line(), "malformed JSON: expected ',' or ']'");
      }
    }
    input_.skipWhiteSpace();
    return input_.atEnd() ? Status()
                          : input_.mistakeAt(input_.line(), "malformed JSON: there is text after the array");
  }

  Status readSequence() {
    // Where the first object isn't laid out over several lines, a mistake is best kept to its own line.
    std::string_view start = input_.ahead(std::size_t{64} << 10);
    const bool isLaidOut = trimAscii(start.substr(0, start.find_first_of("\r\n"))) == "{";
    for (; !input_.atEnd(); input_.skipWhiteSpace()) {
      DECK_CHECK(readOne(!isLaidOut));
    }
    return {};
  }

 private:
  Status readOne(bool isOneLine) {
    const Position start{input_.line(), input_.column()};
    if (isOneLine) {
      input_.takeLine(text_);
    } else {
      takeValue(input_, text_);
    }
    arena_.reset();
    JsonMistake mistake;
    const Value document = parseJson(arena_, text_, Value::maxDepth, mistake);
    if (!document.isMissing()) {
      return take_(start.line, arena_, document);
    }
    const Position inside = positionIn(text_, mistake.offset);
    return validationError(
        fmt::format("{}:{}:{}: malformed JSON: {}", input_.name(), start.line + inside.line - 1,
                    inside.column + (inside.line == 1 ? start.column - 1 : 0), mistake.problem));
  }

  Input& input_;
  DocumentSink take_;
  std::string text_;
  Arena arena_{Arena::unlimited, 16'384};
};

}  // namespace

Status readJsonDocuments(Input& input, DocumentSink take) {
  input.skipWhiteSpace();
  JsonReader reader(input, take);
  return input.peek() == '[' ? reader.readArray() : reader.readSequence();
}

}  // namespace deck
