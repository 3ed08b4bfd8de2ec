#pragma once

#include "operators/compiler/compiler.hpp"
#include "runtime/executor/routing/route.hpp"
#include "runtime/executor/routing/router.hpp"

namespace deck {

/// Compiles the config's `routes`, each with its middleware, into the router. `top` only lends what all
/// compilers share. `general` is the top-level `onError`.
void compileRoutes(Compiler& top, const Node& config, const ErrorHandlers& general, Router& router);

/// The handlers of an `onError`. They see `error`, and what is visible to the compiler, whose effects
/// they replace.
ErrorHandlers compileErrorHandlers(Compiler& compiler, const Node& onError);

}  // namespace deck
