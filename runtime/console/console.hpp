#pragma once

#include "runtime/executor/application.hpp"

namespace deck {

/// The page at `/_deck/` and the calls that it makes, for whoever has the token.
ConsoleHandler makeConsole(std::string token);

}  // namespace deck
