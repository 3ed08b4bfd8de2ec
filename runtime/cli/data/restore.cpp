#include <fmt/core.h>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "providers/files/file_records.hpp"
#include "providers/jobs/job.hpp"
#include "providers/query/matcher.hpp"
#include "providers/reads/in_deck.hpp"
#include "providers/rules/document.hpp"
#include "providers/rules/schema_record.hpp"
#include "providers/rules/setup.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/cli/data/backup_files.hpp"
#include "runtime/cli/data/backup_format.hpp"
#include "runtime/cli/data/import/json_records.hpp"
#include "runtime/cli/data/progress_bar.hpp"

namespace deck {
namespace {

constexpr std::string_view notABackup = "this is not a backup of Deck's; deck import loads other files";

/// The documents that a server hasn't written merely by running, as it does leases and the next runs of
/// schedules.
Filter dataIn(const std::string& collection) {
  static const Path schedule("schedule");
  static const Value none = Value::null();
  if (collection == jobCollection().name) {
    return {.kind = Filter::Kind::in, .path = &schedule, .values = {&none, 1}};
  }
  return constantFilter(collection != leaseCollection().name);
}

/// Takes the records of a backup in turn, inside one transaction.
class Restorer {
 public:
  Restorer(Session& session, const Catalog& catalog, FileRestore& files, ProgressBar& progress)
      : session_(session), catalog_(catalog), files_(files), progress_(progress) {}

  /// A database that was only started, and so has collections but no documents, counts as empty.
  Status checkEmpty() {
    DECK_TRY(before_, session_.inventory());
    for (const Inventory::Entry& entry : before_.collections) {
      DECK_TRY(const std::int64_t held,
               countUpTo(session_, {.name = entry.collection}, dataIn(entry.collection), 1));
      if (held > 0) {
        return validationError(
            fmt::format("the database isn't empty: {} has documents. Name a new one with --db",
                        shownName(entry.collection)));
      }
    }
    return {};
  }

  Status take(Arena& arena, Value record) {
    const Node node(record);
    if (!hasBegun_) {
      hasBegun_ = true;
      const std::optional<std::int64_t> format = node["deckBackup"].integer();
      return !format ? validationError(std::string(notABackup))
             : *format > backupFormatWithFiles
                 ? validationError(fmt::format("this backup has format {}; use a newer Deck", *format))
                 : Status();
    }
    if (documentsLeft_ > 0) {
      --documentsLeft_;
      progress_.countDocument();
      DECK_CHECK(checkKey(*collection_, collection_->key.in(record)));
      DECK_CHECK(checkStorable(record));
      // A lease is its process's, and that has another database.
      const bool isLease = collection_->name == leaseCollection().name;
      return isLease ? Status() : session_.insert(*collection_, withStoredText(arena, record));
    }
    if (files_.wants(node) && !hasEnded_) {
      return files_.take(node);
    }
    DECK_CHECK(hasEnded_ ? validationError("there is more after the end of the backup")
                         : checkStorable(record));
    return node["notes"].value().isObject() ? restoreNotes(node["notes"]) : beginCollection(node);
  }

  bool hasEnded() const { return hasEnded_; }

 private:
  Status beginCollection(const Node& header) {
    const std::string_view name = header["collection"].text();
    if ((!isCollectionName(name) && !isOwnCollectionName(name)) || header["key"].text().empty() ||
        !header["lastKey"].integer() || header["documents"].integer().value_or(-1) < 0) {
      return validationError("the backup is damaged: a collection or the notes should start here");
    }
    bare_ = bareCollection(name, header["key"].text());
    const auto declared = catalog_.find(name);
    collection_ = declared != catalog_.end() && declared->second.defined && declared->second.key == bare_.key
                      ? &declared->second
                      : &bare_;
    declaredOnes_ += collection_ == &bare_ || collection_->isInternal ? 0 : 1;
    documentsLeft_ = *header["documents"].integer();
    DECK_CHECK(prepareWithout(session_, *collection_, declaredConstraints(catalog_)));
    return session_.reserveKeys(*collection_, *header["lastKey"].integer());
  }

  Status restoreNotes(const Node& notes) {
    hasEnded_ = true;
    for (const auto& [name, text] : before_.notes) {
      if (name.starts_with(migrationNotePrefix) && !notes[name]) {
        return validationError(
            fmt::format("the database isn't empty: it has run the {}. Name a new one with --db", name));
      }
      // It says nothing of the backup's documents.
      DECK_CHECK(name.starts_with(schemaNotePrefix) ? session_.writeNote(name, "") : Status());
    }
    // The next start checks what isn't noted as holding, and so all that can't be checked now.
    const bool fitsConfig = declaredOnes_ == definedCollections(catalog_).size();
    const std::string_view claimed = fitsConfig ? notes[constraintsNote].text() : "";
    const std::vector<std::string_view> constraints = split(claimed, '\n');
    DECK_CHECK(checkStored(session_, catalog_, Waivers(constraints.begin(), constraints.end())));
    for (const Node& note : notes.members()) {
      DECK_CHECK(
          session_.writeNote(note.key(), note.key() == databaseIdNote ? files_.databaseId() : note.text()));
    }
    return session_.writeNote(constraintsNote, claimed);
  }

  Session& session_;
  const Catalog& catalog_;
  FileRestore& files_;
  ProgressBar& progress_;
  Inventory before_;
  /// For a collection that the config no longer has, or now has with another key.
  Collection bare_;
  const Collection* collection_ = nullptr;
  std::size_t declaredOnes_ = 0;
  std::int64_t documentsLeft_ = 0;
  bool hasBegun_ = false;
  bool hasEnded_ = false;
};

Status restore(Input& input, Restorer& restorer) {
  DECK_CHECK(restorer.checkEmpty());
  Status read = readJsonRecords(input, RecordPath(), [&](std::size_t line, Arena& arena, Value record) {
    const Status status = restorer.take(arena, record);
    return status.ok() ? Status() : input.mistakeAt(line, status.error().message);
  });
  DECK_CHECK(input.status());
  DECK_CHECK(std::move(read));
  return restorer.hasEnded() ? Status() : input.mistakeAt(input.line(), "the backup is cut short");
}

}  // namespace

Status restoreCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  DECK_TRY(const std::unique_ptr<TextFile> file, TextFile::open(invocation.file));
  Input input(invocation.file, file.get());
  if (input.ahead(64).substr(0, 64).find("deckBackup") == std::string_view::npos) {
    DECK_CHECK(input.status());
    return input.mistakeAt(1, notABackup);
  }
  DECK_TRY(const auto database, invocation.extensions.providers.open(forCommand(config->database)));
  const std::unique_ptr<Session> session = completed(database->session());
  std::size_t count = 0;
  FileRestore files(*config);
  bool mayBeCommitted = false;
  Status status = session->transactAlone([&]() -> Status {
    ProgressBar progress(invocation.file, *file);
    Restorer restorer(*session, config->program.catalog, files, progress);
    DECK_CHECK(restore(input, restorer));
    count = progress.documents();
    mayBeCommitted = true;
    return {};
  });
  if (!mayBeCommitted) {
    files.undo();
  }
  if (!status.ok()) {
    status.error().message += status.error().kind == ErrorKind::validation ? "; nothing was restored" : "";
    return status;
  }
  fmt::print("Restored {}{} into {}\n", counted(count, "document"),
             files.count() > 0 ? " and " + counted(files.count(), "file") : "", database->describe());
  return {};
}

}  // namespace deck
