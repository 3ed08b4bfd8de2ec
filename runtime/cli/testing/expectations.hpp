#pragma once

#include <string>
#include <vector>

#include "runtime/config/tests.hpp"

namespace deck {

/// How the answer differs from what is expected of one of its parts. For `statuses`, it is an array of
/// answers.
std::vector<std::string> compare(Arena& arena, const TestStep::Expectation& expectation, Value expected,
                                 Value answer, Value sideEffects);

}  // namespace deck
