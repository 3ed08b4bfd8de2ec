#pragma once

#include <string>
#include <string_view>

#include "core/result.hpp"
#include "core/time.hpp"
#include "core/value.hpp"

namespace deck {

inline constexpr std::size_t shortestSecret = 32;

/// What checks a token's signature. The algorithm follows from it, never from the token.
struct TokenKey {
  /// HS256. A secret that is empty or is a PEM key is an error.
  static Result<TokenKey> ofSecret(std::string_view secret);
  /// RS256 or ES256, for an RSA or a 256-bit elliptic public key in PEM. Any other is an error.
  static Result<TokenKey> ofPublicKey(std::string_view pem);

  std::string_view algorithm;
  /// Borrowed.
  std::string_view material;
  /// Why no token counts under it, or nothing.
  std::string_view flaw;
};

/// `key` is a secret.
std::string signToken(Value claims, const TokenKey& key);

/// What a token has to say, where it is not missing.
struct ExpectedClaims {
  Value issuer;
  /// A string, or an array of which any will do.
  Value audience;
};

/// The claims of a token whose signature is right and that is valid now; otherwise an auth error.
Result<Value> verifyToken(Arena& arena, std::string_view token, const TokenKey& key,
                          const ExpectedClaims& expected, Instant now);

}  // namespace deck
