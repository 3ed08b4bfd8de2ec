#pragma once

#include <string>

#include "core/function_ref.hpp"
#include "operators/compiler/compiler.hpp"

namespace deck {

/// A value, with what a message calls it.
struct Term {
  std::string name;
  Shape shape;
};

/// False only where it has proper types, and none is wanted. An integer stands for any number.
bool mayBe(const Shape& shape, TypeSet wanted);
/// Such as `params.id is a string`.
std::string describe(const Term& term);
/// A way to make a wanted type of it, starting with a semicolon.
std::string conversionHint(const Compiler& compiler, const Shape& given, TypeSet wanted);

/// The allowed value that was probably meant, or else the first few, starting with a semicolon.
std::string hintAmongValues(Value unfit, std::span<const Value> allowed);
/// One of its values that doesn't fit: one that is written here, or the first where none fits. Else missing.
Value unfitValue(const Shape& shape, FunctionRef<bool(Value)> fits);

// Each of these gives a warning, or nothing.

std::string whyNeverEqual(const Compiler& compiler, const Term& left, const Term& right);
std::string whyNeverOrdered(const Compiler& compiler, std::string_view comparison, const Term& left,
                            const Term& right);
/// For a test of whether the value is null or missing.
std::string whyAlwaysThere(const Term& term);

/// Warns where two expressions can never be equal, and gives what `$eq` does for them, where that is known.
std::optional<bool> checkEquality(Compiler& compiler, const Term& left, const Term& right, Place place);

}  // namespace deck
