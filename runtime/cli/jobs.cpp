#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "operators/outside/enqueueing.hpp"
#include "providers/jobs/job.hpp"
#include "providers/reads/in_deck.hpp"
#include "runtime/cli/columns.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/jobs/listing.hpp"
#include "runtime/jobs/repairs.hpp"
#include "runtime/jobs/runners.hpp"

namespace deck {
namespace {

/// An error may quote a user's text, which must not steer the terminal.
std::string printable(std::string_view text) {
  std::string shown = shorten(text, 200);
  std::ranges::replace_if(shown, [](char byte) { return static_cast<unsigned char>(byte) < ' '; }, ' ');
  return shown;
}

void printJobs(Value summary) {
  const auto count = [&](std::string_view state) { return summary.get(state).asInteger(); };
  const Value schedule = summary.get("schedule");
  fmt::print("{}: {} waiting, {} running, {} dead{}{}\n", summary.get("name").asString(), count("waiting"),
             count("running"), count("dead"),
             schedule.isString() ? fmt::format("; scheduled {}", schedule.asString()) : "",
             summary.get("inConfig").isTruthy() ? "" : "; not in the config, so kept and not run");
  std::vector<Cells> rows;
  for (const Value job : summary.get("jobs").items()) {
    const std::span<const Value> errors = job.get("errors").items();
    rows.push_back({std::string(job.get("id").asString()), std::string(job.get("state").asString()),
                    std::string(job.get("due").asString()),
                    counted(static_cast<std::size_t>(job.get("attempt").asInteger()), "attempt"),
                    errors.empty() ? "" : printable(errors.back().get("message").asString())});
  }
  printColumns(rows, "  ");
}

Status list(const Invocation& invocation, const Outside& outside, Session& session) {
  Arena arena;
  DECK_TRY(const Value listed, listJobs(arena, session, outside, invocation.limit, invocation.only));
  if (listed.items().empty() && !invocation.only.empty()) {
    return validationError(unknownName("job", repairUtf8(invocation.only), keysOf(outside.jobs)));
  }
  if (invocation.format == "json") {
    fmt::print("{}\n", toPrettyJson(listed));
  } else if (listed.items().empty()) {
    fmt::print("Neither the config nor the database has a job.\n");
  } else {
    std::ranges::for_each(listed.items(), printJobs);
  }
  return {};
}

Status repair(const Invocation& invocation, const Outside& outside, Session& session) {
  DECK_TRY(const bool hasJobs, holdsJobCollections(session));
  if (!hasJobs) {
    return validationError("the database has no jobs");
  }
  // A restore under a config without jobs leaves their indexes out.
  DECK_CHECK(outside.jobs.empty() ? session.transactAlone([&]() -> Status {
    return session.prepare(jobCollection()).takeFailure();
  })
                                  : Status());
  const std::string which = repairUtf8(invocation.retried.value_or(invocation.deleted.value_or("")));
  DECK_TRY(const std::size_t count, invocation.retried ? retryJobs(session, outside, which, currentInstant())
                                                       : deleteJobs(session, outside, which));
  fmt::print("{} {}\n", invocation.retried ? "Made due:" : "Deleted", counted(count, "job"));
  return {};
}

Status enqueueNamed(const Invocation& invocation, const Deployment& deployment) {
  const JobDefinition* job = deployment.outside().findJob(*invocation.run);
  if (job == nullptr || job->isFedByOperator()) {
    return validationError(
        unknownName("job", repairUtf8(*invocation.run), deployment.outside().startableJobs()));
  }
  Arena arena;
  Context context(deployment.environment, arena, 0);
  DECK_TRY(const Value input, invocation.input ? parseJson(arena, *invocation.input) : Value());
  DECK_TRY(const Value id, enqueue(context, *job, {input}));
  fmt::print("Enqueued {}\n", id.asString());
  return {};
}

Status run(const Invocation& invocation, const std::shared_ptr<Config>& config) {
  DECK_TRY(const Instance instance, startInstance(invocation, config, forCommand(config->database)));
  DECK_CHECK(invocation.run->empty() ? Status() : enqueueNamed(invocation, *instance.deployment));
  std::size_t done = 0;
  std::size_t failed = 0;
  if (!instance.deployment->outside().jobs.empty()) {
    DECK_CHECK(runDueJobs(*instance.deployment, [&](const Ending& ending) {
      ++(ending.fate == Ending::Fate::done ? done : failed);
    }));
  }
  fmt::print("{} done, {} failed\n", counted(done, "job"), failed);
  return failed == 0 ? Status() : validationError("");
}

}  // namespace

// Only a run deploys the config, so that a look at the jobs starts no migration.
Status jobsCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  const Outside& outside = *config->program.outside;
  const bool repairs = invocation.retried || invocation.deleted;
  if (invocation.input && invocation.run.value_or("").empty()) {
    return validationError("--input is for the job that --run names");
  }
  if (repairs || !invocation.run) {
    DatabaseSettings settings = forCommand(config->database);
    // A file that isn't there has no jobs, and isn't made for that.
    settings.url = isAbsentFile(settings.url) ? "memory:" : settings.url;
    DECK_TRY(const auto database, invocation.extensions.providers.open(settings));
    const std::unique_ptr<Session> session = completed(database->session());
    DECK_CHECK(repairs ? repair(invocation, outside, *session) : list(invocation, outside, *session));
  }
  return invocation.run ? run(invocation, config) : Status();
}

}  // namespace deck
