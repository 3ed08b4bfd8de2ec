#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "providers/forwarding_session.hpp"
#include "providers/reads/in_deck.hpp"
#include "providers/rules/writing.hpp"
#include "providers/sqlite/sqlite_provider.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/cli/data/import/documents.hpp"
#include "runtime/cli/data/progress_bar.hpp"

namespace deck {
namespace {

/// Loads documents inside one transaction, with memory that doesn't follow their number.
class Importer {
 public:
  Importer(Session& session, const Collection& collection, const Input& input)
      : session_(session), collection_(collection), input_(input) {}

  Status add(std::size_t line, Arena& arena, Value document) {
    const Result<Value> stored = writer(arena).insertUnchecked(document);
    Status checked = stored.ok() ? writer(arena).checkConstraints(Value(), *stored) : stored.error();
    // It may refer to a document that is further down in the file.
    if (!checked.ok() && stored.ok() && refersToItself()) {
      doubtful_.emplace_back(line, stored->storedText());
      return {};
    }
    return checked.ok() ? Status() : input_.mistakeAt(line, checked.error().message);
  }

  Status finish() {
    Arena arena;
    for (const auto& [line, json] : doubtful_) {
      arena.reset();
      if (const Status status = writer(arena).checkConstraints(Value(), parseStored(arena, json));
          !status.ok()) {
        return input_.mistakeAt(line, status.error().message);
      }
    }
    return {};
  }

 private:
  CollectionWriter writer(Arena& arena) { return {session_, arena, collection_, collection_.hasSchema}; }
  bool refersToItself() const {
    return std::ranges::count(collection_.foreignKeys, &collection_, &ForeignKey::target) > 0;
  }

  Session& session_;
  const Collection& collection_;
  const Input& input_;
  std::vector<std::pair<std::size_t, std::string>> doubtful_;
};

/// Lets a deployment's own work take place inside the import's transaction.
class OneSession final : public DatabaseProvider {
 public:
  explicit OneSession(Session& session) : session_(session) {}

  std::unique_ptr<Session> session() override { return std::make_unique<Lent>(session_); }
  std::string describe() const override { return "one session"; }

 private:
  struct Lent final : ForwardingSession {
    using ForwardingSession::ForwardingSession;
    bool knowsAllQueries() const override { return true; }
  };

  Session& session_;
};

/// SQLite keeps this file for as long as any process has the database open.
bool mayBeServed(std::string_view url) {
  std::error_code ignored;
  return !url.starts_with("sqlite:") ||
         std::filesystem::exists(std::string(sqlitePathOf(url)) + "-shm", ignored);
}

/// A server would miss the indexes that go.
Status deployWithin(Session& session, const std::shared_ptr<Config>& config, bool keepsIndexes) {
  DECK_TRY(const Inventory before, session.inventory());
  OneSession database(session);
  DECK_CHECK(deploy(config, database));
  DECK_TRY(const Inventory after, session.inventory());
  for (const Inventory::Entry& entry : keepsIndexes ? before.collections : std::vector<Inventory::Entry>()) {
    if (std::ranges::find(after.collections, entry.collection, &Inventory::Entry::collection)->indexes !=
        entry.indexes) {
      return validationError(
          fmt::format("this config changes the indexes of {}, which a server may be using; reload or start "
                      "the server with it first",
                      entry.collection));
    }
  }
  return {};
}

Status readDocuments(Input& input, const Collection& collection, const ImportOptions& options,
                     DocumentSink take) {
  const std::string extension = asciiLower(std::filesystem::path(input.name()).extension().string());
  const std::string_view start = trimAscii(input.ahead(4096));
  if (start.starts_with("PK\x03\x04") || start.starts_with("\x1F\x8B")) {
    return input.mistakeAt(1, "this is a spreadsheet or an archive; save it as CSV, or unpack it");
  }
  const bool isJson =
      extension == ".json" || extension == ".jsonl" || extension == ".ndjson" ||
      (extension != ".csv" && extension != ".tsv" && (start.starts_with('{') || start.starts_with('[')));
  if (isJson ? options.columns || options.hasHeader : options.at.has_value()) {
    return input.mistakeAt(1, isJson ? "--columns and --header are for CSV, and this is JSON"
                                     : "--at is for JSON, and this is CSV");
  }
  if (options.hasHeader == false && !options.columns) {
    return input.mistakeAt(1, "a file with no header needs --columns");
  }
  return isJson ? readJsonDocuments(input, collection, options, take)
                : readCsvDocuments(input, collection, options, take);
}

}  // namespace

Status importCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  DECK_TRY(const Collection* const collection, findDefined(config->program.catalog, invocation.collection));
  DECK_TRY(const std::unique_ptr<TextFile> file,
           TextFile::open(invocation.file, invocation.encoding.value_or(TextFile::anyEncoding)));
  const bool keepsIndexes = mayBeServed(config->database.url);
  DECK_TRY(const auto database, invocation.extensions.providers.open(forCommand(config->database)));
  const std::unique_ptr<Session> session = completed(database->session());
  Input input(invocation.file, file.get());
  Importer importer(*session, *collection, input);
  std::size_t count = 0;
  Status status = session->transactAlone([&]() -> Status {
    DECK_CHECK(session->transactAlone([&] { return deployWithin(*session, config, keepsIndexes); }));
    ProgressBar progress(invocation.file, *file);
    Status read = readDocuments(input, *collection,
                                {invocation.decimalMark.value_or(""), invocation.dateOrder.value_or(""),
                                 invocation.at, invocation.columns, invocation.hasHeader},
                                [&](std::size_t line, Arena& arena, Value document) {
                                  progress.countDocument();
                                  return importer.add(line, arena, document);
                                });
    DECK_CHECK(input.status());
    DECK_CHECK(std::move(read));
    count = progress.documents();
    return importer.finish();
  });
  if (!status.ok()) {
    status.error().message += status.error().kind == ErrorKind::validation ? "; nothing was imported" : "";
    return status;
  }
  if (file->isGuessed()) {
    fmt::print(stderr, "{}: note: it isn't UTF-8, so it was read as Windows-1252; --encoding names another\n",
               invocation.file);
  }
  fmt::print("Imported {} into {}{}\n", counted(count, "document"), invocation.collection,
             config->database.url.starts_with("memory:") ? ", but nothing is kept in memory:" : "");
  return {};
}

}  // namespace deck
