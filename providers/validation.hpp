#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "providers/schema.hpp"

namespace deck {

/// One line for each way in which `value` breaks the declaration, starting with the path from `name`.
std::vector<std::string> findViolations(const Field& field, Value value, std::string_view name = "",
                                        bool additionalFields = true);

}  // namespace deck
