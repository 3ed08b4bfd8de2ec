#pragma once

#include "runtime/config/config.hpp"

namespace deck {

/// The OpenAPI 3.1 description of a config that has no errors. It may point into the config.
Value describeApi(Arena& arena, const Config& config);

}  // namespace deck
