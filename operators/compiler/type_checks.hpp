#pragma once

#include <optional>

#include "operators/compiler/compiler.hpp"

namespace deck {

/// The expression, failing where its value doesn't fit the syntax's types. A misfit that is certain is an
/// error now, and gives nothing; one that the shapes promise is a warning.
std::optional<Expression> withTypes(Compiler& compiler, const Expression& unchecked, const Node& node,
                                    const Syntax& syntax, std::string_view name);

/// The error for a value of that shape that can't be used: a validation error where it is a part of the
/// request, and otherwise `own`. `problem` goes on from the part's name.
Error blame(Context& context, const Shape& shape, Value value, std::string_view problem, Error own);

}  // namespace deck
