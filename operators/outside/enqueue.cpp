#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/time/date_math.hpp"
#include "core/values/json.hpp"
#include "operators/families.hpp"
#include "operators/outside/enqueueing.hpp"
#include "operators/security/duration.hpp"
#include "operators/validation/schema_outline.hpp"

namespace deck {
namespace {

using namespace syntax;

const JobDefinition* jobNamed(const Call& call) {
  const Outside& outside = *call.compiler().program().outside;
  const Node name = call["job"];
  const JobDefinition* job = outside.findJob(name.text());
  if (name && (job == nullptr || job->isFedByOperator())) {
    call.error(name, unknownName("job", name.text(), outside.startableJobs()));
    return nullptr;
  }
  return job;
}

/// Of an object whose members are computed, only the names are known.
void checkMembers(const Call& call, const JobDefinition& job, const ObjectShape& given) {
  const Value defaults = job.input->withDefaults(call.compiler().arena(), Value::emptyObject());
  const SchemaOutline outline(call.compiler().program().schemas.value());
  for (const std::string_view name : outline.requiredIn(job.written["input"].value())) {
    if (defaults.get(name).isMissing() && given.find(name) == nullptr) {
      call.warning(call["input"],
                   fmt::format("the job {} requires {} in its input", inQuotes(job.name), inQuotes(name)));
    }
  }
}

/// As far as that can be known at load.
void checkInput(const Call& call, const JobDefinition& job, const Expression& input) {
  if (input.isConstant()) {
    const Value completed = job.input->withDefaults(call.compiler().arena(), input.constant());
    for (const std::string& failure : job.input->validate(completed, "input")) {
      call.error(call["input"] ? call["input"] : call["job"],
                 fmt::format("the job {} refuses this input: {}", inQuotes(job.name), failure));
    }
  } else if (const Shape shape = input.shape(); shape.object && shape.object->isClosed) {
    checkMembers(call, job, *shape.object);
  }
}

Result<std::optional<Instant>> dueOf(Instant now, std::optional<std::chrono::seconds> delay, Value at) {
  if (at.isString()) {
    DECK_TRY(const Instant instant, evaluateDate(at.asString(), {}, now));
    return std::optional(instant);
  }
  if (delay && !isWritable(now + *delay)) {
    return fieldError("delay", "leads past the year 9999");
  }
  return delay ? std::optional<Instant>(now + *delay) : std::nullopt;
}

Expression buildEnqueue(Call& call) {
  const JobDefinition* job = jobNamed(call);
  const Expression input = call.expression("input");
  const DurationParameter delay(call, "delay", DurationParameter::Zero::allowed);
  const Expression at = call.expression("at");
  if (call["delay"] && call["at"]) {
    call.error(call["at"], R"(write either "delay" or "at")");
  } else if (const auto sample = dueOf(currentInstant(), {}, at.constant()); !sample.ok()) {
    call.error(call["at"], sample.error().message);
  }
  if (job != nullptr && job->input) {
    checkInput(call, *job, input);
  }
  if ((job != nullptr && job->input) || !at.isConstant()) {
    call.effects().errors.insert(ErrorKind::validation);
  }
  noteEnqueueing(call);
  return call.make({types::string}, [=, key = call.expression("key")](Context& context) -> Result<Value> {
    JobOrder order;
    DECK_TRY(order.input, input(context));
    DECK_TRY(const auto wait, delay(context));
    DECK_TRY(const Value date, at(context));
    DECK_TRY(order.due, dueOf(context.now(), wait, date));
    DECK_TRY(order.key, key(context));
    return enqueue(context, *job, order);
  });
}

}  // namespace

void addEnqueueOperator(OperatorRegistry& registry) {
  registry.add(
      "Jobs, calls and mail",
      {
          .name = "$enqueue",
          .summary =
              "Adds a [job](jobs.md), and gives its id. It is part of the transaction that it stands in: "
              "undone with that, and never run before its commit.",
          .argument = object({
              required("job", text(), "The name of one of the config's `jobs`."),
              optional("input", expression(), "What the job reads as `job.input`."),
              optional("delay", expression(types::string | types::integer | types::nothing),
                       R"(How long it waits, such as `"15m"`, or seconds.)"),
              optional("at", expression(types::string | types::nothing), "Instead: the date when it is due."),
              optional("key", expression(),
                       "While a job with this name and key waits, none is added, and the id is that one's."),
          }),
          .shorthand = "job",
          .gives = types::string,
          .example = R"({"$enqueue": {"job": "remind", "input": {"note": "a"}, "delay": "1h", "key": "a"}})",
          .build = buildEnqueue,
      });
}

}  // namespace deck
