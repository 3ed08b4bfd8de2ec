#include "runtime/config/outside/jobs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/values/json.hpp"
#include "operators/compiler/responder.hpp"
#include "operators/compiler/steps.hpp"
#include "operators/validation/schema_outline.hpp"
#include "operators/validation/written_schema.hpp"
#include "runtime/config/outside/shared_keys.hpp"

namespace deck {
namespace {

using namespace syntax;

bool isJobName(std::string_view name) {
  return isCollectionName(name) && !name.starts_with('$');
}

void readSchedule(JobDefinition& job, Diagnostics& diagnostics) {
  const Node text = job.written["schedule"];
  const Node zoneName = job.written["timezone"];
  const Result<TimeZone> zone = TimeZone::named(zoneName.value());
  if (!zone.ok()) {
    diagnostics.error(zoneName.place(), zone.error().message);
  }
  if (text.value().isString()) {
    Result<Schedule> schedule = Schedule::parse(text.text(), zone.ok() ? *zone : TimeZone());
    if (!schedule.ok()) {
      diagnostics.error(text.place(), schedule.error().message);
      return;
    }
    job.schedule = schedule.take();
    job.scheduleText = fmt::format("{}{}{}", text.text(), zoneName ? " " : "", zoneName.text());
  }
  if (zoneName && (!text || (job.schedule && job.schedule->isInterval()))) {
    diagnostics.warning(zoneName.keyPlace(), R"("timezone" is for a "schedule" of cron fields)");
  }
}

void declareJob(Compiler& top, const Node& written, const Limits& limits) {
  Diagnostics& diagnostics = top.diagnostics();
  JobDefinition& job = top.program().outside->define(top.program(), std::string(written.key()));
  job.written = written;
  job.isTransaction = written["transaction"].flag();
  job.retries = readRetries(written, diagnostics);
  // It holds up other writers, as a request's transaction does.
  job.timeout = job.isTransaction ? limits.requestTime : job.timeout;
  readLengthOfTime(written["timeout"], job.timeout, diagnostics);
  readSchedule(job, diagnostics);
  job.input = compileSchema(top, written["input"]);
  if (job.schedule &&
      !SchemaOutline(top.program().schemas.value()).requiredIn(written["input"].value()).empty()) {
    diagnostics.warning(written["input"].keyPlace(),
                        "a scheduled run has no input, though this requires some");
  }
  if (written["concurrency"] || job.schedule) {
    job.concurrency = static_cast<std::size_t>(written["concurrency"].integer().value_or(1));
  }
  job.workers = job.isTransaction ? 1 : job.concurrency.value_or(job.workers);
}

Shape shapeOfJob(Compiler& compiler, const JobDefinition& job) {
  const Shape input = job.input ? shapeAfter(compiler, job.written["input"], {}, true) : Shape();
  return Shape::closedObject({{"id", {types::string}},
                              {"input", job.schedule ? input.orMissing() : input},
                              {"attempt", {types::integer}}});
}

/// As in a route, the last step may be spelt as a response, whose status then counts.
Steps compilePipeline(Compiler& compiler, const Node& pipeline) {
  Steps compiled;
  const std::vector<Node> steps = stepNodes(compiler, pipeline);
  for (const Node& step : steps) {
    WrittenStep written = readStep(compiler, step);
    if (&step == &steps.back() && isSpeltAsResponse(written.value, compiler.diagnostics())) {
      written.value = operationOn(compiler.arena(), "$return", written.value);
    }
    compiled.steps.push_back(compileStep(compiler, written, Need::never));
  }
  return compiled;
}

void compileJob(Compiler& top, JobDefinition& job) {
  Program& program = top.program();
  const std::size_t readsBefore = program.reads.size();
  Compiler compiler = top.forNewFrame();
  for (const Builtin part : {Builtin::params, Builtin::query, Builtin::headers, Builtin::cookies,
                             Builtin::body, Builtin::request}) {
    compiler.scope().assign(part,
                            Shape::objectOf({.isClosed = true, .kindOfMember = "part of a job's request"}));
  }
  compiler.scope().declare("job", shapeOfJob(compiler, job));
  job.pipeline = asExpression(top.arena(), compilePipeline(compiler, job.written["pipeline"]));
  job.slots = compiler.scope().slots();
  if (job.isTransaction) {
    compiler.refuseServiceCalls(fmt::format("the transaction of the job {}", inQuotes(job.name)));
  }
  program.exemptReads(readsBefore);
  program.claimReads(readsBefore, fmt::format("job {}", job.name));
}

}  // namespace

Syntax jobsSyntax() {
  return mapOf(object({
      optional("description", text(), "For people."),
      required(
          "pipeline", written(Syntax::Grammar::steps),
          "Its steps. They see `job.id`, `job.input` and `job.attempt`, and stand outside the access rules."),
      optional("input", written(Syntax::Grammar::jsonSchema),
               "What `$enqueue` has to give it. Top-level defaults are filled in."),
      optional("transaction", flag(),
               "It finishes in the same commit as its writes, so it takes effect exactly once."),
      optional("schedule", literal(types::string | types::null),
               "Five cron fields, or an interval such as `30s`."),
      optional("timezone", text(), "Of the cron fields; UTC by default."),
      attemptsKey("How often it is tried before it is dead; 10 by default."),
      retryAfterKey(),
      optional("timeout", lengthOfTime(),
               "Of one attempt; `5m` by default, or `server.limits.requestSeconds` for a transaction."),
      optional("concurrency", integer(1, 1000),
               "How many may run at once, on all nodes together. By default, 1 with a `schedule`, and else "
               "32 on each node."),
  }));
}

void declareJobs(Compiler& top, const Node& jobs, const Limits& limits) {
  for (const Node& job : jobs.members()) {
    if (isJobName(job.key())) {
      declareJob(top, job, limits);
    } else {
      top.diagnostics().error(
          job.keyPlace(), "a job's name has 1 to 100 characters, no control character, and no $ in front");
    }
  }
}

void compileJobs(Compiler& top, const Node& jobs) {
  for (const Node& job : jobs.members()) {
    if (isJobName(job.key())) {
      compileJob(top, top.program().outside->define(top.program(), std::string(job.key())));
    }
  }
}

}  // namespace deck
