#pragma once

#include "providers/rules/schema_changes.hpp"
#include "runtime/config/config.hpp"

namespace deck {

/// A warning about documents that don't fit their schema. Where a migration can mend them, it ends with one.
std::string adviceOn(const Misfit& misfit, const Config& config);

}  // namespace deck
