#pragma once

#include "core/result.hpp"
#include "core/values/value.hpp"
#include "runtime/executor/message.hpp"

namespace deck {

struct Body {
  /// Missing where the body is empty.
  Value value;
  /// It was a form, so all its values are text.
  bool isForm = false;
};

/// Reads the body by its type: JSON, a form or text. An error has status 400, or 415 for another type, an
/// unknown charset, or a `coding` that the bytes still have.
Result<Body> parseBody(Arena& arena, const Request& request, std::string_view bytes, std::string_view coding,
                       std::size_t maxDepth);

}  // namespace deck
