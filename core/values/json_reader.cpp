#include <fmt/core.h>
// RapidJSON 1.1 finds that its stack is empty by adding to a null pointer.
#ifdef __clang__
#pragma clang attribute push(__attribute__((no_sanitize("pointer-overflow"))), apply_to = function)
#endif
#include <rapidjson/reader.h>
#ifdef __clang__
#pragma clang attribute pop
#endif

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "core/tasks/task.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"

namespace deck {
namespace {

bool isBlank(char byte) {
  return byte <= ' ' && (byte == ' ' || byte == '\n' || byte == '\r' || byte == '\t');
}

bool isPlain(char byte) {
  static constexpr std::array<bool, 256> table = [] {
    std::array<bool, 256> plain{};
    std::fill(plain.begin() + ' ', plain.begin() + 0x80, true);
    plain['"'] = plain['\\'] = false;
    return plain;
  }();
  return table[static_cast<unsigned char>(byte)];
}

/// RapidJSON's input concept. It is not copied while parsing, so a handler can ask where it stands.
///
/// RapidJSON would copy each string byte by byte. So one of plain ASCII is passed over here, and it sees "".
class Input {
 public:
  using Ch = char;

  explicit Input(std::string_view text) : text_(text) {}

  char Peek() const { return offset_ < text_.size() ? text_[offset_] : '\0'; }
  std::size_t Tell() const { return offset_; }

  char Take() {
    const char byte = offset_ < text_.size() ? text_[offset_++] : '\0';
    if (byte == '"' && stringStart_ == 0) {
      enterString();
    }
    return byte;
  }

  void skipBlanks() {
    std::size_t end = offset_;
    while (end < text_.size() && isBlank(text_[end])) {
      ++end;
    }
    offset_ = end;
  }

  // Only parsing in place would call these.
  static char* PutBegin() { return nullptr; }
  static void Put(char /*unused*/) {}
  static std::size_t PutEnd(char* /*unused*/) { return 0; }

  /// What stands between the quotes of the string that was just read. Call it once for each.
  std::string_view leaveString() {
    const std::size_t start = std::exchange(stringStart_, 0);
    return {text_.data() + start, offset_ - 1 - start};
  }

 private:
  void enterString() {
    stringStart_ = offset_;
    std::size_t end = offset_;
    while (end < text_.size() && isPlain(text_[end])) {
      ++end;
    }
    if (end < text_.size() && text_[end] == '"') {
      offset_ = end;
    }
  }

  std::string_view text_;
  std::size_t offset_ = 0;
  /// 0 outside a string.
  std::size_t stringStart_ = 0;
};

/// RapidJSON calls this in place of its own, which isn't inlined.
[[gnu::always_inline]] inline void SkipWhitespace(Input& input) {
  input.skipBlanks();
}

/// RapidJSON's handler concept. Keys and values wait on one stack until their container ends.
class TreeBuilder : public rapidjson::BaseReaderHandler<rapidjson::UTF8<>, TreeBuilder> {
 public:
  TreeBuilder(Arena& arena, Input& input, std::size_t maxDepth)
      : arena_(arena), input_(input), maxDepth_(maxDepth) {
    stack_.reserve(32);
  }

  bool Null() { return push(Value::null()); }
  bool Bool(bool flag) { return push(Value::boolean(flag)); }

  // RapidJSON's own conversion is inexact for some doubles.
  bool RawNumber(const char* text, rapidjson::SizeType size, bool /*copy*/) {
    const Value number = parseNumber({text, size});
    return number.isMissing() ? refuse("the number is too large") : push(number);
  }

  bool String(const char* characters, rapidjson::SizeType size, bool /*copy*/) {
    const std::string_view written = input_.leaveString();
    if (size == 0) {
      return push(Value::string(written));
    }
    const std::string_view text(characters, size);
    if (!isValidUtf8(text)) {
      return refuse("the string is not valid UTF-8");
    }
    // An escape is longer than what it stands for.
    return push(written.size() == size ? Value::string(written) : Value::string(arena_, text));
  }

  bool Key(const char* text, rapidjson::SizeType size, bool copy) { return String(text, size, copy); }
  bool StartObject() { return descend(); }
  bool StartArray() { return descend(); }

  bool EndObject(rapidjson::SizeType count) {
    const std::span<const Value> parts = std::span(stack_).last(std::size_t{count} * 2);
    auto* members = arena_.allocateArray<Member>(count);
    for (std::size_t i = 0; i < count; ++i) {
      members[i] = {parts[2 * i].asString(), parts[2 * i + 1]};
    }
    return ascend(parts.size(), Value::object(arena_, {members, count}));
  }

