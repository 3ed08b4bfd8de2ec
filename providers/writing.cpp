#include "providers/writing.hpp"

#include <fmt/core.h>

#include <deque>

#include "core/builders.hpp"
#include "core/compare.hpp"
#include "core/json.hpp"
#include "core/random.hpp"
#include "core/task.hpp"
#include "providers/document.hpp"
#include "providers/reading.hpp"
#include "providers/validation.hpp"

namespace deck {
namespace {

/// Values that deleted documents had, and that a foreign key may still refer to.
struct LostTargets {
  const ForeignKey* key;
  std::span<const Value> values;
};

void noteLostTargets(Arena& arena, const Collection& collection, std::span<const StoredDocument> removed,
                     std::deque<LostTargets>& lost) {
  if (removed.empty()) {
    return;
  }
  for (const ForeignKey* key : collection.referencedBy) {
    ArenaList<Value> values(arena, removed.size());
    for (const StoredDocument& document : removed) {
      values.add(key->targetField.in(document.value));
    }
    lost.push_back({key, values.span()});
  }
}

}  // namespace

Result<Value> CollectionWriter::withKey(Value document) {
  const std::string& name = collection_.key.text();
  if (const Value given = document.get(name); !given.isNothing()) {
    DECK_CHECK(checkKey(collection_, given));
    return document;
  }
  ObjectBuilder keyed(arena_, document.members().size() + 1);
  if (collection_.countsKeys) {
    DECK_TRY(const std::int64_t next, session_.nextKey(collection_));
    keyed.set(name, Value::integer(next));
  } else {
    keyed.set(name, Value::string(arena_, newUuid()));
  }
  for (const Member& member : document.members()) {
    keyed.set(member.key, member.key == name ? Value() : member.value);
  }
  return keyed.finish();
}

Result<Value> CollectionWriter::inStoredForm(Value document) {
  if (validates_) {
    document = withDefaults(arena_, collection_.document, document);
  }
  document = withStoredDatetimes(arena_, collection_.document, document);
  if (validates_) {
    std::vector<std::string> violations =
        findViolations(collection_.document, document, "", collection_.additionalFields);
    if (!violations.empty()) {
      return invalidFieldsError(std::move(violations));
    }
  }
  DECK_CHECK(checkStorable(document));
  return document;
}

Result<Value> CollectionWriter::insertUnchecked(Value document) {
  checkpoint();
  if (!document.isObject()) {
    return fieldError("document", fmt::format("must be an object, not {}", describeType(document)));
  }
  DECK_TRY(document, withKey(document));
  DECK_TRY(document, inStoredForm(document));
  document = withStoredText(arena_, document);
  DECK_CHECK(session_.insert(collection_, document));
  return document;
}

Status CollectionWriter::checkConstraints(Value before, Value after) {
  for (const Unique& unique : collection_.uniques) {
    if (enforces(unique.signature)) {
      DECK_CHECK(checkUnique(session_, arena_, collection_, unique, before, after));
    }
  }
  for (const ForeignKey& key : collection_.foreignKeys) {
    if (enforces(key.signature)) {
      DECK_CHECK(checkReference(session_, arena_, key, before, after));
    }
  }
  for (const ForeignKey* key : collection_.referencedBy) {
    const Value target = key->targetField.in(before);
    if (!target.isNothing() && !equal(target, key->targetField.in(after)) && enforces(key->signature)) {
      DECK_CHECK(refuseDangling(session_, arena_, *key, {&target, 1}));
    }
  }
  return {};
}

Result<std::span<StoredDocument>> CollectionWriter::insert(std::span<const Value> documents) {
  ArenaList<StoredDocument> inserted(arena_, documents.size());
  for (const Value document : documents) {
    DECK_TRY(const Value stored, insertUnchecked(document));
    inserted.add({.value = stored});
  }
  for (const StoredDocument& document : inserted.span()) {
    checkpoint();
    DECK_CHECK(checkConstraints(Value(), document.value));
  }
  return inserted.span();
}

Result<std::span<StoredDocument>> CollectionWriter::update(const Filter& filter, Update update) {
  return rewrite(filter, [&](Value document) { return applyUpdate(arena_, collection_, document, update); });
}

// Constraints are checked once all documents have changed, so that they may trade places.
Result<std::span<StoredDocument>> CollectionWriter::rewrite(const Filter& filter,
                                                            FunctionRef<Result<Value>(Value)> change) {
  DECK_TRY(const auto matched,
           findDocuments(session_, arena_, {.collection = collection_, .filter = filter}));
  ArenaList<StoredDocument> rewritten(arena_, matched.size());
  for (const StoredDocument& before : matched) {
    checkpoint();
    DECK_TRY(Value after, change(before.value));
    DECK_TRY(after, inStoredForm(after));
    if (!equal(collection_.key.in(before.value), collection_.key.in(after))) {
      return fieldError(collection_.key.text(), "a key can't be changed");
    }
    after = withStoredText(arena_, after);
    DECK_CHECK(session_.replace(collection_, before, after));
    rewritten.add({before.sequence, after});
  }
  for (std::size_t i = 0; i < matched.size(); ++i) {
    checkpoint();
    DECK_CHECK(checkConstraints(matched[i].value, rewritten.span()[i].value));
  }
  return rewritten.span();
}

Result<std::span<StoredDocument>> CollectionWriter::removeUnchecked(const Collection& collection,
                                                                    const Filter& filter) {
  DECK_TRY(const auto matched, findDocuments(session_, arena_, {.collection = collection, .filter = filter}));
  for (const StoredDocument& document : matched) {
    checkpoint();
    DECK_CHECK(session_.remove(collection, document));
  }
  return matched;
}

// Cascades run to their end first: a document that they delete holds nothing back.
Result<std::span<StoredDocument>> CollectionWriter::remove(const Filter& filter) {
  DECK_TRY(const auto removed, removeUnchecked(collection_, filter));
  std::deque<LostTargets> lost;
  noteLostTargets(arena_, collection_, removed, lost);
  for (std::size_t i = 0; i < lost.size(); ++i) {  // NOLINT(modernize-loop-convert): the list grows.
    const ForeignKey& key = *lost[i].key;
    if (key.onDelete == ForeignKey::OnDelete::cascade && enforces(key.signature)) {
      DECK_TRY(const Filter dangling, danglingReferences(session_, arena_, key, lost[i].values));
      DECK_TRY(const auto cascaded, removeUnchecked(*key.owner, dangling));
      noteLostTargets(arena_, *key.owner, cascaded, lost);
    }
  }
  for (const auto& [key, values] : lost) {
    if (key->onDelete == ForeignKey::OnDelete::restrict && enforces(key->signature)) {
      DECK_CHECK(refuseDangling(session_, arena_, *key, values));
    } else if (key->onDelete == ForeignKey::OnDelete::setNull && enforces(key->signature)) {
      DECK_CHECK(clearReferences(*key, values));
    }
  }
  return removed;
}

Status CollectionWriter::clearReferences(const ForeignKey& key, std::span<const Value> values) {
  DECK_TRY(const Filter dangling, danglingReferences(session_, arena_, key, values));
  const ValueSet lost(values.begin(), values.end());
  const auto clear = [&](Value document) {
    const Value reference = key.field.in(document);
    ArrayBuilder kept(arena_, reference.items().size());
    for (const Value item : reference.items()) {
      if (!lost.contains(item)) {
        kept.add(item);
      }
    }
    return withValueAt(arena_, document, key.field,
                       key.many && reference.isArray() ? kept.finish() : Value::null());
  };
  // A list may lose its references in several rounds, so those that remain are not checked.
  Waivers waivers = waivers_ == nullptr ? Waivers() : *waivers_;
  waivers.insert(key.signature);
  return CollectionWriter(session_, arena_, *key.owner, false, &waivers)
      .rewrite(dangling, clear)
      .takeFailure();
}

}  // namespace deck
