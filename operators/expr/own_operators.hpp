#pragma once

#include "operators/compiler/registry.hpp"

namespace deck::expr {

/// What `$expr` needs beside the table's operators: `+`, `in`, the functions and macros of CEL that those
/// lack, `items` for what a macro goes over, and `mistake`. No config can name them. `name` has to be one of
/// them.
const OperatorDefinition& ownOperator(std::string_view name);

/// `+`, over any number of operands.
Expression buildPlus(Call& call);

}  // namespace deck::expr
