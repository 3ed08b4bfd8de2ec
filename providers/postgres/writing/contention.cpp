#include "providers/postgres/writing/contention.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace deck::postgres {
namespace {

constexpr std::size_t mostRowsNoted = 1000;
constexpr std::size_t mostTurnstiles = 16;

std::vector<std::string> turnstilesFor(const Footprint& footprint) {
  std::vector<std::string> rows;
  std::vector<std::string> tables;
  for (const auto& [table, use] : footprint.tables) {
    for (auto row = use.rows.begin(); row != use.rows.end() && rows.size() < mostTurnstiles; ++row) {
      rows.push_back(fmt::format("{}{}", table, *row));
    }
    if (use.isWritten) {
      tables.push_back(table);
    }
  }
  return rows.empty() ? tables : rows;
}

}  // namespace

void Footprint::noteWrite(const std::string& table, std::optional<std::int64_t> sequence) {
  Use& use = tables[table];
  use.isWritten = true;
  if (sequence && use.rows.size() < mostRowsNoted) {
    use.rows.insert(*sequence);
  }
}

// The names are in one order for all, so no two wait for each other.
Turnstiles::Turn::Turn(Turnstiles& turnstiles, const Footprint& footprint) {
  for (const std::string& name : turnstilesFor(footprint)) {
    held_.emplace_back(turnstiles.named(name));
  }
  place_ = turnstiles.places_.tryAcquire() ? &turnstiles.places_ : nullptr;
}

Turnstiles::Turn::~Turn() {
  if (place_ != nullptr) {
    place_->release();
  }
}

std::shared_ptr<TaskSemaphore> Turnstiles::named(const std::string& name) {
  constexpr std::size_t mostUnused = 1000;
  const std::lock_guard lock(mutex_);
  if (known_.size() > mostUnused) {
    std::erase_if(known_, [](const auto& entry) { return entry.second.expired(); });
  }
  std::shared_ptr<TaskSemaphore> turnstile = known_[name].lock();
  if (!turnstile) {
    turnstile = std::make_shared<TaskSemaphore>(1);
    known_[name] = turnstile;
  }
  return turnstile;
}

std::vector<Statement> lockingTables(const Footprint& footprint, const std::string& schema, bool excludes) {
  std::vector<Statement> locks;
  for (const auto& [table, use] : footprint.tables) {
    if (excludes || use.isWritten) {
      locks.push_back(
          {fmt::format("LOCK {}.{} IN {} MODE", schema, table, excludes ? "EXCLUSIVE" : "ROW EXCLUSIVE")});
    }
  }
  return locks;
}

std::vector<Statement> lockingRows(const Footprint& footprint) {
  std::vector<Statement> locks;
  for (const auto& [table, use] : footprint.tables) {
    ArrayText rows;
    std::ranges::for_each(use.rows, [&](std::int64_t sequence) { rows.add(std::to_string(sequence)); });
    if (!rows.empty()) {
      locks.push_back({"SELECT FROM " + table + " WHERE seq = ANY($1::bigint[]) ORDER BY seq FOR UPDATE",
                       {rows.finish()}});
    }
  }
  return locks;
}

Statement lockingFreeRows(const std::string& table, std::span<const std::int64_t> sequences) {
  ArrayText rows;
  std::ranges::for_each(sequences, [&](std::int64_t sequence) { rows.add(std::to_string(sequence)); });
  return {"SELECT seq FROM " + table + " WHERE seq = ANY($1::bigint[]) FOR UPDATE SKIP LOCKED",
          {rows.finish()}};
}

Statement endingFrozenWriters() {
  return {
      "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = current_user AND datname = "
      "current_database() "
      "AND application_name = current_setting('application_name') AND backend_xid IS NOT NULL AND state = "
      "'active' "
      "AND wait_event = 'ClientRead' AND state_change < clock_timestamp() - interval '5 seconds'"};
}

}  // namespace deck::postgres
