#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/values/value.hpp"

namespace deck::sqlite {

/// The value of one `?`.
struct Binding {
  Binding(Value value) : value(value) {}
  Binding(std::string_view text) : value(Value::string(text)) {}
  Binding(std::int64_t number) : value(Value::integer(number)) {}
  /// An object for one of the functions in functions.hpp, under the type name that it expects.
  Binding(const void* pointer, const char* type) : pointer(pointer), pointerType(type) {}

  static Binding stored(Value value) {
    Binding binding(value);
    binding.isStoredForm = true;
    return binding;
  }

  /// Bound in its sort form, or in its stored form; see names.hpp.
  Value value;
  bool isStoredForm = false;
  const void* pointer = nullptr;
  const char* pointerType = nullptr;
};

/// The text of a statement, and the values of its parameters. No user's value is ever part of the text.
struct Sql {
  std::string text;
  std::vector<Binding> bindings;

  Sql& operator<<(std::string_view part) {
    text += part;
    return *this;
  }

  /// Appends a parameter. What it points to has to last until the statement has run.
  Sql& bind(Binding binding) {
    text += '?';
    bindings.push_back(binding);
    return *this;
  }
};

}  // namespace deck::sqlite
