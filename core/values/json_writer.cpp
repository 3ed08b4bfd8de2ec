#include <array>

#include "core/tasks/memory.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"

namespace deck {
namespace {

constexpr std::size_t previewLength = 60;

void writeEscape(std::string& out, char character) {
  constexpr std::string_view escaped = "\"\\\b\f\n\r\t";
  constexpr std::string_view letters = "\"\\bfnrt";
  if (const std::size_t which = escaped.find(character); which != std::string_view::npos) {
    out += '\\';
    out += letters[which];
  } else {
    constexpr std::string_view digits = "0123456789abcdef";
    const auto code = static_cast<std::size_t>(static_cast<unsigned char>(character));
    const std::array escape = {'\\', 'u', '0', '0', digits[code >> 4], digits[code & 0xF]};
    out.append(escape.data(), escape.size());
  }
}

bool needsEscape(char character) {
  return static_cast<unsigned char>(character) < 0x20 || character == '"' || character == '\\';
}

/// How many bytes at the start need no escape.
std::size_t plainLength(std::string_view text) {
  constexpr std::size_t block = 16;
  std::size_t length = 0;
  for (; length + block <= text.size(); length += block) {
    // With no branch inside, a block is a few vector instructions.
    unsigned char escapes = 0;
    for (std::size_t i = 0; i < block; ++i) {
      escapes |= static_cast<unsigned char>(needsEscape(text[length + i]));
    }
    if (escapes != 0) {
      break;
    }
  }
  while (length < text.size() && !needsEscape(text[length])) {
    ++length;
  }
  return length;
}

void writeEscaped(std::string& out, std::string_view text) {
  while (!text.empty()) {
    const std::size_t plain = plainLength(text);
    out += text.substr(0, plain);
    if (plain == text.size()) {
      break;
    }
    writeEscape(out, text[plain]);
    text.remove_prefix(plain + 1);
  }
}

class Writer {
 public:
  Writer(std::string& out, TextMeter& meter, bool pretty) : out_(out), meter_(meter), pretty_(pretty) {}

  void write(Value value) {
    switch (value.type()) {
      case Type::missing:
      case Type::null:
        out_ += "null";
        break;
      case Type::boolean:
        out_ += value.asBoolean() ? "true" : "false";
        break;
      case Type::integer:
      case Type::real:
        writeNumber(out_, value);
        break;
      case Type::string:
        writeString(value.asString());
        break;
      case Type::array:
        writeArray(value.items());
        break;
      case Type::object:
        writeObject(value);
        break;
    }
    meter_.count(out_.size());
  }

 private:
  void writeString(std::string_view text) {
    out_ += '"';
    while (text.size() > TextMeter::pieceBytes) {
      writeEscaped(out_, text.substr(0, TextMeter::pieceBytes));
      text.remove_prefix(TextMeter::pieceBytes);
      meter_.count(out_.size());
    }
    writeEscaped(out_, text);
    out_ += '"';
  }

  void writeArray(std::span<const Value> items) {
    open('[');
    for (const Value& item : items) {
      separate(&item == items.data());
      write(item);
    }
    close(']', items.empty());
  }

  void writeObject(Value object) {
    if (const std::string_view stored = object.storedText(); !stored.empty() && !pretty_) {
      meter_.count(out_.size() + stored.size());
      out_ += stored;
      return;
    }
    const std::span<const Member> members = object.members();
    open('{');
    for (const Member& member : members) {
      separate(&member == members.data());
      writeString(member.key);
      out_ += ':';
      if (pretty_) {
        out_ += ' ';
      }
      write(member.value);
    }
    close('}', members.empty());
  }

  void open(char bracket) {
    out_ += bracket;
    ++depth_;
  }

  void separate(bool first) {
    if (!first) {
      out_ += ',';
    }
    breakLine();
  }

  void close(char bracket, bool empty) {
    --depth_;
    if (!empty) {
      breakLine();
    }
    out_ += bracket;
  }

  void breakLine() {
    if (pretty_) {
      out_ += '\n';
      out_.append(depth_ * 2, ' ');
    }
  }

  std::string& out_;
  TextMeter& meter_;
  bool pretty_;
  std::size_t depth_ = 0;
};

}  // namespace

void writeJsonString(std::string& out, std::string_view text) {
  out += '"';
  writeEscaped(out, text);
  out += '"';
}

void writeJson(std::string& out, Value value, TextMeter& meter) {
  out.reserve(out.size() + value.weight());
  Writer(out, meter, false).write(value);
}

void writeJson(std::string& out, Value value) {
  TextMeter meter;
  writeJson(out, value, meter);
}

std::string toJson(Value value) {
  std::string out;
  writeJson(out, value);
  return out;
}

Value withStoredText(Arena& arena, Value object) {
  return object.storedText().empty() ? Value::stored(arena, object, arena.copy(toJson(object))) : object;
}

std::string toPrettyJson(Value value) {
  std::string out;
  TextMeter meter;
  Writer(out, meter, true).write(value);
  return out;
}

std::string previewJson(Value value) {
  return value.isString() ? inQuotes(value.asString()) : shorten(toJson(value), previewLength);
}

std::string inQuotes(std::string_view text) {
  std::string out;
  writeJsonString(out, repairUtf8(shorten(text, previewLength)));
  return out;
}

}  // namespace deck
