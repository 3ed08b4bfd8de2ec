#pragma once

#include <deque>
#include <span>

#include "providers/provider.hpp"
#include "providers/rules/constraints.hpp"
#include "providers/rules/update.hpp"

namespace deck {

/// How many of the documents an insert would count a key for.
std::size_t countedKeysIn(const Collection& collection, std::span<const Value> documents);

/// One document on its way into a collection.
struct Draft {
  const Collection& collection;
  /// It follows from a delete.
  bool isCascade = false;
  /// Missing for a new one.
  Value before;
  /// As the write would have it; missing where it is deleted.
  Value asked;
};

/// Has a say in each document of a write. Where it fails, the write does.
class WriteSupervisor {
 public:
  /// Gets each document that an update or a delete has found, before any is written.
  virtual Status admit(Value found) = 0;
  /// Gives the document to validate.
  virtual Result<Value> complete(Arena& arena, const Draft& draft, bool validates) = 0;
  /// Gets the valid document, just before it is stored; or missing, just before the deletion.
  virtual Status approve(Arena& arena, const Draft& draft, Value after) = 0;
  /// Where the documents are that a new reference may lead to.
  virtual Session& referable() = 0;

 protected:
  ~WriteSupervisor() = default;
};

/// Writes to one collection with all its rules: keys, datetimes, validation, unique fields, files, foreign
/// keys and what a delete does to them. Use it inside a transaction, and undo that where a call fails. The
/// documents that it gives back are whole, hidden fields too.
class CollectionWriter {
 public:
  /// Gets each document of an update or a delete. That and its arena last only for the call, so the memory of
  /// a write doesn't follow the size of its documents.
  using Visitor = FunctionRef<void(Arena&, Value)>;

  CollectionWriter(Session& session, Arena& arena, const Collection& collection, bool validates,
                   const Waivers* waivers = nullptr, WriteSupervisor* supervisor = nullptr)
      : session_(session),
        arena_(arena),
        collection_(collection),
        validates_(validates),
        waivers_(waivers),
        supervisor_(supervisor) {}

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
  /// The document to store in place of `before`, which is missing for a new one.
  Result<Value> settled(Value before, Value asked, bool isCascade);
  Status followFiles(Arena& arena, const Collection& collection, Value before, Value after);
  CollectionWriter in(Arena& arena) const {
    return {session_, arena, collection_, validates_, waivers_, supervisor_};
  }
  Status forEachMatch(const Collection& collection, const Filter& filter, bool isCascade,
                      FunctionRef<Status(Arena&, const StoredDocument&)> visit);
  Status rewrite(const Filter& filter, bool isCascade, FunctionRef<Result<Value>(Arena&, Value)> change,
                 Visitor visit);
  Status removeUnchecked(const Collection& collection, const Filter& filter, bool isCascade,
                         std::deque<LostTargets>& lost, Visitor visit);
  Status clearReferences(const ForeignKey& key, std::span<const Value> values);

  Session& session_;
  Arena& arena_;
  const Collection& collection_;
  bool validates_;
  const Waivers* waivers_;
  WriteSupervisor* supervisor_;
};

}  // namespace deck
