#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "providers/rules/schema.hpp"

namespace deck {

/// Stands for the words of a rule that holds a value of the environment.
inline constexpr std::string_view secretRuleFailure = "is not an allowed value";

bool isOfType(FieldType type, Value value);

/// One line for each way in which `value` breaks the declaration, starting with the path from `name`.
std::vector<std::string> findViolations(const Field& field, Value value, std::string_view name = "",
                                        bool additionalFields = true);

}  // namespace deck
