#pragma once

#include <cstddef>
#include <string>

namespace deck {

/// So many bytes from the system's secure source, as hexadecimal digits.
std::string randomHex(std::size_t bytes);

/// A version 7 UUID. Those of one process ascend.
std::string newUuid();

}  // namespace deck
