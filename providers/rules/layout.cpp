#include "providers/rules/layout.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/system/log.hpp"
#include "core/text/stemmer.hpp"
#include "core/text/text.hpp"
#include "core/text/unicode.hpp"
#include "core/values/json.hpp"
#include "providers/provider.hpp"

namespace deck {
namespace {

/// One line of a record.
struct Entry {
  explicit Entry(std::string_view line) : line(line), signature(takeUntil(line, ' ')) {
    std::string_view rest = signature;
    kind = takeUntil(rest, '(');
    keys = parseKeys(takeUntil(rest, ')'));
    language = rest.substr(rest.empty() ? 0 : 1);
  }

  /// The line as this process would write it.
  std::string current() const {
    std::string text(signature);
    if (kind == "search" || std::ranges::any_of(keys, &SortKey::ignoresCase)) {
      text += fmt::format(" unicode-{}", unicodeVersion());
    }
    return language.empty() ? text : text + " stemmer-" + stemmerVersion();
  }

  std::vector<Path> fields() const {
    std::vector<Path> paths(keys.size());
    std::ranges::transform(keys, paths.begin(), &SortKey::path);
    return paths;
  }

  Index index() const {
    if (kind == "key") {
      return {Index::Kind::key, {Path::ofKey(keys.front().path.text())}};
    }
    if (kind == "search") {
      return {fields(), std::string(language)};
    }
    return kind == "ordered" ? Index::orderedBy(keys)
                             : Index(kind == "geo" ? Index::Kind::geo : Index::Kind::elements, fields());
  }

  std::string_view line;
  std::string_view signature;
  std::string_view kind;
  std::vector<SortKey> keys;
  std::string_view language;
};

std::vector<Entry> entriesOf(std::string_view record) {
  std::vector<Entry> entries;
  while (!record.empty()) {
    entries.emplace_back(takeUntil(record, '\n'));
  }
  return entries;
}

bool isAmong(const SortKey& column, const std::vector<SortKey>& columns) {
  return std::ranges::any_of(columns, [&](const SortKey& other) { return other.readsAs(column); });
}

/// The first entry is the key's.
std::vector<SortKey> columnsOf(const std::vector<Entry>& entries) {
  std::vector<SortKey> columns;
  for (const Entry& entry : entries) {
    for (const SortKey& key : entry.kind == "ordered" ? entry.keys : std::vector<SortKey>()) {
      if (!isAmong(key, columns) && !key.readsAs(entries.front().keys.front())) {
        columns.push_back({.path = key.path, .ignoresCase = key.ignoresCase});
      }
    }
  }
  return columns;
}

}  // namespace

Layout::Layout(std::string_view record) : columns(columnsOf(entriesOf(record))) {
  for (const Entry& entry : entriesOf(record)) {
    if (entry.line != entry.current()) {
      isForeign = true;
    } else if (entry.kind == "unique") {
      uniques.push_back({entry.fields(), std::string(entry.signature), entry.keys});
    } else if (entry.kind == "blocks") {
      indexes.back().hasBlocks = true;
    } else {
      indexes.push_back(entry.index());
    }
  }
  std::erase_if(columns, [&](const SortKey& column) { return isForeign && column.ignoresCase; });
}

std::optional<std::size_t> Layout::columnOf(const Path& path, bool ignoresCase) const {
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].ignoresCase == ignoresCase && columns[i].path == path) {
      return i;
    }
  }
  return std::nullopt;
}

Status Layout::checkHolds(const Collection& collection, const Index& search) const {
  if (std::ranges::count(indexes, search.signature, &Index::signature) > 0) {
    return {};
  }
  return unavailableError(fmt::format(
      "a process with another config has dropped the index for this search of {}; reload this one",
      collection.name));
}

Status Layout::checkWritable(const Collection& collection) const {
  if (isForeign || (collection.defined && collection.key != key())) {
    return unavailableError(
        fmt::format("another Deck has indexed {} with another key, or other versions of Unicode or the "
                    "stemmers; start this one again",
                    inQuotes(collection.name)));
  }
  return {};
}

std::string recordIndexes(const Collection& collection) {
  std::vector<std::string> lines;
  lines.reserve(collection.indexes.size());
  for (const Index& index : collection.indexes) {
    lines.push_back(Entry(index.signature).current());
    if (index.mayRise) {
      lines.push_back(signatureOfBlocks(index));
    }
  }
  return join(lines, "\n");
}

std::string signatureOfBlocks(const Index& index) {
  return "blocks(" + listKeys(index.keys) + ")";
}

std::string recordUnique(const Unique& unique) {
  return Entry("unique(" + listKeys(unique.keys) + ")").current();
}

IndexChanges::IndexChanges(std::string_view before, std::string_view after) {
  const std::vector<Entry> old = entriesOf(before);
  const std::vector<Entry> wanted = entriesOf(after);
  // Other indexes may hold the key's column, so all are built anew with a new key.
  const bool keepsKey = !old.empty() && old.front().line == wanted.front().line;
  std::vector<Entry> kept;
  for (const Entry& entry : old) {
    if (keepsKey && std::ranges::count(wanted, entry.line, &Entry::line) > 0) {
      kept.push_back(entry);
    } else {
      dropped.emplace_back(entry.signature);
    }
  }
  for (const Entry& entry : wanted) {
    if (std::ranges::count(kept, entry.line, &Entry::line) == 0) {
      added.emplace_back(entry.signature);
    }
  }
  // A column that ignores case is known to be current only by an index that stays.
  const std::vector<SortKey> oldColumns = columnsOf(old);
  const std::vector<SortKey> wantedColumns = columnsOf(wanted);
  const auto goes = [&](const SortKey& column) {
    return !isAmong(column, oldColumns) ||
           !isAmong(column, column.ignoresCase ? columnsOf(kept) : wantedColumns);
  };
  std::ranges::copy_if(oldColumns, std::back_inserter(droppedColumns), goes);
  std::ranges::copy_if(wantedColumns, std::back_inserter(addedColumns), goes);
}

bool IndexChanges::adds(std::string_view signature) const {
  return std::ranges::count(added, signature) > 0;
}

std::string keyFieldIn(std::string_view record) {
  takeUntil(record, '(');
  return percentDecode(takeUntil(record, ')'));
}

std::string keyRecordIn(std::string_view record) {
  return std::string(takeUntil(record, '\n'));
}

void logUpgrade(std::int64_t from) {
  log(LogLevel::info,
      fmt::format("upgrading the database from storage format {} to {}", from, storageFormat));
}

BuildProgress::BuildProgress(std::string_view collection, std::int64_t documents)
    : collection_(collection), documents_(documents) {
  if (documents > 0) {
    report();
  }
}

void BuildProgress::countDocument() {
  if (++done_ == documents_ || std::chrono::steady_clock::now() >= reportDue_) {
    report();
  }
}

void BuildProgress::report() {
  log(LogLevel::info,
      fmt::format("indexing {}: {} of {} documents", inQuotes(collection_), done_, documents_));
  reportDue_ = std::chrono::steady_clock::now() + std::chrono::seconds(2);
}

}  // namespace deck
