#include "providers/setup.hpp"

#include <fmt/core.h>

#include <utility>

#include "core/random.hpp"
#include "core/text.hpp"
#include "core/time.hpp"
#include "providers/writing.hpp"

namespace deck {
namespace {

/// Lists the signatures of the constraints that are known to hold, one to a line.
constexpr std::string_view constraintsNote = "constraints";
constexpr std::string_view secretNote = "secret";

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

Status seed(Session& session, const Collection& collection) {
  Arena scratch;
  for (const Value document : collection.seed.items()) {
    scratch.reset();
    Result<Value> stored = CollectionWriter(session, scratch, collection, false).insertUnchecked(document);
    if (!stored.ok()) {
      stored.error().message = fmt::format("the seed of {}: {}", collection.name, stored.error().message);
      return stored.takeFailure();
    }
  }
  return {};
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

Result<Waivers> prepareCollections(Session& session, const Catalog& catalog, bool migrates) {
  Waivers unchecked;
  DECK_CHECK(session.transactAlone([&]() -> Status {
    for (const auto& [name, collection] : catalog) {
      if (collection.defined) {
        DECK_TRY(const bool isNew, session.prepare(collection));
        DECK_CHECK(isNew ? seed(session, collection) : Status());
      }
    }
    DECK_TRY(unchecked, reviseConstraints(session, catalog));
    // With no migration to mend anything, a start that fails on a constraint leaves no trace.
    return migrates ? Status() : verifyConstraints(session, catalog, std::exchange(unchecked, {}));
  }));
  return unchecked;
}

Status migrateOnce(Session& session, std::string_view id, FunctionRef<Status()> migrate) {
  const std::string name = fmt::format("migration:{}", id);
  return session.transactAlone([&]() -> Status {
    DECK_TRY(const std::optional<std::string> ranAt, session.readNote(name));
    if (ranAt) {
      return {};
    }
    DECK_CHECK(migrate());
    return session.writeNote(name, formatInstant(currentInstant()));
  });
}

Status verifyConstraints(Session& session, const Catalog& catalog, const Waivers& unchecked) {
  if (unchecked.empty()) {
    return {};
  }
  return session.transactAlone([&]() -> Status {
    for (const auto& [name, collection] : catalog) {
      for (const Unique& unique : collection.uniques) {
        DECK_CHECK(unchecked.contains(unique.signature) ? verifyUnique(session, collection, unique)
                                                        : Status());
      }
      for (const ForeignKey& key : collection.foreignKeys) {
        DECK_CHECK(unchecked.contains(key.signature) ? verifyReferences(session, key) : Status());
      }
    }
    return session.writeNote(constraintsNote, join(declaredConstraints(catalog), "\n"));
  });
}

Result<std::string> storedSecret(Session& session) {
  std::optional<std::string> secret;
  DECK_CHECK(session.transactAlone([&]() -> Status {
    DECK_TRY(secret, session.readNote(secretNote));
    if (secret) {
      return {};
    }
    secret = randomHex(32);
    return session.writeNote(secretNote, *secret);
  }));
  return *secret;
}

}  // namespace deck
