#include "runtime/cli/testing/test_jobs.hpp"

#include <fmt/core.h>

#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/files/cleaning.hpp"
#include "providers/reads/in_deck.hpp"
#include "runtime/jobs/stepping.hpp"
#include "runtime/jobs/upkeep.hpp"

namespace deck {
namespace {

constexpr std::size_t mostInOneStep = 10'000;

Value describe(Arena& arena, const Ending& ending) {
  const Claim& claim = ending.claim;
  JsonMistake ignored;
  const std::string_view input = claim.definition->isBuiltIn() ? "" : arena.copy(claim.input);
  return makeObject(arena, {{"job", Value::string(claim.definition->name)},
                            {"id", Value::string(arena, claim.id)},
                            {"input", parseJson(arena, input, Value::maxDepth / 2, ignored)},
                            {"attempt", Value::integer(claim.attempt)},
                            {"outcome", Value::string(outcomeOf(ending))},
                            {"error", ending.error.empty() ? Value() : Value::string(arena, ending.error)}});
}

}  // namespace

Status TestJobs::plan() {
  const Environment& environment = deployment_.environment;
  latest_ = environment.now();
  return planSchedules(*completed(environment.database->session()), deployment_.outside(), *latest_, true)
      .takeFailure();
}

Status TestJobs::begin() {
  return latest_ || deployment_.outside().jobs.empty() ? Status() : plan();
}

Result<Value> TestJobs::runDue(Arena& arena) {
  if (latest_) {
    const Instant now = deployment_.environment.now();
    DECK_CHECK(now < *latest_ ? plan() : Status());
    latest_ = now;
  }
  ArrayBuilder attempts(arena);
  for (std::size_t count = 0; count < mostInOneStep; ++count) {
    DECK_TRY(const std::optional<Ending> ending, runNextJob(deployment_));
    if (!ending) {
      return attempts.finish();
    }
    // Those that accounts and files bring along would only get in the way of the app's expectations.
    const JobDefinition& job = *ending->claim.definition;
    if ((!job.written.place().isBuiltIn() && !cleansFiles(job.name)) || !ending->error.empty()) {
      attempts.add(describe(arena, *ending));
    }
  }
  return executionError(fmt::format(
      R"(jobs are still due after {} attempts; does one enqueue itself without a "delay"?)", mostInOneStep));
}

}  // namespace deck
