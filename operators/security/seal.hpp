#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace deck {

// Text that a client can hold, but neither read nor make. It opens only with the secret and the purpose that
// it was sealed with.

/// Safe in a URL. The same text gives the same seal, and its length shows only roughly.
std::string seal(std::string_view text, std::string_view secret, std::string_view purpose);
std::optional<std::string> unseal(std::string_view sealed, std::string_view secret, std::string_view purpose);

}  // namespace deck
