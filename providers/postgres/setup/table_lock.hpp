#pragma once

#include <string>

#include "providers/postgres/connections/connection.hpp"

namespace deck::postgres {

enum class TableLock {
  /// Keeps writers out. It is waited for as long as need be.
  toWrite,
  /// Keeps writers out, for a change of the indexes. It is given up after ten seconds.
  toIndex,
  /// The same, and keeps readers out too.
  toAlter,
};

/// Takes the lock for the rest of the transaction. All of a table's users would queue behind one who waits
/// for it, so this waits in short spells and lets them through in between.
Status lockTable(Connection& connection, const std::string& table, TableLock lock);

}  // namespace deck::postgres
