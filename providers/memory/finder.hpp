#pragma once

#include <string>
#include <vector>

#include "providers/memory/tree.hpp"
#include "providers/planning/runner.hpp"

namespace deck::memory {

/// Runs queries on one state of the database.
class Finder final : private Runner {
 public:
  /// `session` reads the same state; the matcher finds related documents through it.
  /// Each entry that is visited adds one to `effort`.
  Finder(Tree tree, Session& session, std::int64_t& effort)
      : tree_(std::move(tree)), session_(session), effort_(effort) {}

  Status find(const Query& query, Session::Visitor visit);

 private:
  /// Says whether to go on.
  using Visitor = FunctionRef<bool(const Entry&)>;
  struct Range {
    std::string from;
    std::string to;
  };

  std::span<const Index> indexesOf(const Collection& collection) override { return collection.indexes; }
  Status read(const Pass& pass, Session::Visitor visit) override;
  Result<std::vector<std::int64_t>> probe(const Collection& collection, std::span<const Plan> plans,
                                          std::int64_t most) override;

  bool walk(const Range& range, bool backwards, Visitor visit);
  const Entry& documentAt(const Collection& collection, std::int64_t sequence) const;
  static std::vector<Range> orderedRanges(const Collection& collection, const Plan& plan);
  std::vector<Range> linkedRanges(const Collection& collection, const Plan& plan);
  std::vector<Range> rangesOf(const Collection& collection, const Plan& plan);
  /// Visits entries that end with the sequence number of a candidate, perhaps several for one.
  bool visitEntries(const Collection& collection, const Plan& plan, bool backwards, Visitor visit);
  /// Visits the document of each candidate once, in as much of an order as the plan gives.
  void visitCandidates(const Collection& collection, const Plan& plan, bool backwards, Visitor visit);

  // These visit the matches in order, from the first of all.
  void findInOrder(const Pass& pass, Visitor visit);
  void findBest(const Query& query, Visitor visit);

  Tree tree_;
  Session& session_;
  std::int64_t& effort_;
};

}  // namespace deck::memory
