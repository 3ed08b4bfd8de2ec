#pragma once

#include <memory>
#include <string>

#include "core/result.hpp"

struct evp_pkey_st;

namespace deck {

inline constexpr std::size_t shortestSecret = 32;

/// What checks a token's signature. A token chooses its algorithm only within the key's own family, so that
/// no public key is ever taken for a secret. Copies are cheap, and any thread may use one.
struct TokenKey {
  /// A secret that is empty or is in PEM is an error.
  static Result<TokenKey> ofSecret(std::string_view secret);
  /// From a public key or a certificate in PEM, whose line breaks may be written `\n`. A key of a kind that
  /// no algorithm takes is an error.
  static Result<TokenKey> ofPublicKey(std::string_view pem);

  /// Whether the bytes of `signature` are right under that algorithm, such as `RS256`.
  bool verifies(std::string_view algorithm, std::string_view content, std::string_view signature) const;
  /// The bytes of a secret's signature, with HS256.
  std::string sign(std::string_view content) const;

  /// Borrowed.
  std::string_view material;
  /// Null for a secret.
  std::shared_ptr<evp_pkey_st> publicKey;
  /// Why no token counts under it, or nothing.
  std::string_view flaw;
};

}  // namespace deck
