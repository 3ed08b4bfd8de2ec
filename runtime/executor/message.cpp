#include "runtime/executor/message.hpp"

#include <fmt/core.h>

namespace deck {

Refusal bodyTooLarge(std::size_t limit) {
  return {413, fmt::format("the body is larger than server.limits.bodyBytes ({} bytes)", limit)};
}

}  // namespace deck
