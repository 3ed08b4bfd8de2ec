#pragma once

#include "operators/compiler/compiler.hpp"
#include "runtime/executor/limits.hpp"

namespace deck {

Syntax jobsSyntax();

/// All but their pipelines, so that any expression can enqueue them.
void declareJobs(Compiler& top, const Node& jobs, const Limits& limits);
void compileJobs(Compiler& top, const Node& jobs);

}  // namespace deck
