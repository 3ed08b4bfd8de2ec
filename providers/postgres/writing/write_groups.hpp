#pragma once

#include <map>
#include <mutex>

#include "core/outcome.hpp"
#include "providers/postgres/backend.hpp"
#include "providers/postgres/connections/link.hpp"
#include "providers/postgres/connections/rounds.hpp"

namespace deck::postgres {

/// Runs the lone writes of many requests in one transaction for each collection: inserts, and writes to
/// documents that are named by their keys. One round trip locks those and draws counted keys, and a second
/// commits. Any thread may use it.
class WriteGroups {
 public:
  using Body = FunctionRef<Status(WritingLink&)>;

  explicit WriteGroups(Backend& backend) : backend_(backend) {}

  /// How the body ended, once that is committed. Nothing where none of it was written, and it needs a
  /// transaction of its own: it reads more, or a document stays locked, or the server has refused the group,
  /// perhaps for another's sake.
  std::optional<Outcome> run(const LoneWrite& write, Body body);

 private:
  Rounds& roundsOf(const std::string& collection);

  Backend& backend_;
  std::mutex mutex_;
  std::map<std::string, Rounds> rounds_;
};

}  // namespace deck::postgres
