#pragma once

#include <cstdint>
#include <vector>

#include "providers/memory/tree.hpp"
#include "providers/provider.hpp"
#include "providers/query/planner.hpp"

namespace deck::memory {

/// Runs queries on one state of the database, by their plans.
class Finder {
 public:
  /// Says whether to go on.
  using Visitor = FunctionRef<bool(const Entry&)>;

  /// `session` reads the same state; the matcher finds related documents through it.
  /// Each entry that is visited adds one to `effort`.
  Finder(Tree tree, Session& session, std::int64_t& effort)
      : tree_(std::move(tree)), session_(session), effort_(effort) {}

  /// Visits the entries of the matching documents in the query's order, before any skip or limit.
  void find(const Query& query, Visitor visit);

 private:
  struct Range {
    std::string from;
    std::string to;
  };

  bool walk(const Range& range, bool backwards, Visitor visit);
  const Entry& documentAt(const Collection& collection, std::int64_t sequence) const;
  /// Visits each candidate once: in the order of the index for an ordered plan, else by sequence.
  void visitCandidates(const Collection& collection, const Plan& plan, bool backwards, Visitor visit);
  void addCandidates(const Collection& collection, const Plan& plan, std::vector<std::int64_t>& sequences);
  std::vector<Range> rangesOf(const Collection& collection, const Plan& plan);
  std::vector<Range> linkedRanges(const Collection& collection, const Plan& plan);
  void findBest(const Query& query, Visitor visit);

  Tree tree_;
  Session& session_;
  std::int64_t& effort_;
};

}  // namespace deck::memory
