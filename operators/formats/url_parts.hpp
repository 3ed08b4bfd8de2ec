#pragma once

#include <string>
#include <string_view>

#include "operators/compiler/context.hpp"
#include "operators/compiler/expression.hpp"

namespace deck {

/// The `path` and the `query` of a URL, in which each segment and each value stays one, whatever it holds.
struct UrlParts {
  /// `base` with both added. A validation error where one can't be.
  Result<std::string> operator()(Context& context, std::string_view base) const;

  /// An array, or missing.
  Expression path;
  /// An object, or missing.
  Expression query;
  bool endsInSlash = false;
};

/// The members as a query string, which is also how a form is sent.
Result<std::string> encodeParameters(Value object);

}  // namespace deck
