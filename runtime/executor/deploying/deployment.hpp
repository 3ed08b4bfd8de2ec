#pragma once

#include <memory>

#include "operators/compiler/context.hpp"
#include "runtime/config/config.hpp"

namespace deck {

/// A config that is live on a database. Requests and subscriptions hold on to it while they last.
struct Deployment {
  const Outside& outside() const { return *config->program.outside; }

  std::shared_ptr<const Config> config;
  Environment environment;
};

/// Brings the database in line with the config: collections, indexes, seeds, migrations, constraints and
/// changed schemas. The config learns which fields stay hidden, so nothing may be serving it. The database
/// has to outlive the deployment. Rate limits, fetched keys and the store of files carry on from `before`,
/// and so does `keysAreRetired` where no key has gone. Never throws.
Result<std::shared_ptr<const Deployment>> deploy(const std::shared_ptr<Config>& config,
                                                 DatabaseProvider& database,
                                                 const Deployment* before = nullptr);

}  // namespace deck
