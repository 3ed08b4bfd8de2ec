#pragma once

#include <string_view>

#include "operators/outside/outside.hpp"

namespace deck {

/// An array with `{name, inConfig, schedule?, waiting, running, dead, jobs}` for each name that the config or
/// the database has, or for just `only`. `jobs` has the first so `many` of each state, as `{id, state, due,
/// attempt, input?, errors}`. The input of mail and of a webhook is left out.
Result<Value> listJobs(Arena& arena, Session& session, const Outside& outside, std::size_t many,
                       std::string_view only = "");

}  // namespace deck
