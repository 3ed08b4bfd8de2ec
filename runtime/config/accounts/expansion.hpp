#pragma once

#include <vector>

#include "operators/compiler/compiler.hpp"

namespace deck {

/// For a config with `auth.accounts`: the files that it stands for, to be merged as includes are. The first
/// is the config itself, without what has moved into the others.
std::vector<Node> expandAccounts(Compiler& compiler, const Node& config);

}  // namespace deck
