#include "providers/postgres/setup/tables.hpp"

#include <utility>

#include "providers/provider.hpp"

namespace deck::postgres {

Result<Tables> Tables::load(Connection& connection, std::optional<std::string> collection) {
  // Format 1 has no stamps.
  Statement select{
      "SELECT version, name, indexes, to_jsonb(stored) ->> 'stamp' FROM deck_format LEFT JOIN "
      "deck_collections AS stored ON "};
  select.text += collection ? "name = " + select.bind(std::move(*collection)) : "true";
  Tables tables;
  DECK_CHECK(connection.query(std::move(select), [&](const Columns& row) {
    tables.format = row.integer(0);
    const std::string name(row.text(1));
    if (!name.empty() && tables.format <= storageFormat) {
      // An older database can be read before its upgrade, as for a backup.
      const bool isOlder = tables.format < storageFormat;
      const auto table = std::make_shared<Table>(name, isOlder ? keyRecordIn(row.text(2)) : row.text(2),
                                                 std::string(row.text(3)));
      table->isForeign = table->isForeign || isOlder;
      tables.byName.emplace(name, table);
    }
  }));
  if (tables.format > storageFormat) {
    return newerFormatError(tables.format);
  }
  return tables;
}

const Table* Tables::find(const std::string& collection) const {
  const auto found = byName.find(collection);
  return found == byName.end() ? nullptr : found->second.get();
}

const Table& Tables::of(const Collection& collection) const {
  const Table* table = find(collection.name);
  if (table == nullptr) {
    throw Abort(unknownCollectionError(collection));
  }
  return *table;
}

TableCache::TableCache(Pool& pool, Tables tables)
    : pool_(pool), current_(std::make_shared<Tables>(std::move(tables))), refreshedAt_(Task::Clock::now()) {}

std::shared_ptr<const Tables> TableCache::current() {
  const std::lock_guard lock(mutex_);
  return current_;
}

Status TableCache::refresh() {
  const Task::Clock::time_point askedAt = Task::Clock::now();
  const Permit turn(refreshing_);
  if (const std::lock_guard lock(mutex_); loadedAt_ > askedAt) {
    return {};
  }
  const Task::Clock::time_point startedAt = Task::Clock::now();
  DECK_TRY(const Pool::Lease connection, pool_.take(Pool::Use::read));
  DECK_TRY(Tables tables, Tables::load(*connection));
  const std::lock_guard lock(mutex_);
  current_ = std::make_shared<Tables>(std::move(tables));
  loadedAt_ = startedAt;
  return {};
}

void TableCache::refreshIfOld() {
  constexpr std::chrono::seconds longestUse(30);
  {
    const std::lock_guard lock(mutex_);
    const Task::Clock::time_point now = Task::Clock::now();
    if (now - refreshedAt_ < longestUse) {
      return;
    }
    refreshedAt_ = now;
  }
  // What is known does until the next time.
  refresh().takeFailure();
}

// The others are a column and a table that aren't there.
bool isOutdated(std::string_view sqlState) {
  return sqlState == wrongStamp || sqlState == "42703" || sqlState == "42P01";
}

}  // namespace deck::postgres
