#pragma once

#include <string>
#include <vector>

#include "tests/support/app.hpp"

namespace deck::testing {

/// What the loader says of a config from warnings up, without positions, and with PLACE for each in a
/// message.
std::string warningsOf(std::string_view config, Files files = {});

/// The last steps of `POST /:id` in a helpdesk, where they see a `ticket`, the tickets `found` and a `user`.
/// Tickets have a closed schema that is validated, and users an open one that isn't.
struct LastSteps {
  std::string steps;
  std::string warning;
  /// Further members of the route and of the config, without braces.
  std::string route;
  std::string settings;
};

void checkWarnings(const std::vector<LastSteps>& cases);

}  // namespace deck::testing
