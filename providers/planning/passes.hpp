#pragma once

#include <vector>

#include "providers/planning/planner.hpp"

namespace deck {

/// The passes that answer a query by one of its choices, one after the other. Most need one. A walk along an
/// index takes several to start at a bookmark, or to put nulls at the other end. Each has the query's skip
/// and limit.
std::span<Pass> passesFor(Arena& arena, const Query& query, const Choices& choices, const Plan& plan);

}  // namespace deck
