#include "providers/jobs/job_queue.hpp"

#include <algorithm>

#include "providers/reads/reading.hpp"

namespace deck {
namespace {

struct Fields {
  Path name{"job"};
  Path state{"state"};
  Path key{"key"};
  std::array<SortKey, 1> byName{{{name}}};
  std::array<SortKey, 1> byDue{{{Path("due")}}};
};

const Fields& fields() {
  static const Fields all;
  return all;
}

}  // namespace

Filter JobQueue::inState(std::string_view name, JobState state) const {
  return both(arena_, equalsFilter(arena_, fields().name, Value::string(name)),
              equalsFilter(arena_, fields().state, Value::string(nameOf(state))));
}

Result<std::vector<Job>> JobQueue::list(std::string_view name, JobState state, std::size_t most,
                                        Instant until) {
  constexpr std::size_t mostBytes = std::size_t{4} << 20;
  const Query query{.collection = jobCollection(),
                    .filter = inState(name, state),
                    .sort = fields().byDue,
                    .limit = static_cast<std::int64_t>(most)};
  std::vector<Job> jobs;
  std::size_t bytes = 0;
  DECK_CHECK(session_.scan(query, [&](const Row& row) -> Result<bool> {
    jobs.push_back(Job::from(keepRow(arena_, row)));
    bytes += row.json.size();
    return jobs.back().due <= until && bytes < mostBytes;
  }));
  return jobs;
}

Status JobQueue::visitRunning(std::string_view name, FunctionRef<void(const Job&)> visit) {
  Arena scratch;
  const Query query{
      .collection = jobCollection(), .filter = inState(name, JobState::running), .unordered = true};
  return session_.scan(query, [&](const Row& row) -> Result<bool> {
    scratch.reset();
    visit(Job::from({row.sequence, Value::stored(scratch, row.json)}));
    return true;
  });
}

Result<std::int64_t> JobQueue::count(std::string_view name, JobState state) {
  return session_.count(jobCollection(), inState(name, state));
}

Result<std::vector<std::string>> JobQueue::names() {
  std::vector<std::string> names;
  for (std::string_view last;;) {
    const Query next{.collection = jobCollection(),
                     .filter = rangeFilter(Filter::Kind::greater, fields().name, Value::string(last)),
                     .sort = fields().byName,
                     .limit = 1};
    DECK_TRY(const std::span<StoredDocument> found, findDocuments(session_, arena_, next));
    if (found.empty()) {
      return names;
    }
    last = Job::from(found.front()).name;
    names.emplace_back(last);
  }
}

Filter JobQueue::withIds(std::span<const std::string_view> ids) const {
  ArenaList<Value> values(arena_, ids.size());
  std::ranges::for_each(ids, [&](std::string_view id) { values.add(Value::string(id)); });
  return listFilter(arena_, Filter::Kind::in, jobCollection().key, values.span());
}

Filter JobQueue::withKey(std::string_view key) const {
  return equalsFilter(arena_, fields().key, Value::string(key));
}

Result<std::vector<Job>> JobQueue::find(const Filter& filter) {
  std::vector<Job> jobs;
  DECK_CHECK(
      session_.scan({.collection = jobCollection(), .filter = filter}, [&](const Row& row) -> Result<bool> {
        jobs.push_back(Job::from(keepRow(arena_, row)));
        return true;
      }));
  return jobs;
}

Result<std::string_view> JobQueue::enqueue(const Job& job) {
  DECK_TRY(std::vector<Job> alike, job.key.empty() ? std::vector<Job>() : find(withKey(job.key)));
  const auto waiting = std::ranges::find(alike, JobState::waiting, &Job::state);
  if (waiting == alike.end()) {
    DECK_CHECK(insert(job));
    return job.id;
  }
  // The write keeps another node from starting it before this commit, which it would then miss.
  ++waiting->repeats;
  DECK_CHECK(save(*waiting));
  return waiting->id;
}

Status JobQueue::dropBusy(std::vector<Job>& jobs) {
  std::vector<std::int64_t> keyed;
  for (const Job& job : jobs) {
    if (!job.key.empty() && job.state == JobState::waiting) {
      keyed.push_back(job.stored.sequence);
    }
  }
  DECK_TRY(const std::vector<std::int64_t> busy, session_.busyAmong(jobCollection(), keyed));
  std::erase_if(jobs, [&](const Job& job) { return std::ranges::count(busy, job.stored.sequence) > 0; });
  return {};
}

Status JobQueue::insert(const Job& job) {
  return session_.insert(jobCollection(), job.toDocument(arena_));
}

Status JobQueue::save(const Job& job) {
  return session_.replace(jobCollection(), job.stored, job.toDocument(arena_));
}

Status JobQueue::remove(const Job& job) {
  return session_.remove(jobCollection(), job.stored);
}

}  // namespace deck
