#include "providers/memory/memory_provider.hpp"

#include <algorithm>
#include <limits>
#include <mutex>
#include <utility>

#include "core/outcome.hpp"
#include "core/tasks/task_semaphore.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"
#include "providers/change_log.hpp"
#include "providers/memory/finder.hpp"
#include "providers/memory/keys.hpp"
#include "providers/reads/words.hpp"
#include "providers/rules/document.hpp"
#include "providers/rules/layout.hpp"

namespace deck {
namespace memory {
namespace {

// Entries beside documents and indexes. No collection's name is empty, so none has a key like these.
const std::string noteSpace("\0n", 2);
const std::string layoutSpace("\0l", 2);

std::string noteKey(std::string_view name) {
  return noteSpace + std::string(name);
}

/// Its text lists the signatures of the collection's indexes.
std::string layoutKey(const Collection& collection) {
  return layoutSpace + collection.name;
}

std::string lastKeyKey(const Collection& collection) {
  return indexSpace(collection, "last key");
}

std::string lastSequenceKey(const Collection& collection) {
  return indexSpace(collection, "last sequence");
}

class MemoryProvider final : public DatabaseProvider {
 public:
  std::unique_ptr<Session> session() override;
  std::string describe() const override { return "memory: (nothing is kept)"; }

  TaskSemaphore& writeTurn() { return writeTurn_; }

  Tree committed() const {
    const std::lock_guard lock(mutex_);
    return committed_;
  }

  void commit(Tree tree, ChangeLog& made) {
    {
      const std::lock_guard lock(mutex_);
      std::swap(committed_, tree);
    }
    made.publish();
  }

 private:
  TaskSemaphore writeTurn_{1};
  mutable std::mutex mutex_;
  Tree committed_;
};

class MemorySession final : public Session {
 public:
  explicit MemorySession(MemoryProvider& provider) : provider_(provider), changes_(provider.changes()) {}

  Status scan(const Query& query, Visitor visit) override {
    DECK_CHECK(checkStored(query.collection));
    return Finder(state(), *this, effort_).find(query, visit);
  }

  Result<std::int64_t> count(const Collection& collection, const Filter& filter) override {
    std::int64_t found = 0;
    DECK_CHECK(scan({.collection = collection, .filter = filter, .unordered = true},
                    [&](const Row&) -> Result<bool> { return ++found > 0; }));
    return found;
  }

  Result<std::optional<std::string>> nextWord(const Collection& collection, const Index& index,
                                              std::string_view from) override {
    DECK_CHECK(checkStored(collection));
    const std::string space = indexSpace(collection, index.signature);
    std::optional<std::string> word;
    state().walk(withValue(space, Value::string(from)), pastAll(space), false, [&](const Entry& entry) {
      std::string_view rest = std::string_view(entry.key).substr(space.size() + 1);
      word = takeUntil(rest, '\0');
      return false;
    });
    return word;
  }

  Result<std::optional<std::string>> readNote(std::string_view name) override {
    const Entry* note = state().find(noteKey(name));
    return note == nullptr ? std::nullopt : std::optional(note->text);
  }

  Result<Inventory> inventory() override {
    Inventory held;
    forEachIn(layoutSpace, [&](const Entry& entry) {
      const Collection collection{.name = entry.key.substr(layoutSpace.size())};
      held.collections.push_back({collection.name, keyFieldIn(entry.text), lastKey(collection), entry.text});
    });
    forEachIn(noteSpace, [&](const Entry& entry) {
      held.notes.emplace(entry.key.substr(noteSpace.size()), entry.text);
    });
    return held;
  }

  Status transact(FunctionRef<Status()> body) override {
    if (inTransaction_) {
      return undoOnFailure(body);
    }
    const Permit turn(provider_.writeTurn());
    state_ = provider_.committed();
    DECK_CHECK(undoOnFailure(body));
    provider_.commit(*state_, changes_);
    return {};
  }

  Result<bool> prepare(const Collection& collection) override {
    const Entry* layout = state().find(layoutKey(collection));
    const bool isNew = layout == nullptr;
    const std::string record = recordIndexes(collection);
    const IndexChanges changes(isNew ? "" : layout->text, record);
    for (const std::string& signature : changes.dropped) {
      forEachIn(indexSpace(collection, signature), [&](const Entry& entry) { state().erase(entry.key); });
    }
    for (const Index& index : collection.indexes) {
      DECK_CHECK(changes.adds(index.signature) ? build(collection, index) : Status());
    }
    state().put(layoutKey(collection), record);
    return isNew;
  }

  Status insert(const Collection& collection, Value document) override {
    DECK_CHECK(checkStored(collection));
    DECK_CHECK(claimKey(collection, document));
    const Entry* last = state().find(lastSequenceKey(collection));
    const std::int64_t sequence = last == nullptr ? 1 : std::stoll(last->text) + 1;
    state().put(lastSequenceKey(collection), std::to_string(sequence));
    write(collection, {sequence, Value()}, document);
    return {};
  }

