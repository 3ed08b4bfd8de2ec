#include "providers/postgres/pending_writes.hpp"

#include "providers/postgres/notices.hpp"

namespace deck::postgres {

void PendingWrites::raiseKey(const std::string& collection, std::int64_t key) {
  if (key > 0) {
    lastKeys[collection] = std::max(lastKeys[collection], key);
  }
}

void PendingWrites::add(const PendingWrites& later) {
  inserts.insert(inserts.end(), later.inserts.begin(), later.inserts.end());
  for (const auto& [collection, key] : later.lastKeys) {
    raiseKey(collection, key);
  }
  changes += later.changes;
}

void PendingWrites::queueInserts(Connection& connection) {
  std::map<std::string_view, std::pair<ArrayText, ArrayText>> byTable;
  for (const Insert& insert : inserts) {
    auto& [keys, documents] = byTable[insert.table];
    keys.add(insert.key);
    documents.add(insert.json);
  }
  for (const auto& [table, columns] : byTable) {
    connection.queue(
        {"INSERT INTO " + std::string(table) + " (key, doc) SELECT * FROM unnest($1::text[], $2::text[])",
         {columns.first.finish(), columns.second.finish()}});
  }
  inserts.clear();
}

Status PendingWrites::commit(Connection& connection, const std::string& channel) {
  queueInserts(connection);
  for (const auto& [collection, key] : lastKeys) {
    connection.queue({"UPDATE deck_collections SET last_key = $1 WHERE name = $2 AND last_key < $1",
                      {std::to_string(key), collection}});
  }
  if (!changes.empty()) {
    connection.queue(notifyStatement(channel, changes));
  }
  connection.queue({"COMMIT"});
  Status committed = connection.flush();
  if (!committed.ok() && !connection.isIntact()) {
    committed.error().message += "; the write may or may not have been committed";
  }
  return committed;
}

}  // namespace deck::postgres
