#pragma once

#include <string>

#include "providers/change_feed.hpp"
#include "providers/postgres/connections/statement.hpp"

namespace deck::postgres {

// Changes reach every node as notifications, which PostgreSQL delivers at commit and in commit order. They
// are text: for each change a line with its collection, one with the document before and one with it after.

/// Adds a write to the text of a transaction's changes, where anybody may care.
void appendChange(std::string& changes, const Collection& collection, Value before, Value after);

/// Sends the text in as many pieces as it needs, or word that it is too long to send.
Statement notifyStatement(const std::string& channel, std::string_view changes);

/// Puts the pieces together again, and publishes each commit's changes.
class NoticeReader {
 public:
  explicit NoticeReader(ChangeFeed& feed) : feed_(feed) {}

  void read(std::string_view piece);

 private:
  ChangeFeed& feed_;
  std::string changes_;
};

}  // namespace deck::postgres
