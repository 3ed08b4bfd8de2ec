#pragma once

#include <string>

namespace deck {

/// Paths of PEM files. The certificate may be followed by its chain.
struct TlsFiles {
  std::string certificate;
  std::string key;
};

}  // namespace deck
