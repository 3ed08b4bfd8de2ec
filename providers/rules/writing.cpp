#include "providers/rules/writing.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/system/random.hpp"
#include "core/tasks/task.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "providers/files/file_records.hpp"
#include "providers/reads/reading.hpp"
#include "providers/rules/document.hpp"
#include "providers/rules/row_queue.hpp"
#include "providers/rules/validation.hpp"

namespace deck {
namespace {

constexpr auto ignore = [](Arena& /*arena*/, Value /*document*/) {};

bool changesConstrainedField(const Collection& collection, Value before, Value after) {
  const auto changes = [&](const Path& field) { return !equal(field.in(before), field.in(after)); };
  return std::ranges::any_of(
             collection.uniques,
             [&](const Unique& unique) { return std::ranges::any_of(unique.fields, changes); }) ||
         std::ranges::any_of(collection.foreignKeys, changes, &ForeignKey::field) ||
         std::ranges::any_of(collection.referencedBy, changes, &ForeignKey::targetField);
}

}  // namespace

std::size_t countedKeysIn(const Collection& collection, std::span<const Value> documents) {
  const auto lacksKey = [&](Value document) { return collection.key.in(document).isNothing(); };
  return collection.countsKeys ? static_cast<std::size_t>(std::ranges::count_if(documents, lacksKey)) : 0;
}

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

Result<Value> CollectionWriter::settled(Value before, Value asked, bool isCascade) {
  const Draft draft{collection_, isCascade, before, asked};
  Value after = asked;
  if (supervisor_ != nullptr) {
    DECK_TRY(after, supervisor_->complete(arena_, draft, validates_));
    // The key may be one of the fields that are computed.
    DECK_TRY(after, before.isMissing() ? withKey(after) : after);
  }
  DECK_TRY(after, inStoredForm(after));
  if (!before.isMissing() && !equal(collection_.key.in(before), collection_.key.in(after))) {
    return fieldError(collection_.key.text(), "a key can't be changed");
  }
  after = withStoredText(arena_, after);
  DECK_CHECK(supervisor_ == nullptr ? Status() : supervisor_->approve(arena_, draft, after));
  DECK_CHECK(followFiles(arena_, collection_, before, after));
  return after;
}

Status CollectionWriter::followFiles(Arena& arena, const Collection& collection, Value before, Value after) {
  return collection.document.holdsFile ? FileRecords(session_, arena).follow(collection, before, after)
                                       : Status();
}

Result<Value> CollectionWriter::insertUnchecked(Value document) {
  checkpoint();
  if (!document.isObject()) {
    return fieldError("document", fmt::format("must be an object, not {}", describeType(document)));
  }
  DECK_TRY(document, withKey(document));
  DECK_TRY(document, settled(Value(), document, false));
  DECK_CHECK(session_.insert(collection_, document));
  return document;
}

Status CollectionWriter::checkConstraints(Value before, Value after) {
  for (const Unique& unique : collection_.uniques) {
    if (enforces(unique.signature) && !session_.vouchesFor(collection_, unique)) {
      DECK_CHECK(checkUnique(session_, arena_, collection_, unique, before, after));
    }
  }
  for (const ForeignKey& key : collection_.foreignKeys) {
    if (enforces(key.signature)) {
      DECK_CHECK(checkReference(supervisor_ == nullptr ? session_ : supervisor_->referable(), arena_, key,
                                before, after));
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
  session_.expectKeys(collection_, countedKeysIn(collection_, documents));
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

Status CollectionWriter::update(const Filter& filter, Update update, Visitor visit) {
  const auto change = [&](Arena& arena, Value document) {
    return applyUpdate(arena, collection_, document, update);
  };
  return rewrite(filter, false, change, visit);
}

// All matches are found before the first is visited, so that no write changes what matches.
Status CollectionWriter::forEachMatch(const Collection& collection, const Filter& filter, bool isCascade,
                                      FunctionRef<Status(Arena&, const StoredDocument&)> visit) {
  RowQueue matches;
  Arena scratch(arena_.limit());
  DECK_CHECK(visitDocuments(session_, {.collection = collection, .filter = filter},
                            [&](const Row& row) -> Result<bool> {
                              if (supervisor_ != nullptr && !isCascade) {
                                DECK_CHECK(supervisor_->admit(Value::stored(scratch, row.json)));
                                scratch.reset();
                              }
                              matches.add(row);
                              return true;
                            }));
  while (const std::optional<StoredDocument> match = matches.take(scratch)) {
    checkpoint();
    DECK_CHECK(visit(scratch, *match));
    scratch.reset();
  }
  return {};
}

// Constraints are checked once all documents have changed, so that they may trade places.
Status CollectionWriter::rewrite(const Filter& filter, bool isCascade,
                                 FunctionRef<Result<Value>(Arena&, Value)> change, Visitor visit) {
  RowQueue unchecked;
  DECK_CHECK(forEachMatch(collection_, filter, isCascade,
                          [&](Arena& scratch, const StoredDocument& before) -> Status {
                            DECK_TRY(const Value asked, change(scratch, before.value));
                            DECK_TRY(const Value after, in(scratch).settled(before.value, asked, isCascade));
                            DECK_CHECK(session_.replace(collection_, before, after));
                            if (changesConstrainedField(collection_, before.value, after)) {
                              unchecked.add({.json = before.value.storedText()});
                              unchecked.add({.json = after.storedText()});
                            }
                            visit(scratch, after);
                            return {};
                          }));

  Arena scratch(arena_.limit());
  while (const std::optional<StoredDocument> before = unchecked.take(scratch)) {
    checkpoint();
    DECK_CHECK(in(scratch).checkConstraints(before->value, unchecked.take(scratch)->value));
    scratch.reset();
  }
  return {};
}

Status CollectionWriter::removeUnchecked(const Collection& collection, const Filter& filter, bool isCascade,
                                         std::deque<LostTargets>& lost, Visitor visit) {
  std::vector<LostTargets> targets;
  targets.reserve(collection.referencedBy.size());
  for (const ForeignKey* key : collection.referencedBy) {
    targets.push_back({key, ArenaList<Value>(arena_)});
  }
  DECK_CHECK(forEachMatch(
      collection, filter, isCascade, [&](Arena& scratch, const StoredDocument& document) -> Status {
        DECK_CHECK(supervisor_ == nullptr
                       ? Status()
                       : supervisor_->approve(scratch, {collection, isCascade, document.value}, Value()));
        DECK_CHECK(followFiles(scratch, collection, document.value, Value()));
        visit(scratch, document.value);
        DECK_CHECK(session_.remove(collection, document));
        for (auto& [key, values] : targets) {
          values.add(deepCopy(arena_, key->targetField.in(document.value)));
        }
        return {};
      }));
  std::ranges::copy_if(targets, std::back_inserter(lost),
                       [](const LostTargets& some) { return !some.values.empty(); });
  return {};
}

// Cascades run to their end first: a document that they delete holds nothing back.
Status CollectionWriter::remove(const Filter& filter, Visitor visit) {
  std::deque<LostTargets> lost;
  DECK_CHECK(removeUnchecked(collection_, filter, false, lost, visit));
  for (std::size_t i = 0; i < lost.size(); ++i) {  // NOLINT(modernize-loop-convert): the list grows.
    const ForeignKey& key = *lost[i].key;
    if (key.onDelete == ForeignKey::OnDelete::cascade && enforces(key.signature)) {
      DECK_TRY(const Filter dangling, danglingReferences(session_, arena_, key, lost[i].values.span()));
      DECK_CHECK(removeUnchecked(*key.owner, dangling, true, lost, ignore));
    }
  }
  for (const auto& [key, values] : lost) {
    if (key->onDelete == ForeignKey::OnDelete::restrict && enforces(key->signature)) {
      DECK_CHECK(refuseDangling(session_, arena_, *key, values.span()));
    } else if (key->onDelete == ForeignKey::OnDelete::setNull && enforces(key->signature)) {
      DECK_CHECK(clearReferences(*key, values.span()));
    }
  }
  return {};
}

Status CollectionWriter::clearReferences(const ForeignKey& key, std::span<const Value> values) {
  DECK_TRY(const Filter dangling, danglingReferences(session_, arena_, key, values));
  const ValueSet lost(values.begin(), values.end());
  const auto clear = [&](Arena& arena, Value document) {
    const Value reference = key.field.in(document);
    ArrayBuilder kept(arena, reference.items().size());
    for (const Value item : reference.items()) {
      if (!lost.contains(item)) {
        kept.add(item);
      }
    }
    return withValueAt(arena, document, key.field,
                       key.many && reference.isArray() ? kept.finish() : Value::null());
  };
  // A list may lose its references in several rounds, so those that remain are not checked.
  Waivers waivers = waivers_ == nullptr ? Waivers() : *waivers_;
  waivers.insert(key.signature);
  return CollectionWriter(session_, arena_, *key.owner, false, &waivers, supervisor_)
      .rewrite(dangling, true, clear, ignore);
}

}  // namespace deck
