#include "runtime/jobs/listing.hpp"

#include <algorithm>
#include <set>

#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "providers/jobs/job_queue.hpp"

namespace deck {
namespace {

Value describe(Arena& arena, const Job& job) {
  JsonMistake ignored;
  const bool showsInput = !job.isSealed && !job.input.empty();
  return makeObject(
      arena, {{"id", Value::string(job.id)},
              {"state", Value::string(nameOf(job.state))},
              {"due", Value::string(arena, formatInstant(job.due))},
              {"attempt", Value::integer(job.attempt)},
              {"input", showsInput ? parseJson(arena, job.input, Value::maxDepth / 2, ignored) : Value()},
              {"errors", job.errors.orElse(Value::emptyArray())}});
}

}  // namespace

Result<Value> listJobs(Arena& arena, Session& session, const Outside& outside, std::size_t many,
                       std::string_view only) {
  JobQueue queue(session, arena);
  DECK_TRY(const bool hasJobs, holdsJobCollections(session));
  DECK_TRY(const std::vector<std::string> stored, hasJobs ? queue.names() : std::vector<std::string>());
  std::set<std::string> names(stored.begin(), stored.end());
  std::ranges::for_each(outside.jobs, [&](const auto& entry) { names.insert(entry.first); });
  std::erase_if(names, [&](const std::string& name) { return !only.empty() && name != only; });

  ArrayBuilder all(arena);
  for (const std::string& name : names) {
    const JobDefinition* definition = outside.findJob(name);
    ObjectBuilder summary(arena);
    summary.set("name", Value::string(arena, name));
    summary.set("inConfig", Value::boolean(definition != nullptr));
    if (definition != nullptr && definition->schedule) {
      summary.set("schedule", Value::string(definition->scheduleText));
    }
    ArrayBuilder jobs(arena);
    for (const JobState state : jobStates) {
      DECK_TRY(const std::int64_t count, hasJobs ? queue.count(name, state) : 0);
      summary.set(nameOf(state), Value::integer(count));
      DECK_TRY(const std::vector<Job> first,
               count > 0 && many > 0 ? queue.list(name, state, many) : std::vector<Job>());
      std::ranges::for_each(first, [&](const Job& job) { jobs.add(describe(arena, job)); });
    }
    summary.set("jobs", jobs.finish());
    all.add(summary.finish());
  }
  return all.finish();
}

}  // namespace deck
