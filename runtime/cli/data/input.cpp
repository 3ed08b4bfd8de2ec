#include "runtime/cli/data/input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/text/scan.hpp"

namespace deck {

bool Input::fill(std::size_t bytes) {
  text_.erase(0, std::exchange(next_, 0));
  while (file_ != nullptr && text_.size() < bytes) {
    if (Result<bool> more = file_->read(text_); !more.ok() || !*more) {
      status_ = more.takeFailure();
      file_ = nullptr;
    }
  }
  return !text_.empty();
}

char Input::take() {
  if (atEnd()) {
    return '\0';
  }
  const char character = text_[next_++];
  if (character == '\n' || (character == '\r' && peek() != '\n')) {
    ++line_;
    column_ = 1;
  } else if ((static_cast<unsigned char>(character) & 0xC0) != 0x80) {
    ++column_;
  }
  return character;
}

bool Input::skip(char character) {
  const bool isNext = !atEnd() && peek() == character;
  if (isNext) {
    take();
  }
  return isNext;
}

void Input::skipWhiteSpace() {
  // Old Windows programs end a file with Ctrl-Z.
  while (!atEnd() && isOneOf(peek(), " \t\r\n\x1A")) {
    take();
  }
}

void Input::takeLine(std::string& line) {
  line.clear();
  while (!atEnd() && peek() != '\n' && peek() != '\r' && line.size() <= longestRecord) {
    const std::string_view rest = std::string_view(text_).substr(next_);
    const std::string_view part(
        rest.begin(), std::ranges::find_if(rest, [](char one) { return one == '\n' || one == '\r'; }));
    line += part;
    next_ += part.size();
  }
  skip('\r');
  skip('\n');
}

std::string_view Input::ahead(std::size_t bytes) {
  fill(bytes);
  return text_;
}

Error Input::mistakeAt(std::size_t line, std::string_view problem) const {
  return validationError(fmt::format("{}:{}: {}", name_, line, problem));
}

void Input::noteAt(std::size_t line, std::string_view remark) const {
  fmt::print(stderr, "{}:{}: note: {}\n", name_, line, remark);
}

}  // namespace deck
