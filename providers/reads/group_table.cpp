#include "providers/reads/group_table.hpp"

#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/time/calendar.hpp"
#include "core/values/arithmetic.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "providers/rules/update.hpp"

namespace deck {
namespace {

using Kind = Aggregate::Kind;

Result<Value> outcome(Arena& arena, Kind kind, const Tally& tally) {
  switch (kind) {
    case Kind::count:
      return Value::integer(tally.count);
    case Kind::sum:
      return tally.value.orElse(Value::integer(0));
    case Kind::average:
      return tally.count == 0 ? Value::null() : divide(tally.value, Value::integer(tally.count));
    default:
      return deepCopy(arena, tally.value.orElse(Value::null()));
  }
}

}  // namespace

bool GroupTable::KeyLess::operator()(const std::vector<Value>& left, const std::vector<Value>& right) const {
  return std::ranges::lexicographical_compare(left, right, ValueLess());
}

GroupTable::GroupTable(Arena& arena, const Grouping& grouping, std::span<const Period> periods)
    : arena_(arena), grouping_(grouping), periods_(periods) {
  if (grouping.by.empty()) {
    runningFor({});
  }
}

std::vector<GroupTable::Running>& GroupTable::runningFor(const std::vector<Value>& key) {
  if (const auto found = groups_.find(key); found != groups_.end()) {
    return found->second;
  }
  constexpr std::size_t bytesForEachGroup = 128;
  arena_.checkSize(arena_.used() + groups_.size() * bytesForEachGroup * (1 + grouping_.aggregates.size()));
  std::vector<Value> kept(key.size());
  std::ranges::transform(key, kept.begin(), [&](Value part) { return deepCopy(arena_, part); });
  return groups_.try_emplace(std::move(kept), grouping_.aggregates.size()).first->second;
}

Status GroupTable::include(const Aggregate& aggregate, Value value, Running& running) {
  Tally& tally = running.tally;
  if (aggregate.kind == Kind::count) {
    ++tally.count;
  } else if (aggregate.kind == Kind::sum || aggregate.kind == Kind::average) {
    if (value.isNumber()) {
      ++tally.count;
      DECK_TRY(tally.value, deck::add(tally.value.orElse(Value::integer(0)), value));
    }
  } else if (!value.isNothing()) {
    const auto order = compareFully(value, tally.value);
    if (++tally.count == 1 || (aggregate.kind == Kind::minimum ? order < 0 : order > 0)) {
      auto keeper = std::make_unique<Arena>(Arena::unlimited, 32);
      tally.value = deepCopy(*keeper, value);
      running.keeper = std::move(keeper);
    }
  }
  return {};
}

Status GroupTable::add(Value row) {
  key_.clear();
  for (const Path& field : grouping_.by) {
    key_.push_back(field.in(row).orElse(Value::null()));
  }
  starts_.reset();
  for (const auto& [position, unit, zone] : periods_) {
    Value& part = key_[position];
    const std::optional<Instant> date = part.isString() ? parseInstant(part.asString()) : std::nullopt;
    const std::optional<Instant> start = date ? std::optional(roundedDown(*date, unit, zone)) : std::nullopt;
    part = start && isWritable(*start) ? Value::string(starts_, formatInstant(*start)) : Value::null();
  }
  std::vector<Running>& running = runningFor(key_);
  for (std::size_t i = 0; i < running.size(); ++i) {
    const Aggregate& aggregate = grouping_.aggregates[i];
    DECK_CHECK(include(aggregate, aggregate.field.in(row), running[i]));
  }
  return {};
}

void GroupTable::adopt(const Group& group) {
  std::vector<Running>& running = runningFor(group.key);
  for (std::size_t i = 0; i < running.size(); ++i) {
    running[i].tally = group.tallies[i];
  }
}

Result<std::vector<Value>> GroupTable::rows() const {
  std::vector<Value> rows;
  for (const auto& [key, running] : groups_) {
    checkpoint();
    Value named = Value::emptyObject();
    for (std::size_t i = 0; i < key.size(); ++i) {
      DECK_TRY(named, withValueAt(arena_, named, grouping_.by[i], key[i]));
    }
    ObjectBuilder row(arena_, key.size() + running.size());
    row.setAll(named.members());
    for (std::size_t i = 0; i < running.size(); ++i) {
      DECK_TRY(const Value value, outcome(arena_, grouping_.aggregates[i].kind, running[i].tally));
      row.set(grouping_.aggregates[i].name, value);
    }
    rows.push_back(row.finish());
  }
  return rows;
}

}  // namespace deck
