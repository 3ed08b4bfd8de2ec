#pragma once

#include "operators/compiler/compiler.hpp"

namespace deck {

/// The `cookies` of a response, as they are written out: by name, each with its attributes or null.
const Syntax& cookiesSyntax();
/// Whether the node is an object of just such entries.
bool areSpeltAsCookies(const Node& node);

class CookieSetter {
 public:
  CookieSetter(Compiler& compiler, const Node& cookies);

  /// The headers with a `Set-Cookie` for each.
  Result<Value> addTo(Context& context, Value headers) const;

 private:
  Expression cookies_;
  Place place_;
};

}  // namespace deck
