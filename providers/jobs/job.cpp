#include "providers/jobs/job.hpp"

#include <algorithm>

#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

Collection& addJobs(Catalog& catalog) {
  Collection& jobs = ownCollection(catalog, "jobs");
  jobs.addIndex(Index::orderedBy({{Path("job")}, {Path("state")}, {Path("due")}}));
  jobs.addIndex(Index::orderedBy({{Path("key")}}));
  return jobs;
}

Collection& addLeases(Catalog& catalog) {
  return ownCollection(catalog, "leases");
}

Collection completedAlone(Collection& (*add)(Catalog&)) {
  Catalog catalog;
  const Collection& added = add(catalog);
  completeCatalog(catalog);
  return added;
}

std::string_view textIn(Value document, std::string_view field) {
  const Value value = document.get(field);
  return value.isString() ? value.asString() : "";
}

std::int64_t numberIn(Value document, std::string_view field) {
  const Value value = document.get(field);
  return value.isInteger() ? value.asInteger() : 0;
}

Value unlessEmpty(std::string_view text) {
  return text.empty() ? Value() : Value::string(text);
}

Value unlessZero(std::int64_t number) {
  return number == 0 ? Value() : Value::integer(number);
}

}  // namespace

std::string_view nameOf(JobState state) {
  constexpr std::array<std::string_view, 3> names = {"waiting", "running", "dead"};
  return names.at(static_cast<std::size_t>(state));
}

Job Job::from(const StoredDocument& document) {
  const Value value = document.value;
  const auto* state = std::ranges::find(jobStates, textIn(value, "state"), nameOf);
  return {.id = textIn(value, "id"),
          .name = textIn(value, "job"),
          .state = state == jobStates.end() ? JobState::dead : *state,
          .due = Instant(Instant::duration(numberIn(value, "due"))),
          .attempt = numberIn(value, "attempt"),
          .losses = numberIn(value, "losses"),
          .input = textIn(value, "input"),
          .isSealed = value.get("sealed").isTruthy(),
          .key = textIn(value, "key"),
          .repeats = numberIn(value, "repeats"),
          .schedule = textIn(value, "schedule"),
          .moment = Instant(Instant::duration(numberIn(value, "moment"))),
          .lease = textIn(value, "lease"),
          .errors = value.get("errors"),
          .stored = document};
}

Value Job::toDocument(Arena& arena) const {
  return withStoredText(arena,
                        makeObject(arena, {
                                              {"id", Value::string(id)},
                                              {"job", Value::string(name)},
                                              {"state", Value::string(nameOf(state))},
                                              {"due", Value::integer(due.time_since_epoch().count())},
                                              {"attempt", unlessZero(attempt)},
                                              {"losses", unlessZero(losses)},
                                              {"input", unlessEmpty(input)},
                                              {"sealed", isSealed ? Value::boolean(true) : Value()},
                                              {"key", unlessEmpty(key)},
                                              {"repeats", unlessZero(repeats)},
                                              {"schedule", unlessEmpty(schedule)},
                                              {"moment", unlessZero(moment.time_since_epoch().count())},
                                              {"lease", unlessEmpty(lease)},
                                              {"errors", errors},
                                          }));
}

void Job::addError(Arena& arena, Instant at, std::string_view message) {
  constexpr std::size_t mostErrors = 20;
  constexpr std::size_t longestMessage = 1000;
  std::string storable = shorten(repairUtf8(message), longestMessage);
  std::ranges::replace(storable, '\0', ' ');
  ArrayBuilder kept(arena);
  kept.addAll(errors.items().last(std::min(errors.items().size(), mostErrors - 1)));
  kept.add(makeObject(arena, {{"at", Value::string(arena, formatInstant(at))},
                              {"attempt", Value::integer(attempt)},
                              {"message", Value::string(arena, storable)}}));
  errors = kept.finish();
}

const Collection& jobCollection() {
  static const Collection jobs = completedAlone(addJobs);
  return jobs;
}

const Collection& leaseCollection() {
  static const Collection leases = completedAlone(addLeases);
  return leases;
}

void addJobCollections(Catalog& catalog) {
  addJobs(catalog);
  addLeases(catalog);
}

Result<bool> holdsJobCollections(Session& session) {
  DECK_TRY(const Inventory inventory, session.inventory());
  return std::ranges::count(inventory.collections, jobCollection().name, &Inventory::Entry::collection) > 0;
}

}  // namespace deck
