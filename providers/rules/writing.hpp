#pragma once

#include <deque>
#include <span>

#include "providers/provider.hpp"
#include "providers/rules/constraints.hpp"
#include "providers/rules/update.hpp"

namespace deck {

/// How many of the documents an insert would count a key for.
std::size_t countedKeysIn(const Collection& collection, std::span<const Value> documents);

/// Writes to one collection with all its rules: keys, datetimes, validation, unique fields, foreign keys
/// and what a delete does to them. Use it inside a transaction, and undo that where a call fails.
/// The documents that it gives back are whole, hidden fields too.
class CollectionWriter {
 public:
  /// Gets each document of an update or a delete. That and its arena last only for the call, so the memory of
  /// a write doesn't follow the size of its documents.
  using Visitor = FunctionRef<void(Arena&, Value)>;

  CollectionWriter(Session& session, Arena& arena, const Collection& collection, bool validates,
                   const Waivers* waivers = nullptr)
      : session_(session), arena_(arena), collection_(collection), validates_(validates), waivers_(waivers) {}

  /// The documents may refer to each other, in any order. What it gives lives in the arena.
  Result<std::span<StoredDocument>> insert(std::span<const Value> documents);
  Status update(const Filter& filter, Update update, Visitor visit);
  Status remove(const Filter& filter, Visitor visit);

  // The two halves of an insert, for loading data in bulk.

  /// Gives the document as stored.
  Result<Value> insertUnchecked(Value document);
  /// Checks what has changed, where `before` is missing for a new document.
  Status checkConstraints(Value before, Value after);

 private:
  /// Values that deleted documents had, and that a foreign key may still refer to.
  struct LostTargets {
    const ForeignKey* key;
    ArenaList<Value> values;
  };

  bool enforces(const std::string& signature) const {
    return waivers_ == nullptr || !waivers_->contains(signature);
  }
  Result<Value> withKey(Value document);
  Result<Value> inStoredForm(Value document);
  CollectionWriter in(Arena& arena) const { return {session_, arena, collection_, validates_, waivers_}; }
  Status forEachMatch(const Collection& collection, const Filter& filter,
                      FunctionRef<Status(Arena&, const StoredDocument&)> visit);
  Status rewrite(const Filter& filter, FunctionRef<Result<Value>(Arena&, Value)> change, Visitor visit);
  Status removeUnchecked(const Collection& collection, const Filter& filter, std::deque<LostTargets>& lost,
                         Visitor visit);
  Status clearReferences(const ForeignKey& key, std::span<const Value> values);

  Session& session_;
  Arena& arena_;
  const Collection& collection_;
  bool validates_;
  const Waivers* waivers_;
};

}  // namespace deck
