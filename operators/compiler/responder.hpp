#pragma once

#include <functional>

#include "operators/compiler/compiler.hpp"

namespace deck {

/// A compiled response.
using Responder = std::function<Result<Response>(Context&)>;

const Syntax& responseSyntax();

/// `{status?, headers?, body?}`, a `$return`, or an `$if` or `$switch` whose branches are responses.
Responder compileResponse(Compiler& compiler, const Node& node);

/// Whether the value of a route's last step is spelt as a response: an object with a literal status and no
/// other keys than a response has, also in branches. To mix those with plain values is reported.
bool isSpeltAsResponse(const Node& value, Diagnostics& diagnostics);

/// What is wrong with a header's name or with one of its values, or nothing.
std::string_view headerNameProblem(std::string_view name);
std::string_view headerValueProblem(Value value);

}  // namespace deck
