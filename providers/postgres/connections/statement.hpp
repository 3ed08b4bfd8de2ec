#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace deck::postgres {

/// The text of a statement, and its parameters as text. No user's value is ever part of the text.
struct Statement {
  std::string text;
  std::vector<std::string> parameters;
  /// The same text is likely to come again, so it is worth preparing.
  bool recurs = true;

  /// Adds a parameter, and gives what stands for it in the text.
  std::string bind(std::string value, std::string_view type = "text") {
    parameters.push_back(std::move(value));
    return "$" + std::to_string(parameters.size()) + "::" + std::string(type);
  }
};

inline Statement once(std::string text) {
  return {.text = std::move(text), .recurs = false};
}

/// Collects the items of an array parameter.
class ArrayText {
 public:
  void add(std::string_view item) {
    text_ += empty() ? "\"" : ",\"";
    for (const char character : item) {
      if (character == '"' || character == '\\') {
        text_ += '\\';
      }
      text_ += character;
    }
    text_ += '"';
  }

  bool empty() const { return text_.empty(); }
  std::string finish() const { return "{" + text_ + "}"; }

 private:
  std::string text_;
};

}  // namespace deck::postgres
