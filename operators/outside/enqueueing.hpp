#pragma once

#include <optional>

#include "operators/compiler/call.hpp"
#include "operators/outside/outside.hpp"

namespace deck {

/// Call it in the builder of each operator that adds a job.
void noteEnqueueing(Call& call);
/// One of Deck's own jobs, which does `work` with its id and its input.
JobDefinition& defineBuiltInJob(Call& call, const std::string& name,
                                std::function<Status(Context&, std::string_view id, Value input)> work);

struct JobOrder {
  Value input;
  /// Now, by default and at the earliest.
  std::optional<Instant> due;
  /// Missing or null for none.
  Value key;
};

/// Adds a job, as a part of the context's transaction or else in one of its own, and gives its id. An input
/// that doesn't fit the job's schema is a validation error.
Result<Value> enqueue(Context& context, const JobDefinition& definition, const JobOrder& order);

/// What a job's `input` stands for.
Result<Value> readJobInput(Context& context, const JobDefinition& definition, std::string_view id,
                           std::string_view stored);

}  // namespace deck
