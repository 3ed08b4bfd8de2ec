#include "core/text.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/cli/data/documents.hpp"

namespace deck {

Status writeDocuments(Session& session, const std::string& collection, NewFile& file) {
  const Collection stored{.name = collection};
  return session.scan({.collection = stored}, [&](const Row& row) -> Result<bool> {
    DECK_CHECK(file.writeLine(row.json));
    return true;
  });
}

Status exportCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  DECK_TRY(const Instance instance, startInstance(invocation, config, config->database));
  DECK_TRY(const auto output, NewFile::create("-", NewFile::Readers::owner, false));
  if (Status status = writeDocuments(*instance.database->session(), invocation.collection, *output);
      !status.ok()) {
    const Catalog& catalog = config->program.catalog;
    status.error().message += catalog.contains(invocation.collection)
                                  ? ""
                                  : didYouMean(invocation.collection, definedCollections(catalog));
    return status;
  }
  return output->finish();
}

}  // namespace deck