  Status replace(const Collection& collection, const StoredDocument& before, Value after) override {
    write(collection, before, after);
    return {};
  }

  Status remove(const Collection& collection, const StoredDocument& document) override {
    write(collection, document, Value());
    return {};
  }

  Result<std::int64_t> nextKey(const Collection& collection) override {
    return keyAfter(collection, lastKey(collection));
  }

  Status reserveKeys(const Collection& collection, std::int64_t key) override {
    if (key > lastKey(collection)) {
      state().put(lastKeyKey(collection), std::to_string(key));
    }
    return {};
  }

  Status writeNote(std::string_view name, std::string_view text) override {
    state().put(noteKey(name), std::string(text));
    return {};
  }

  void rest() override {
    if (!inTransaction_) {
      state_.reset();
    }
  }

  bool knowsAllQueries() const override { return true; }
  std::int64_t effort() override { return effort_; }

 private:
  Tree& state() {
    if (!state_) {
      state_ = provider_.committed();
    }
    return *state_;
  }

  Status checkStored(const Collection& collection) {
    return state().find(layoutKey(collection)) == nullptr ? unknownCollectionError(collection) : Status();
  }

  Status undoOnFailure(FunctionRef<Status()> body) {
    const bool wasInTransaction = std::exchange(inTransaction_, true);
    const Tree before = state();
    const std::size_t changesBefore = changes_.size();
    Outcome outcome = Outcome::of(body);
    inTransaction_ = wasInTransaction;
    if (!outcome.ok()) {
      state_ = before;
      changes_.truncate(changesBefore);
    }
    return outcome.deliver();
  }

  /// Visits the entries as they are now, whatever `visit` changes.
  void forEachIn(const std::string& space, FunctionRef<void(const Entry&)> visit) {
    Tree(state()).walk(space, pastAll(space), false, [&](const Entry& entry) {
      checkpoint();
      visit(entry);
      return true;
    });
  }

  Status build(const Collection& collection, const Index& index) {
    Status status;
    forEachIn(documentSpace(collection), [&](const Entry& entry) {
      if (status.ok() && index.kind == Index::Kind::key) {
        const bool usable = checkKey(collection, collection.key.in(entry.document)).ok();
        status =
            usable && claimKey(collection, entry.document).ok() ? Status() : unusableKeyError(collection);
      }
      reindex(collection, index, {sequenceOf(entry.key), Value()}, entry.document);
    });
    return status;
  }

  std::int64_t lastKey(const Collection& collection) {
    const Entry* entry = state().find(lastKeyKey(collection));
    return entry == nullptr ? 0 : parseDigits(entry->text).value_or(0);
  }

  Status claimKey(const Collection& collection, Value document) {
    const std::string entry =
        withValue(indexSpace(collection, collection.indexes.front().signature), collection.key.in(document));
    if (!state().walk(entry, pastAll(entry), false, [](const Entry&) { return false; })) {
      return keyTakenError(collection);
    }
    const Value key = collection.key.in(document);
    return key.isInteger() ? reserveKeys(collection, key.asInteger()) : Status();
  }

  /// `before` or `after` is missing where there is no such version.
  void write(const Collection& collection, const StoredDocument& before, Value after) {
    std::string key = withSequence(documentSpace(collection), before.sequence);
    if (after.isMissing()) {
      state().erase(key);
    } else {
      auto entry = std::make_shared<Entry>(Entry{std::move(key), std::string(after.storedText())});
      entry->arena = std::make_unique<Arena>(Arena::unlimited, 128 + after.members().size() * sizeof(Member));
      entry->document = parseStored(*entry->arena, entry->text);
      entry->arena->disclaim();
      state().put(std::move(entry));
    }
    for (const Index& index : collection.indexes) {
      reindex(collection, index, before, after);
    }
    changes_.record(collection, before.value, after);
  }

  void reindex(const Collection& collection, const Index& index, const StoredDocument& before, Value after) {
    if (before.value.isObject() && after.isObject() && isSameIn(index, before.value, after)) {
      return;
    }
    for (const std::string& key : indexKeys(collection, index, before.value, before.sequence)) {
      state().erase(key);
    }
    for (std::string& key : indexKeys(collection, index, after, before.sequence)) {
      state().put(std::move(key));
    }
  }

  MemoryProvider& provider_;
  /// What reads see, and what a transaction changes.
  std::optional<Tree> state_;
  bool inTransaction_ = false;
  ChangeLog changes_;
  std::int64_t effort_ = 0;
};

std::unique_ptr<Session> MemoryProvider::session() {
  return std::make_unique<MemorySession>(*this);
}

}  // namespace
}  // namespace memory

std::unique_ptr<DatabaseProvider> makeMemoryProvider() {
  return std::make_unique<memory::MemoryProvider>();
}

}  // namespace deck
