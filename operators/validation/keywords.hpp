#pragma once

#include <span>
#include <string>
#include <string_view>

#include "core/values/value.hpp"
#include "operators/compiler/type_set.hpp"

namespace deck {

/// A keyword of JSON Schema draft 7.
struct Keyword {
  enum class Holds {
    anything,
    text,
    flag,
    number,
    positive,
    count,
    values,
    names,
    types,
    schema,
    schemas,
    schemaOrSchemas,
    namedSchemas,
    dependencies
  };

  std::string_view name;
  Holds holds;
};

const Keyword* findKeyword(std::string_view name);

/// What is wrong with the keyword's value, apart from any schemas in it; or nothing.
std::string problemWith(const Keyword& keyword, Value value);

/// The types that the value of `type` names.
TypeSet typesNamed(Value type);

}  // namespace deck
