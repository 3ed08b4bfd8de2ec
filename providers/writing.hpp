#pragma once

#include <span>

#include "providers/constraints.hpp"
#include "providers/provider.hpp"
#include "providers/update.hpp"

namespace deck {

/// Writes to one collection with all its rules: keys, datetimes, validation, unique fields, foreign keys
/// and what a delete does to them. Use it inside a transaction, and undo that where a call fails.
/// The documents that it gives back are whole, hidden fields too, and live in the arena.
class CollectionWriter {
 public:
  CollectionWriter(Session& session, Arena& arena, const Collection& collection, bool validates,
                   const Waivers* waivers = nullptr)
      : session_(session), arena_(arena), collection_(collection), validates_(validates), waivers_(waivers) {}

  /// The documents may refer to each other, in any order.
  Result<std::span<StoredDocument>> insert(std::span<const Value> documents);
  Result<std::span<StoredDocument>> update(const Filter& filter, Update update);
  Result<std::span<StoredDocument>> remove(const Filter& filter);

  // The two halves of an insert, for loading data in bulk.

  /// Gives the document as stored.
  Result<Value> insertUnchecked(Value document);
  /// Checks what has changed, where `before` is missing for a new document.
  Status checkConstraints(Value before, Value after);

 private:
  bool enforces(const std::string& signature) const {
    return waivers_ == nullptr || !waivers_->contains(signature);
  }
  Result<Value> withKey(Value document);
  Result<Value> inStoredForm(Value document);
  Result<std::span<StoredDocument>> rewrite(const Filter& filter, FunctionRef<Result<Value>(Value)> change);
  Result<std::span<StoredDocument>> removeUnchecked(const Collection& collection, const Filter& filter);
  Status clearReferences(const ForeignKey& key, std::span<const Value> values);

  Session& session_;
  Arena& arena_;
  const Collection& collection_;
  bool validates_;
  const Waivers* waivers_;
};

}  // namespace deck
