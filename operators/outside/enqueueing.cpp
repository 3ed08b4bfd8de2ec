#include "operators/outside/enqueueing.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/system/random.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/security/digests.hpp"
#include "operators/security/seal.hpp"
#include "providers/jobs/job_queue.hpp"

namespace deck {
namespace {

std::string purposeOf(std::string_view id) {
  return fmt::format("job {}", id);
}

Result<Value> checkedInput(Arena& arena, const JobDefinition& definition, Value input) {
  if (!definition.input) {
    return input;
  }
  const Value completed = definition.input->withDefaults(arena, input);
  std::vector<std::string> failures = definition.input->validate(completed, "input");
  return failures.empty() ? Result<Value>(completed) : invalidFieldsError(std::move(failures));
}

}  // namespace

void noteEnqueueing(Call& call) {
  call.effects().writes.insert(jobCollection().name);
}

JobDefinition& defineBuiltInJob(Call& call, const std::string& name,
                                std::function<Status(Context&, std::string_view, Value)> work) {
  Program& program = call.compiler().program();
  program.needsSecret = true;
  JobDefinition& job = program.outside->define(program, name);
  job.pipeline = call.make([work = std::move(work)](Context& context) -> Result<Value> {
    const Value running = context.slot(0);
    DECK_CHECK(work(context, running.get("id").asString(), running.get("input")));
    return Value();
  });
  noteEnqueueing(call);
  return job;
}

Result<Value> enqueue(Context& context, const JobDefinition& definition, const JobOrder& order) {
  Arena& arena = context.arena();
  DECK_TRY(const Value input, checkedInput(arena, definition, order.input));
  context.awaitRequest();
  Job job{.id = arena.copy(newUuid()),
          .name = definition.name,
          .due = std::max(order.due.value_or(context.now()), context.now()),
          .isSealed = definition.isBuiltIn() && !input.isMissing()};
  const std::string json = input.isMissing() ? "" : toJson(input);
  job.input = arena.copy(job.isSealed ? seal(json, context.environment().secret, purposeOf(job.id)) : json);
  if (!order.key.isNothing()) {
    DECK_TRY(const std::string digest,
             sha256Of(toJson(makeArray(arena, {Value::string(job.name), inKeyOrder(arena, order.key)}))));
    job.key = arena.copy(digest);
  }
  std::string_view id;
  const LoneWrite lone{jobCollection()};
  const auto add = [&]() -> Status {
    DECK_TRY(id, JobQueue(context.session(), arena).enqueue(job));
    context.announceJob(definition.topic);
    return {};
  };
  DECK_CHECK(context.transact(add, job.key.empty() ? &lone : nullptr));
  return Value::string(id);
}

Result<Value> readJobInput(Context& context, const JobDefinition& definition, std::string_view id,
                           std::string_view stored) {
  if (definition.isBuiltIn() && !stored.empty()) {
    const std::optional<std::string> json = unseal(stored, context.environment().secret, purposeOf(id));
    if (!json) {
      return executionError("its input was encrypted with another auth.secret");
    }
    stored = context.arena().copy(*json);
  }
  return stored.empty() ? Result<Value>(Value()) : parseJson(context.arena(), stored);
}

}  // namespace deck
