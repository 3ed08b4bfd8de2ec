#pragma once

#include "runtime/config/config.hpp"

namespace deck {

/// All of the `deck` command. Gives the exit status: 0 for success, 1 for a bad config, bad data or a
/// failed test, and 2 for wrong usage.
int runCommandLine(int argc, const char* const* argv, const Extensions& extensions);

}  // namespace deck
