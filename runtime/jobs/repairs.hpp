#pragma once

#include <string_view>

#include "operators/outside/outside.hpp"

namespace deck {

// What an operator does to stored jobs by hand. `which` is a job's id or a name. Each gives how many it has
// changed, or a validation error that says why that can't be done.

/// Makes a job due now, or all dead ones of a name. One that was dead has all its attempts again.
Result<std::size_t> retryJobs(Session& session, const Outside& outside, std::string_view which, Instant now);

/// A job, or all dead ones of a name; or, where the config has no such name, the waiting ones too.
Result<std::size_t> deleteJobs(Session& session, const Outside& outside, std::string_view which);

}  // namespace deck
