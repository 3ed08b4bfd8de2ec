#include "runtime/jobs/attempts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/outcome.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/outside/enqueueing.hpp"
#include "runtime/jobs/ledger.hpp"

namespace deck {
namespace {

using namespace std::chrono_literals;

/// Other writers wait for as long as a transaction takes.
constexpr auto longestSharedTransaction = 4ms;
constexpr auto timeToCommit = 30s;

/// A `$return` below 400 is a success.
Status statusOf(Context& context, Status ended) {
  if (ended.ok() || ended.error().kind != ErrorKind::earlyReturn) {
    return ended;
  }
  const Response& response = context.returned();
  const Value said = response.isProblem ? response.body.get("detail") : response.body;
  ended.error().message = fmt::format("status {}{}{}", response.status, said.isMissing() ? "" : ": ",
                                      said.isMissing() ? "" : shorten(toJson(said), 300));
  return response.status < 400 ? Status() : std::move(ended);
}

Status evaluate(Context& context, const Claim& claim) {
  const JobDefinition& definition = *claim.definition;
  DECK_TRY(const Value input, readJobInput(context, definition, claim.id, claim.input));
  const Value job = makeObject(
      context.arena(),
      {{"id", Value::string(claim.id)}, {"input", input}, {"attempt", Value::integer(claim.attempt)}});
  const auto run = [&]() -> Status {
    return context.call({&job, 1}, definition.slots, [&] { return definition.pipeline(context); })
        .takeFailure();
  };
  return statusOf(context, definition.isTransaction ? inTransaction(context, run) : run());
}

}  // namespace

Task::Clock::time_point Attempts::interruptionOf(const Claim& claim) const {
  // A transaction may go on without its lease, since it commits only if no other node has taken its job.
  return claim.definition->isTransaction ? stopAt_ : std::min(stopAt_, claim.lease->safeUntil);
}

void Attempts::updateDeadlines() {
  for (const Running& one : running_) {
    one.task.setDeadline(std::min(one.timeoutAt, interruptionOf(one.claim)));
  }
}

Ending Attempts::attempt(Context& context, const Claim& claim) {
  const JobDefinition& definition = *claim.definition;
  Task& task = Task::current();
  const Task::Clock::time_point start = Task::Clock::now();
  Ending ending{.claim = claim, .startedAt = environment_.now()};
  if (start >= interruptionOf(claim)) {
    return ending;
  }
  const auto running = running_.insert(running_.end(), {task, claim, start + definition.timeout});
  task.setDeadline(std::min(running->timeoutAt, interruptionOf(claim)));
  task.limitMemory(environment_.memory);
  Arena arena(environment_.memory.each);
  Arena& outer = context.switchArena(arena);
  context.forgetNow();
  const Status status = catchAll([&] { return evaluate(context, claim); });
  context.switchArena(outer);
  running_.erase(running);
  task.limitMemory({});
  task.limitTime(timeToCommit);

  ending.length = Task::Clock::now() - start;
  if (status.ok()) {
    ending.kind = Ending::Kind::done;
  } else if (ending.length >= definition.timeout) {
    ending.kind = Ending::Kind::failed;
    ending.error = fmt::format(R"(it took longer than its "timeout" of {} s)",
                               std::chrono::duration<double>(definition.timeout).count());
  } else if (start + ending.length >= interruptionOf(claim)) {
    ending.kind = Ending::Kind::interrupted;
    ending.error =
        start + ending.length >= stopAt_ ? "its node stopped" : "its node could not renew its lease";
  } else {
    const bool isHopeless = definition.isBuiltIn() && status.error().status == goneForGood;
    ending.kind = isHopeless ? Ending::Kind::hopeless : Ending::Kind::failed;
    ending.error = status.error().describe();
  }
  return ending;
}

std::vector<Ending> Attempts::runInOneTransaction(std::span<const Claim> claims) {
  Arena arena;
  Context context(environment_, arena, 0);
  context.yieldToRequests();
  std::vector<Ending> endings;
  std::vector<Ending::Fate> fates;
  Task::current().limitTime(timeToCommit);
  const Status committed = catchAll([&] {
    return context.transact([&]() -> Status {
      endings.clear();
      const Task::Clock::time_point end = Task::Clock::now() + longestSharedTransaction;
      while (endings.size() < claims.size() && (endings.empty() || Task::Clock::now() < end)) {
        endings.push_back(attempt(context, claims[endings.size()]));
      }
      DECK_TRY(fates, recordEndings(context.session(), environment_, endings));
      return std::ranges::count(fates, Ending::Fate::taken) == 0 ? Status()
                                                                 : executionError("its lease had run out");
    });
  });
  if (committed.ok()) {
    for (std::size_t i = 0; i < endings.size(); ++i) {
      endings[i].fate = fates[i];
    }
    return endings;
  }
  if (endings.size() > 1) {
    // So that one job's trouble is no other's.
    const std::size_t count = endings.size();
    endings.clear();
    for (const Claim& claim : claims.first(count)) {
      endings.push_back(std::move(runInOneTransaction({&claim, 1}).front()));
    }
  } else if (endings.empty()) {
    endings.push_back({claims.front()});
    // The database is in trouble, so the next attempt would fail as soon.
    Task::current().sleep(250ms);
  } else if (endings.front().kind == Ending::Kind::done) {
    endings.front().kind = Ending::Kind::failed;
    endings.front().error = committed.error().describe();
  }
  return endings;
}

std::vector<Ending> Attempts::run(std::span<const Claim> claims) {
  if (claims.front().definition->isTransaction) {
    return runInOneTransaction(claims);
  }
  Arena arena(environment_.memory.each);
  Context context(environment_, arena, 0);
  context.yieldToRequests();
  return {attempt(context, claims.front())};
}

}  // namespace deck
