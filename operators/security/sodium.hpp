#pragma once

#include <sodium.h>

#include <stdexcept>

namespace deck {

/// Call it before any function of libsodium.
inline void initializeSodium() {
  static const bool isReady = sodium_init() >= 0;
  if (!isReady) {
    throw std::runtime_error("libsodium could not start");
  }
}

}  // namespace deck
