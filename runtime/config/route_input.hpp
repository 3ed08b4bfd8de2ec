#pragma once

#include <vector>

#include "operators/compiler/compiler.hpp"
#include "runtime/executor/routing/route.hpp"

namespace deck {

/// A route's `input`, and what it tells of the request's variables.
class RouteInput {
 public:
  /// Gives the route its schemas. Middleware sees a body that they have not checked yet, so it learns only
  /// which names that can have.
  RouteInput(Compiler& compiler, Route& route);

  /// From here on, the request has passed them.
  void apply() const;

 private:
  void checkParameterNames(const Node& schema) const;

  Compiler& compiler_;
  std::vector<std::pair<Builtin, Shape>> checked_;
  /// The parts that may take a value of the environment from a default or a `const`.
  std::vector<Builtin> secretive_;
};

}  // namespace deck
