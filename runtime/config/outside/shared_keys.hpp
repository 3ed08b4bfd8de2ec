#pragma once

#include <chrono>
#include <string>

#include "operators/outside/outside.hpp"

namespace deck {

// The settings that jobs, services and mail have in common.

/// Text such as `"10s"` or `"250ms"`, or a number of seconds.
Syntax lengthOfTime();
void readLengthOfTime(const Node& node, std::chrono::milliseconds& setting, Diagnostics& diagnostics);

Key attemptsKey(std::string_view summary);
Key retryAfterKey();
Retries readRetries(const Node& owner, Diagnostics& diagnostics);

Key caFileKey();
/// Empty where there is none.
std::string readCaFile(const Node& owner, Diagnostics& diagnostics);

}  // namespace deck
