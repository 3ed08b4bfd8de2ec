#include "providers/postgres/writing/pending_writes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "providers/postgres/connections/notices.hpp"
#include "providers/postgres/sql/names.hpp"

namespace deck::postgres {

void PendingWrites::raiseKey(const std::string& collection, std::int64_t key) {
  if (key > 0) {
    lastKeys[collection] = std::max(lastKeys[collection], key);
  }
}

void PendingWrites::append(PendingWrites later) {
  tables.merge(later.tables);
  for (auto& [name, writes] : later.tables) {
    tables.at(name).append(std::move(writes));
  }
  for (const auto& [collection, key] : later.lastKeys) {
    raiseKey(collection, key);
  }
  changes += later.changes;
}

void PendingWrites::queueWrites(Connection& connection) {
  for (const auto& [name, writes] : tables) {
    writes.queue(connection);
  }
  tables.clear();
}

// Where this races with a count, a key may be given twice. Whoever finds it taken tries again.
void PendingWrites::queueKeys(Connection& connection, Backend& backend) {
  for (const auto& [collection, key] : lastKeys) {
    backend.spareKeys.take(collection);
    connection.queue(
        {"SELECT setval($1::regclass, $2::bigint) WHERE $2::bigint > "
         "coalesce(pg_sequence_last_value($1::regclass), 0)",
         {counterName(collection), std::to_string(key)}});
  }
  lastKeys.clear();
}

Status PendingWrites::commit(Connection& connection, Backend& backend) {
  queueWrites(connection);
  queueKeys(connection, backend);
  if (!changes.empty()) {
    // Commits with notifications take turns, which is no conflict.
    connection.queue({"SET LOCAL lock_timeout = 0"});
    connection.queue(notifyStatement(backend.channel, changes));
  }
  connection.queue({"COMMIT"});
  Status committed = connection.flush();
  if (!committed.ok() && !connection.isIntact()) {
    committed.error().message += "; the write may or may not have been committed";
  }
  return committed;
}

}  // namespace deck::postgres
