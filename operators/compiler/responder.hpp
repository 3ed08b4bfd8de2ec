#pragma once

#include <functional>

#include "operators/compiler/compiler.hpp"

namespace deck {

/// A compiled response.
using Responder = std::function<Result<Response>(Context&)>;

const Syntax& responseSyntax();

/// `{status?, headers?, body?}`, a `$return`, or an `$if` or `$switch` whose branches are responses.
Responder compileResponse(Compiler& compiler, const Node& node);

/// An object that is written with a literal status, and no other keys than a response has.
bool isResponseLiteral(const Node& node);
/// Adds an answer to the frame's effects, for each status that the shape allows, or else for `usual`.
void noteAnswer(Compiler& compiler, const Shape& status, int usual, FunctionRef<void(int, Answer&)> describe);
/// Whether the value of a route's last step is such an object, also in branches. To mix those with
/// plain values is reported.
bool isSpeltAsResponse(const Node& value, Diagnostics& diagnostics);

/// What is wrong with a header's name or with one of its values, or nothing.
std::string_view headerNameProblem(std::string_view name);
std::string_view headerValueProblem(Value value);

}  // namespace deck
