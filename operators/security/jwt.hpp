#pragma once

#include <string>
#include <string_view>

#include "core/result.hpp"
#include "core/time/time.hpp"
#include "core/values/value.hpp"
#include "operators/security/token_key.hpp"

namespace deck {

/// `key` is a secret.
std::string signToken(Value claims, const TokenKey& key);

/// What a token has to say, where it is not missing.
struct ExpectedClaims {
  Value issuer;
  /// A string, or an array of which any will do.
  Value audience;
  /// How far the issuer's clock may be off. Without one, `nbf` gets 30 seconds and `exp` none.
  std::optional<std::chrono::seconds> leeway;
};

/// The claims of a token whose signature is right and that is valid now; otherwise an auth error.
Result<Value> verifyToken(Arena& arena, std::string_view token, const TokenKey& key,
                          const ExpectedClaims& expected, Instant now);

// Its steps, for whoever has several keys.

/// Missing for a token that is malformed.
Value headerOfToken(Arena& arena, std::string_view token);
bool isSignedBy(Arena& arena, std::string_view token, const TokenKey& key);
/// For a token that is signed.
Result<Value> checkedClaims(Arena& arena, std::string_view token, const ExpectedClaims& expected,
                            Instant now);

}  // namespace deck
