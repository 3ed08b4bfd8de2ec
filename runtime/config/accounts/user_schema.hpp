#pragma once

#include <string>
#include <vector>

#include "operators/compiler/diagnostics.hpp"
#include "operators/compiler/node.hpp"

namespace deck {

// The collection of accounts, whose schema is partly the app's and partly Deck's.

/// Either may be absent. Deck's keys of its own fields win, and the app's rules for the collection do.
Node joinUserSchemas(Arena& arena, const Node& own, const Node& builtIn, Diagnostics& diagnostics);

/// What the app asks of an address, as keys of a JSON Schema.
Node limitsOfAddress(Arena& arena, const Node& schema);
/// A `select` of all fields, the app's hidden ones too.
std::vector<std::string> selectionWithHidden(const Node& schema);

/// Reports those that no client may set, and required fields that no sign-up would have.
void checkSignUpFields(const Node& names, const Node& schema, bool allowsSignUp, Diagnostics& diagnostics);
/// A JSON Schema for each, by name, so that a form's text converts and OpenAPI has its type.
Value schemasOfSignUpFields(Arena& arena, const Node& names, const Node& schema);
/// For the page: an array of `{name, label, type, isFlag, required}`.
Value inputsOfSignUpFields(Arena& arena, const Node& names, const Node& schema);

}  // namespace deck
