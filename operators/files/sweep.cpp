#include "operators/files/sweep.hpp"

#include <algorithm>

#include "core/system/log.hpp"
#include "core/tasks/task.hpp"
#include "core/values/builders.hpp"
#include "operators/files/stores/file_store.hpp"
#include "providers/files/file_records.hpp"
#include "providers/files/file_rules.hpp"

namespace deck {
namespace {

class Sweep {
 public:
  explicit Sweep(Context& context) : context_(context), store_(*context.environment().files) {}

  Status run() {
    DECK_TRY(const Inventory inventory, context_.session().inventory());
    for (const Inventory::Entry& entry : inventory.collections) {
      collections_.emplace(entry.collection, bareCollection(entry.collection, entry.key));
    }
    DECK_TRY(const std::vector<FileRecord> held, records().list(FileState::held, 1));
    const bool shouldHaveFiles = !held.empty();
    bool hasFiles = false;
    context_.rest();
    DECK_CHECK(store_.list("", [&](const FileStore::Entry& entry) {
      checkpoint();
      hasFiles = true;
      arena_.reset();
      Status status = visit(entry);
      context_.rest();
      return status;
    }));
    if (shouldHaveFiles && !hasFiles) {
      log(LogLevel::warn,
          "the database has files, but the store has none of them; is files.url the right one?");
    }
    return forgetOldRecords();
  }

 private:
  FileRecords records() { return {context_.session(), arena_}; }

  Status visit(const FileStore::Entry& entry) {
    const std::string_view id = std::string_view(entry.name).substr(0, fileIdLength);
    if (!isFileId(id)) {
      return {};
    }
    DECK_TRY(const std::optional<FileRecord> record, records().find(id));
    if (!entry.isDraft && record && record->canBeHeld()) {
      return entry.name == id ? checkHolders(*record) : Status();
    }
    if (store_.mayBeInUse(entry)) {
      return {};
    }
    DECK_TRY(const bool isStray, entry.isDraft ? true : condemnIfUnknown(context_, id));
    return isStray ? store_.remove(entry.name) : Status();
  }

  /// It goes by the text, so that a file outlives a config that doesn't declare its field.
  Result<bool> stillHolds(Value holder, std::string_view id) {
    const auto known = collections_.find(holder.items().front().asString());
    if (known == collections_.end()) {
      return true;
    }
    const Collection& collection = known->second;
    bool holds = false;
    DECK_CHECK(context_.session().scan(
        {.collection = collection, .filter = equalsFilter(arena_, collection.key, holder.items().back())},
        [&](const Row& row) -> Result<bool> {
          holds = row.json.find(id) != std::string_view::npos;
          return false;
        }));
    return holds;
  }

  Result<bool> isHeld(const FileRecord& record) {
    for (const Value holder : record.holders.items()) {
      if (Result<bool> holds = stillHolds(holder, record.id); !holds.ok() || *holds) {
        return holds;
      }
    }
    return false;
  }

  /// A config that doesn't declare the field changes documents without their records.
  Status checkHolders(const FileRecord& seen) {
    DECK_TRY(const bool seemsRight, seen.state == FileState::held ? isHeld(seen) : true);
    return seemsRight ? Status() : context_.transact([&]() -> Status {
      DECK_TRY(const std::optional<FileRecord> record, records().find(seen.id));
      DECK_TRY(const bool isRight, record && record->state == FileState::held ? isHeld(*record) : true);
      return isRight ? Status() : records().saveHolders(*record, Value::emptyArray());
    });
  }

  /// After a day, no request is left that could store such a file.
  Status forgetOldRecords() {
    constexpr std::size_t mostAtOnce = 200;
    const Instant oldest = context_.environment().now() - std::chrono::days(1);
    for (std::size_t count = mostAtOnce; count == mostAtOnce;) {
      arena_.reset();
      DECK_CHECK(context_.transact([&]() -> Status {
        DECK_TRY(std::vector<FileRecord> gone, records().list(FileState::gone, mostAtOnce));
        std::erase_if(gone, [&](const FileRecord& record) { return record.since > oldest; });
        count = gone.size();
        for (const FileRecord& record : gone) {
          DECK_CHECK(records().remove(record));
        }
        return {};
      }));
    }
    return {};
  }

  Context& context_;
  FileStore& store_;
  Arena arena_;
  Catalog collections_;
};

}  // namespace

Status sweepStore(Context& context) {
  return Sweep(context).run();
}

Result<bool> condemnIfUnknown(Context& context, std::string_view id) {
  Arena arena;
  FileRecords records(context.session(), arena);
  DECK_TRY(std::optional<FileRecord> record, records.find(id));
  if (!record) {
    DECK_CHECK(context.transact([&]() -> Status {
      DECK_TRY(record, records.find(id));
      return record
                 ? Status()
                 : records.save({.id = id, .state = FileState::gone, .since = context.environment().now()});
    }));
  }
  return !record || !record->canBeHeld();
}

}  // namespace deck
