#pragma once

#include <span>
#include <string>

#include "providers/rules/schema.hpp"

namespace deck {

// The JSON Schemas of a resource's bodies. The fields that are `ignored` may hold anything.

/// Refuses hidden and undeclared fields. The collection's own schema checks the rest.
Value bodySchemaOf(Arena& arena, const Collection& collection, std::span<const std::string> ignored);

/// Says how a form is read: which types its fields have, and which can't be blank. It checks nothing.
Value formSchemaOf(Arena& arena, const Collection& collection, std::span<const std::string> ignored);

/// Whether a new document takes its key from the client, where that sends one.
bool takesClientsKey(const Collection& collection);

/// Its `input.files`: the top-level fields that are files or arrays of them, and that a client may set.
Value fileInputsOf(Arena& arena, const Collection& collection);
/// The field itself or its items, whichever is a file; or null.
const FileRules* fileRulesOf(const Field& field);

}  // namespace deck
