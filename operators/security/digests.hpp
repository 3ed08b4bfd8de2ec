#pragma once

#include <string>
#include <string_view>

#include "core/result.hpp"

namespace deck {

/// In hex.
Result<std::string> sha256Of(std::string_view text);

}  // namespace deck
