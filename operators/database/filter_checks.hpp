#pragma once

#include "operators/compiler/compiler.hpp"
#include "operators/database/conditions.hpp"
#include "operators/database/filter_scope.hpp"

namespace deck {

// Warnings for a filter that the config writes out. The scope and the subject have shapes.

/// The shape of the field that the node's key names.
Shape checkSubject(Compiler& compiler, const FilterScope& scope, const Node& field);
/// For the `allow` of a `$dynamic`.
void checkAllowed(Compiler& compiler, const FilterScope& scope, const Node& names);
/// For a condition that only an array can meet.
void checkIsArray(Compiler& compiler, const Subject& subject, const Node& condition);
/// `operand` is the shape of what is written at `node`, or for a list, that of each item.
void checkCondition(Compiler& compiler, const Subject& subject, const Condition& condition, const Node& node,
                    const Shape& operand);

}  // namespace deck
