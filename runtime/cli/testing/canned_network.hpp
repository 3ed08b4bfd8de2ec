#pragma once

#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "operators/outside/network.hpp"

namespace deck {

/// Stands in for all other servers in a test: it gives canned answers, takes all mail, and opens no socket.
class CannedNetwork final : public Network {
 public:
  /// A test's `services`, which has to outlive it.
  explicit CannedNetwork(const Node& answers) : answers_(answers) {}

  Result<HttpAnswer> call(const HttpCall& call) override;
  Status send(const MailMessage& message) override;

  // Each gives an array of what has come since it was last asked.

  /// Without the service's own URL and headers, which may be secrets.
  Value takeCalls(Arena& arena);
  Value takeMail(Arena& arena);
  /// An error once some call has had no answer.
  Status checkExpected();

 private:
  /// Absent where there is none.
  Node takeAnswer(const HttpCall& call, std::string_view path);

  Node answers_;
  std::mutex mutex_;
  Arena arena_;
  /// By service and position.
  std::set<std::pair<std::string_view, std::size_t>> used_;
  std::vector<Value> calls_;
  std::vector<Value> mail_;
  std::string unexpected_;
};

}  // namespace deck
