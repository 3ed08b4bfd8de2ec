#include "providers/files/file_records.hpp"

#include <algorithm>
#include <set>

#include "core/system/random.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "providers/files/file_rules.hpp"
#include "providers/reads/reading.hpp"

namespace deck {
namespace {

constexpr std::array<std::string_view, 4> stateNames = {"held", "unheld", "doomed", "gone"};

Value nameOf(FileState state) {
  return Value::string(stateNames.at(static_cast<std::size_t>(state)));
}

const std::array<SortKey, 2>& byStateAndAge() {
  static const std::array<SortKey, 2> keys = {{{Path("state")}, {Path("since")}}};
  return keys;
}

FileRecord recordOf(const StoredDocument& document) {
  const Value value = document.value;
  const auto* state = std::ranges::find(stateNames, value.get("state").asString());
  return {.id = value.get("id").asString(),
          .state = state == stateNames.end() ? FileState::held
                                             : static_cast<FileState>(state - stateNames.begin()),
          .holders = value.get("holders"),
          .since = Instant(Instant::duration(value.get("since").asInteger())),
          .stored = document};
}

std::set<std::string_view> idsOf(std::span<const HeldFile> files) {
  std::set<std::string_view> ids;
  std::ranges::transform(files, std::inserter(ids, ids.end()), &HeldFile::id);
  return ids;
}

ArrayBuilder holdersWithout(Arena& arena, const FileRecord& record, Value holder) {
  ArrayBuilder others(arena);
  for (const Value other : record.holders.items()) {
    if (!equal(other, holder)) {
      others.add(other);
    }
  }
  return others;
}

}  // namespace

Filter FileRecords::inState(FileState state) const {
  return equalsFilter(arena_, byStateAndAge().front().path, nameOf(state));
}

Result<std::optional<FileRecord>> FileRecords::find(std::string_view id) {
  const Filter hasId = equalsFilter(arena_, fileCollection().key, Value::string(id));
  DECK_TRY(const auto found,
           findDocuments(session_, arena_, {.collection = fileCollection(), .filter = hasId}));
  return found.empty() ? std::nullopt : std::optional(recordOf(found.front()));
}

Result<std::vector<FileRecord>> FileRecords::list(FileState state, std::size_t most) {
  const Query query{.collection = fileCollection(),
                    .filter = inState(state),
                    .sort = std::span(byStateAndAge()).last(1),
                    .limit = static_cast<std::int64_t>(most)};
  DECK_TRY(const auto found, findDocuments(session_, arena_, query));
  std::vector<FileRecord> records;
  std::ranges::transform(found, std::back_inserter(records), recordOf);
  return records;
}

Status FileRecords::visitHeld(FunctionRef<void(std::string_view)> visit) {
  Arena scratch;
  const Query held{.collection = fileCollection(), .filter = inState(FileState::held), .unordered = true};
  return session_.scan(held, [&](const Row& row) -> Result<bool> {
    scratch.reset();
    visit(Value::stored(scratch, row.json).get("id").asString());
    return true;
  });
}

Status FileRecords::save(const FileRecord& record) {
  const Value document = withStoredText(
      arena_, makeObject(arena_, {{"id", Value::string(record.id)},
                                  {"state", nameOf(record.state)},
                                  {"holders", record.holders},
                                  {"since", Value::integer(record.since.time_since_epoch().count())}}));
  return record.stored.value.isMissing() ? session_.insert(fileCollection(), document)
                                         : session_.replace(fileCollection(), record.stored, document);
}

Status FileRecords::remove(const FileRecord& record) {
  return session_.remove(fileCollection(), record.stored);
}

Status FileRecords::saveHolders(FileRecord record, Value holders) {
  record.holders = holders;
  record.state = holders.items().empty() ? FileState::unheld : FileState::held;
  return save(record);
}

Status FileRecords::follow(const Collection& collection, Value before, Value after) {
  const Value holder =
      makeArray(arena_, {Value::string(collection.name), collection.key.in(before.orElse(after))});
  const std::vector<HeldFile> files = filesIn(collection, after);
  const std::set<std::string_view> had = idsOf(filesIn(collection, before));
  for (const HeldFile& file : files) {
    if (had.contains(file.id())) {
      continue;
    }
    DECK_TRY(const std::optional<FileRecord> record, find(file.id()));
    if (!record || !record->canBeHeld()) {
      return fieldError(file.fieldName,
                        "is no file that this database has; only an upload or a restore brings one");
    }
    ArrayBuilder holders = holdersWithout(arena_, *record, holder);
    holders.add(holder);
    DECK_CHECK(saveHolders(*record, holders.finish()));
  }
  const std::set<std::string_view> has = idsOf(files);
  for (const std::string_view id : had) {
    DECK_TRY(const std::optional<FileRecord> record,
             has.contains(id) ? std::optional<FileRecord>() : find(id));
    if (record && record->canBeHeld()) {
      DECK_CHECK(saveHolders(*record, holdersWithout(arena_, *record, holder).finish()));
    }
  }
  return {};
}

void addFileCollection(Catalog& catalog) {
  ownCollection(catalog, "files")
      .addIndex(Index::orderedBy({byStateAndAge().begin(), byStateAndAge().end()}));
}

const Collection& fileCollection() {
  static const Collection files = [] {
    Catalog catalog;
    addFileCollection(catalog);
    completeCatalog(catalog);
    return catalog.begin()->second;
  }();
  return files;
}

std::string newDatabaseId() {
  return randomHex(8);
}

}  // namespace deck
