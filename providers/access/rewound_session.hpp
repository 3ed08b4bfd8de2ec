#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>

#include "core/values/compare.hpp"
#include "providers/forwarding_session.hpp"

namespace deck {

/// Reads as if some changes had not been made. It is not for writing, and the documents that it brings back
/// come last in the order of insertion.
class RewoundSession final : public ForwardingSession {
 public:
  /// The changes are in their order. They have to include all that `real` sees since the first of them.
  RewoundSession(std::unique_ptr<Session> real, const Changes& undone);

  Status scan(const Query& query, Visitor visit) override;
  Result<std::int64_t> count(const Collection& collection, const Filter& filter) override;
  bool knowsAllQueries() const override { return true; }

 private:
  class Candidates;

  /// By key, each changed document as it was; missing for one that wasn't there.
  using Versions = std::map<Value, Value, ValueLess>;

  const Versions& versionsOf(const Collection& collection);
  bool dependsOnChanges(const Filter& filter);

  Changes undone_;
  std::map<std::string, Versions, std::less<>> versions_;
};

}  // namespace deck
