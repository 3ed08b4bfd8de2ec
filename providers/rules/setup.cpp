#include "providers/rules/setup.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/system/random.hpp"
#include "core/text/text.hpp"
#include "core/time/time.hpp"
#include "core/values/json.hpp"
#include "providers/rules/schema_record.hpp"
#include "providers/rules/writing.hpp"

namespace deck {
namespace {

constexpr std::string_view secretNote = "secret";

/// Gives a new collection its seed, and records the schema that it starts with.
Status initialize(Session& session, const Collection& collection) {
  Arena scratch;
  for (const Value document : collection.seed.items()) {
    scratch.reset();
    Result<Value> stored = CollectionWriter(session, scratch, collection, false).insertUnchecked(document);
    if (!stored.ok()) {
      stored.error().message = fmt::format("the seed of {}: {}", collection.name, stored.error().message);
      return stored.takeFailure();
    }
  }
  const std::string record = formatRecord(recordOf(collection));
  return record.empty() ? Status()
                        : session.writeNote(std::string(schemaNotePrefix) + collection.name, record);
}

/// Writes to a collection that is only stored know nothing of its indexes, so those go.
Status dropNeglectedIndexes(Session& session, const Collection& collection) {
  DECK_TRY(const Inventory inventory, session.inventory());
  const auto stored =
      std::ranges::find(inventory.collections, collection.name, &Inventory::Entry::collection);
  if (stored == inventory.collections.end()) {
    return {};
  }
  if (stored->key != collection.key.text()) {
    return databaseError(
        fmt::format("the config changes {}, whose key is {}; declare that in database.schemas",
                    collection.name, inQuotes(stored->key)));
  }
  return session.prepare(bareCollection(collection.name, stored->key)).takeFailure();
}

/// Forgets the constraints that the config has dropped, since writes may break them from now on, and
/// gives those that it has added.
Result<Waivers> reviseConstraints(Session& session, const Catalog& catalog) {
  DECK_TRY(const std::optional<std::string> note, session.readNote(constraintsNote));
  const std::string known = note.value_or("");
  Waivers unchecked = declaredConstraints(catalog);
  std::vector<std::string_view> holding;
  for (const std::string_view signature : split(known, '\n')) {
    if (unchecked.erase(std::string(signature)) > 0) {
      holding.push_back(signature);
    }
  }
  if (const std::string revised = join(holding, "\n"); revised != known) {
    DECK_CHECK(session.writeNote(constraintsNote, revised));
  }
  return unchecked;
}

}  // namespace

Waivers declaredConstraints(const Catalog& catalog) {
  Waivers declared;
  for (const auto& [name, collection] : catalog) {
    for (const Unique& unique : collection.uniques) {
      declared.insert(unique.signature);
    }
    for (const ForeignKey& key : collection.foreignKeys) {
      declared.insert(key.signature);
    }
  }
  return declared;
}

Result<bool> prepareWithout(Session& session, const Collection& collection, const Waivers& unchecked) {
  const auto isUnchecked = [&](const Unique& unique) { return unchecked.contains(unique.signature); };
  if (std::ranges::none_of(collection.uniques, isUnchecked)) {
    return session.prepare(collection);
  }
  Collection lenient = collection;
  std::erase_if(lenient.uniques, isUnchecked);
  return session.prepare(lenient);
}

Result<Waivers> prepareCollections(Session& session, const Catalog& catalog, bool migrates) {
  Waivers unchecked;
  DECK_CHECK(session.transactAlone([&]() -> Status {
    DECK_TRY(unchecked, reviseConstraints(session, catalog));
    for (const auto& [name, collection] : catalog) {
      if (collection.defined) {
        DECK_TRY(const bool isNew, prepareWithout(session, collection, unchecked));
        DECK_CHECK(isNew ? initialize(session, collection) : Status());
      } else if (collection.rewritten) {
        DECK_CHECK(dropNeglectedIndexes(session, collection));
      }
    }
    // With no migration to mend anything, a start that fails on a constraint leaves no trace.
    return migrates ? Status() : verifyConstraints(session, catalog, std::exchange(unchecked, {}));
  }));
  return unchecked;
}

Status migrateOnce(Session& session, std::string_view id, FunctionRef<Status()> migrate) {
  const std::string name = fmt::format("{}{}", migrationNotePrefix, id);
  return session.transactAlone([&]() -> Status {
    DECK_TRY(const std::optional<std::string> ranAt, session.readNote(name));
    if (ranAt) {
      return {};
    }
    DECK_CHECK(migrate());
    return session.writeNote(name, formatInstant(currentInstant()));
  });
}

Status checkStored(Session& session, const Catalog& catalog, const Waivers& constraints) {
  for (const auto& [name, collection] : catalog) {
    for (const Unique& unique : collection.uniques) {
      DECK_CHECK(constraints.contains(unique.signature) ? verifyUnique(session, collection, unique)
                                                        : Status());
    }
    for (const ForeignKey& key : collection.foreignKeys) {
      DECK_CHECK(constraints.contains(key.signature) ? verifyReferences(session, key) : Status());
    }
  }
  return {};
}

Status verifyConstraints(Session& session, const Catalog& catalog, const Waivers& unchecked) {
  if (unchecked.empty()) {
    return {};
  }
  return session.transactAlone([&]() -> Status {
    DECK_CHECK(checkStored(session, catalog, unchecked));
    for (const auto& [name, collection] : catalog) {
      DECK_CHECK(collection.defined && !collection.uniques.empty() ? session.prepare(collection).takeFailure()
                                                                   : Status());
    }
    return session.writeNote(constraintsNote, join(declaredConstraints(catalog), "\n"));
  });
}

Result<std::string> lastingNote(Session& session, std::string_view name, const std::string& first) {
  std::optional<std::string> text;
  DECK_CHECK(session.transactAlone([&]() -> Status {
    DECK_TRY(text, session.readNote(name));
    return text ? Status() : session.writeNote(name, first);
  }));
  return text.value_or(first);
}

Result<std::string> storedSecret(Session& session) {
  return lastingNote(session, secretNote, randomHex(32));
}

}  // namespace deck