  bool EndArray(rapidjson::SizeType count) {
    auto* items = arena_.allocateArray<Value>(count);
    std::uninitialized_copy(stack_.end() - count, stack_.end(), items);
    return ascend(count, Value::array(arena_, {items, count}));
  }

  Value root() const { return stack_.back(); }
  const std::string& refusal() const { return refusal_; }

 private:
  bool push(Value value) {
    pacer_.step();
    if (stack_.size() == stack_.capacity()) {
      growStack();
    }
    stack_.push_back(value);
    return true;
  }

  void growStack() {
    // All that waits here ends up in the arena.
    arena_.checkSize(stack_.size() * sizeof(Value));
    stackClaim_.raiseTo(2 * stack_.size() * sizeof(Value));
    stack_.reserve(2 * stack_.size());
  }

  bool descend() {
    return ++depth_ <= maxDepth_ || refuse(fmt::format("it nests deeper than jsonDepth ({})", maxDepth_));
  }

  bool ascend(std::size_t parts, Value container) {
    --depth_;
    stack_.resize(stack_.size() - parts);
    return push(container);
  }

  bool refuse(std::string reason) {
    refusal_ = std::move(reason);
    return false;
  }

  Arena& arena_;
  Input& input_;
  std::size_t maxDepth_;
  std::size_t depth_ = 0;
  std::vector<Value> stack_;
  MemoryClaim stackClaim_;
  std::string refusal_;
  Pacer pacer_;
};

std::string_view explain(rapidjson::ParseErrorCode code) {
  switch (code) {
    case rapidjson::kParseErrorDocumentEmpty:
    case rapidjson::kParseErrorValueInvalid:
      return "expected a value";
    case rapidjson::kParseErrorObjectMissName:
      return "expected a key in double quotes";
    case rapidjson::kParseErrorObjectMissColon:
      return "expected ':' after the key";
    case rapidjson::kParseErrorObjectMissCommaOrCurlyBracket:
      return "expected ',' or '}'";
    case rapidjson::kParseErrorArrayMissCommaOrSquareBracket:
      return "expected ',' or ']'";
    case rapidjson::kParseErrorStringUnicodeEscapeInvalidHex:
      return "\\u needs four hexadecimal digits";
    case rapidjson::kParseErrorStringUnicodeSurrogateInvalid:
      return "half of a surrogate pair is not valid UTF-8";
    case rapidjson::kParseErrorStringMissQuotationMark:
      return "the string has no closing quote";
    case rapidjson::kParseErrorStringEscapeInvalid:
    case rapidjson::kParseErrorStringInvalidEncoding:
      return "the string holds an unknown escape, a line break or another control character";
    case rapidjson::kParseErrorNumberTooBig:
      return "the number is too large";
    case rapidjson::kParseErrorNumberMissFraction:
    case rapidjson::kParseErrorNumberMissExponent:
      return "expected a digit";
    default:
      return "unexpected text after the value";
  }
}

}  // namespace

Value parseJson(Arena& arena, std::string_view text, std::size_t maxDepth, JsonMistake& mistake) {
  Input input(text);
  TreeBuilder builder(arena, input, maxDepth);
  rapidjson::Reader reader;
  const rapidjson::ParseResult parsed = reader.Parse<rapidjson::kParseNumbersAsStringsFlag>(input, builder);
  if (parsed.IsError()) {
    const bool refused = !builder.refusal().empty();
    mistake = {parsed.Offset(), refused ? builder.refusal() : std::string(explain(parsed.Code()))};
    return {};
  }
  // RapidJSON takes a zero byte for the end of the text.
  if (input.Tell() != text.size()) {
    mistake = {input.Tell(), std::string(explain(rapidjson::kParseErrorDocumentRootNotSingular))};
    return {};
  }
  return builder.root();
}

Result<Value> parseJson(Arena& arena, std::string_view text, std::size_t maxDepth) {
  JsonMistake mistake;
  const Value value = parseJson(arena, text, maxDepth, mistake);
  if (value.isMissing()) {
    const Position at = positionIn(text, mistake.offset);
    return validationError(
        fmt::format("malformed JSON at line {}, column {}: {}", at.line, at.column, mistake.problem));
  }
  return value;
}

Value parseStored(Arena& arena, std::string_view text) {
  JsonMistake mistake;
  const Value document = parseJson(arena, text, Value::maxDepth, mistake);
  if (!document.isObject()) {
    throw Abort(databaseError("a stored document is not a JSON object"));
  }
  return document;
}

}  // namespace deck
