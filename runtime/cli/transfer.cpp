#include <fmt/core.h>

#include <cstring>

#include "core/json.hpp"
#include "core/text.hpp"
#include "core/text_file.hpp"
#include "providers/writing.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/config/collections.hpp"

namespace deck {
namespace {

/// Loads documents inside one transaction, with memory that doesn't follow their number.
class Importer {
 public:
  Importer(Session& session, const Collection& collection, const std::string& file)
      : session_(session), collection_(collection), file_(file) {}

  Status add(std::size_t line, std::string_view json) {
    arena_.reset();
    JsonMistake mistake;
    const Value document = parseJson(arena_, json, Value::maxDepth, mistake);
    if (document.isMissing()) {
      return validationError(fmt::format("{}:{}:{}: malformed JSON: {}", file_, line,
                                         positionIn(json, mistake.offset).column, mistake.problem));
    }
    Result<Value> stored = writer().insertUnchecked(document);
    if (!stored.ok()) {
      return atLine(line, stored.error());
    }
    ++count_;
    // It may refer to a document that is further down in the file.
    if (!writer().checkConstraints(Value(), *stored).ok()) {
      doubtful_.emplace_back(line, stored->storedText());
    }
    return {};
  }

  Status finish() {
    for (const auto& [line, json] : doubtful_) {
      arena_.reset();
      if (const Status status = writer().checkConstraints(Value(), parseStored(arena_, json)); !status.ok()) {
        return atLine(line, status.error());
      }
    }
    return {};
  }

  std::size_t count() const { return count_; }

 private:
  CollectionWriter writer() { return {session_, arena_, collection_, collection_.hasSchema}; }

  Error atLine(std::size_t line, const Error& error) const {
    return validationError(fmt::format("{}:{}: {}", file_, line, error.message));
  }

  Session& session_;
  const Collection& collection_;
  const std::string& file_;
  Arena arena_{Arena::unlimited, 16'384};
  std::size_t count_ = 0;
  std::vector<std::pair<std::size_t, std::string>> doubtful_;
};

Status importLines(TextFile& file, Importer& importer) {
  std::string line;
  for (std::size_t number = 1;; ++number) {
    DECK_TRY(const bool more, file.readLine(line));
    if (!more) {
      return importer.finish();
    }
    DECK_CHECK(trimAscii(line).empty() ? Status() : importer.add(number, line));
  }
}

}  // namespace

Status importCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  const Catalog& catalog = config->program.catalog;
  const auto found = catalog.find(invocation.collection);
  if (found == catalog.end() || !found->second.defined) {
    return validationError(unknownName("collection", invocation.collection, definedCollections(catalog)));
  }
  DECK_TRY(const std::unique_ptr<TextFile> file, TextFile::open(invocation.file));
  DECK_TRY(const Instance instance, startInstance(invocation, config, config->database));
  const std::unique_ptr<Session> session = instance.database->session();
  Importer importer(*session, found->second, invocation.file);
  if (Status status = session->transact([&] { return importLines(*file, importer); }); !status.ok()) {
    status.error().message += "; nothing was imported";
    return status;
  }
  fmt::print("Imported {} into {}\n", counted(importer.count(), "document"), invocation.collection);
  return {};
}

Status exportCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  DECK_TRY(const Instance instance, startInstance(invocation, config, config->database));
  const Collection stored{.name = invocation.collection};
  Status status =
      instance.database->session()->scan({.collection = stored}, [](const Row& row) -> Result<bool> {
        return std::fwrite(row.json.data(), 1, row.json.size(), stdout) == row.json.size() &&
               std::fputc('\n', stdout) != EOF;
      });
  if (!status.ok()) {
    status.error().message += didYouMean(invocation.collection, definedCollections(config->program.catalog));
    return status;
  }
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
    return executionError(fmt::format("can't write the export: {}", std::strerror(errno)));
  }
  return {};
}

}  // namespace deck
