#pragma once

#include <optional>
#include <span>
#include <string>

#include "operators/compiler/context.hpp"
#include "operators/compiler/shapes/shape.hpp"

namespace deck {

/// A built-in variable for any route at all, whose `input` may have converted it.
const Shape& shapeOfAnyRequest(Builtin builtin);

// The variables of one route, as they arrive.

Shape shapeOfParams(std::span<const std::string_view> names);
Shape shapeOfQuery();
Shape shapeOfRequest(std::string_view method);

/// The `error` of a `catch` and an `onError`.
Shape shapeOfError();

/// The name of the part of the request that `value` is, such as `body.lines.2.price`; nothing where it is
/// none of the shape's origins.
std::optional<std::string> findInRequest(Context& context, const Shape& shape, Value value);

}  // namespace deck
