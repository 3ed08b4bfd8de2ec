#include <fmt/core.h>

#include <algorithm>

#include "runtime/cli/commands.hpp"
#include "runtime/cli/data/import/documents.hpp"

namespace deck {

Status writeDocuments(Session& session, const std::string& collection, NewFile& file) {
  const Collection stored{.name = collection};
  return session.scan({.collection = stored}, [&](const Row& row) -> Result<bool> {
    DECK_CHECK(file.writeLine(row.json));
    return true;
  });
}

// It changes nothing, since a server may be running on another version of the config.
Status exportCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  const std::string& name = invocation.collection;
  Instance instance;
  Inventory inventory;
  if (!isAbsentFile(config->database.url)) {
    DECK_TRY(instance.database, invocation.extensions.providers.open(forCommand(config->database)));
    DECK_TRY(inventory, instance.database->session()->inventory());
  }
  if (std::ranges::count(inventory.collections, name, &Inventory::Entry::collection) == 0) {
    DECK_CHECK(findDefined(config->program.catalog, name));
    fmt::print(stderr,
               "deck: note: {} has no {} yet, so this is only what the config starts it with; --db names "
               "another database\n",
               instance.database ? instance.database->describe() : config->database.url, name);
    DECK_TRY(instance, startInstance(invocation, config, {"memory:"}));
  }
  DECK_TRY(const auto output, NewFile::create("-", NewFile::Readers::owner, false));
  DECK_CHECK(writeDocuments(*instance.database->session(), name, *output));
  return output->finish();
}

}  // namespace deck
