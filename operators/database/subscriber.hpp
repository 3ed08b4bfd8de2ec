#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/tasks/task.hpp"
#include "operators/access/reader.hpp"
#include "operators/database/parameters.hpp"

namespace deck {

/// What a `$dbSubscribe` asks for.
struct SubscriptionTemplate {
  const Program& program;
  const Collection& collection;
  FilterTemplate filter;
  /// Where there is one, it reads the change from `changeSlot`.
  std::optional<Expression> onChange;
  std::size_t changeSlot = 0;
  /// Those of `onChange`.
  std::vector<VariableRead> reads;
  /// Set where it starts with a snapshot.
  std::optional<CountTemplate> snapshotLimit;
};

/// Who listens to a stream and for what, kept from the request that opened it.
class Subscriber {
 public:
  /// Its type is empty where there is nothing to tell.
  struct Event {
    std::string_view type;
    Value document;
  };

  /// It copies what it reads of the request's variables.
  Subscriber(const SubscriptionTemplate& wanted, Context& request, const Filter& filter);

  const Environment& environment() const { return variables_.environment(); }
  const Filter& filter() const { return filter_; }
  /// For one event.
  Context contextIn(Arena& arena) { return {variables_, arena}; }
  Value requestId() { return variables_.builtin(Builtin::request).get("id"); }

  /// Whether a token that the request has shown has run out.
  bool hasLapsed() const;
  /// Whether it is time for the next call.
  bool isCheckDue() const;
  /// Works out the user and the route's `allow` anew. False where the user has gone, is refused, or differs
  /// in something that the route's steps went by.
  Result<bool> isStillWelcome();

  /// What can be read of a whole document that fits the filter; else missing.
  Result<Value> seen(Reader& reader, Arena& arena, Value document) const;
  Result<Event> eventOf(Context& context, const Change& change) const;
  /// For a document that is no longer seen.
  Event departureOf(Arena& arena, const Change& change, Value seenBefore) const;
  /// What is sent of it; null or missing for nothing.
  Result<Value> dataOf(Context& context, const Event& event) const;

 private:
  const SubscriptionTemplate& wanted_;
  /// Keeps the config that `wanted_` belongs to.
  std::shared_ptr<const void> program_;
  Arena arena_;
  Context variables_;
  Filter filter_;
  std::optional<Instant> tokenExpiry_;

  const Admission* admission_;
  /// The variables of that, which saw the request before its `input` was converted.
  std::unique_ptr<Context> sent_;
  std::vector<std::span<const Path::Step>> userReads_;
  /// Holds the user.
  std::unique_ptr<Arena> userArena_;
  Task::Clock::time_point checkedAt_ = Task::Clock::now();
};

}  // namespace deck
