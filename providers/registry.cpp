#include "providers/registry.hpp"

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "providers/memory/memory_provider.hpp"
#include "providers/postgres/postgres_provider.hpp"
#include "providers/sqlite/sqlite_provider.hpp"

namespace deck {
namespace {

std::string_view schemeOf(std::string_view url) {
  const std::size_t colon = url.find(':');
  return colon == std::string_view::npos ? "" : url.substr(0, colon);
}

}  // namespace

ProviderRegistry ProviderRegistry::standard() {
  ProviderRegistry registry;
  registry.add("memory", [](const DatabaseSettings&) { return makeMemoryProvider(); });
  registry.add("sqlite", openSqliteProvider);
  registry.add("postgres", openPostgresProvider);
  registry.add("postgresql", openPostgresProvider);
  return registry;
}

void ProviderRegistry::add(std::string scheme, Opener open) {
  openers_.insert_or_assign(std::move(scheme), std::move(open));
}

Status ProviderRegistry::checkUrl(std::string_view url) const {
  if (openers_.contains(schemeOf(url))) {
    return {};
  }
  const std::vector<std::string_view> schemes = keysOf(openers_);
  return databaseError(fmt::format("a database URL starts with one of {}:, as in sqlite:data.db{}",
                                   join(schemes, ":, "), didYouMean(schemeOf(url), schemes)));
}

Result<std::unique_ptr<DatabaseProvider>> ProviderRegistry::open(const DatabaseSettings& settings) const {
  DECK_CHECK(checkUrl(settings.url));
  return openers_.find(schemeOf(settings.url))->second(settings);
}

}  // namespace deck
