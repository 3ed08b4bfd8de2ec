#pragma once

#include <vector>

#include "operators/queries/filter_expression.hpp"

namespace deck {

/// Every declared field that isn't hidden and has no hidden part, with those inside objects by their dotted
/// paths.
std::vector<PublicField> publicFieldsOf(const Collection& collection);

}  // namespace deck
