#pragma once

#include <optional>
#include <string>

namespace deck {

// These take long, so keep them off the event loop. Any thread may call them.

/// A salted Argon2id hash, or nothing where there is no memory for it.
std::optional<std::string> hashPassword(std::string_view password);

/// Whether the password fits a hash for which objectionToHash() has nothing.
bool fitsHash(const std::string& password, const std::string& hash);

/// Why no password is checked against the hash, or nothing. It is quick, and repeats no part of the hash.
std::string objectionToHash(const std::string& hash);

}  // namespace deck
