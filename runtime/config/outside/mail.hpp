#pragma once

#include "runtime/config/config.hpp"

namespace deck {

Syntax mailSyntax();

/// The config's database has to be known.
void readMailSettings(const Node& mail, Config& config);

}  // namespace deck
