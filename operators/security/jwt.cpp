#include "operators/security/jwt.hpp"

#include <openssl/err.h>

#include <algorithm>
#include <array>

#include <jwt/algorithm.hpp>

#include "core/compare.hpp"
#include "core/json.hpp"
#include "core/text.hpp"
#include "operators/security/sodium.hpp"

namespace deck {
namespace {

constexpr int base64Url = sodium_base64_VARIANT_URLSAFE_NO_PADDING;
constexpr int fewestRsaBits = 2048;

std::string encoded(std::string_view bytes) {
  std::string text(sodium_base64_encoded_len(bytes.size(), base64Url), '\0');
  sodium_bin2base64(text.data(), text.size(), reinterpret_cast<const unsigned char*>(bytes.data()),
                    bytes.size(), base64Url);
  text.pop_back();
  return text;
}

/// Strict, so that no two spellings are the same token. Empty where the text is not base64url.
std::string_view decoded(Arena& arena, std::string_view text) {
  auto* bytes = arena.allocateArray<unsigned char>(text.size() + 1);
  std::size_t size = 0;
  const bool isValid = sodium_base642bin(bytes, text.size(), text.data(), text.size(), nullptr, &size,
                                         nullptr, base64Url) == 0;
  return {reinterpret_cast<const char*>(bytes), isValid ? size : 0};
}

Value objectIn(Arena& arena, std::string_view part) {
  constexpr std::size_t deepest = 64;
  JsonMistake ignored;
  const Value value = parseJson(arena, decoded(arena, part), deepest, ignored);
  return value.isObject() ? value : Value();
}

std::string signatureOf(std::string_view content, const TokenKey& key) {
  const auto [bytes, failure] = jwt::HMACSign<jwt::algo::HS256>::sign(key.material, content);
  if (failure) {
    throw Abort(executionError("a token could not be signed"));
  }
  return encoded(bytes);
}

bool isSignedBy(const TokenKey& key, std::string_view content, std::string_view signature) {
  if (key.algorithm == "HS256") {
    // The library's own comparison takes longer the more of a forgery is right.
    const std::string right = signatureOf(content, key);
    return right.size() == signature.size() &&
           sodium_memcmp(right.data(), signature.data(), right.size()) == 0;
  }
  const auto verify = key.algorithm == "RS256" ? jwt::PEMSign<jwt::algo::RS256>::verify
                                               : jwt::PEMSign<jwt::algo::ES256>::verify;
  const bool isRight = verify(key.material, content, signature).first;
  // TLS on this thread would take what is left in the queue for its own failure.
  ERR_clear_error();
  return isRight;
}

bool isOnP256(const EVP_PKEY& key) {
  std::array<char, 64> curve{};
  const bool isNamed = EVP_PKEY_get_group_name(&key, curve.data(), curve.size(), nullptr) == 1;
  ERR_clear_error();
  return isNamed && std::string_view(curve.data()) == SN_X9_62_prime256v1;
}

bool shareAnItem(Value left, Value right) {
  const auto isInRight = [&](Value item) {
    return item.isString() && (equal(item, right) || holds(right, item));
  };
  return isInRight(left) || std::ranges::any_of(left.items(), isInRight);
}

Status checkClaims(Value claims, const ExpectedClaims& expected, Instant now) {
  const Value seconds = Value::number(static_cast<double>(now.time_since_epoch().count()) / 1000);
  if (const Value expiry = claims.get("exp");
      !expiry.isMissing() && !std::is_lt(compareLike(seconds, expiry))) {
    return authError("the token has expired");
  }
  if (const Value start = claims.get("nbf");
      !start.isMissing() && !std::is_gteq(compareLike(seconds, start))) {
    return authError("the token is not valid yet");
  }
  if (!expected.issuer.isMissing() && !equal(claims.get("iss"), expected.issuer)) {
    return authError("the token is from another issuer");
  }
  if (!expected.audience.isMissing() && !shareAnItem(expected.audience, claims.get("aud"))) {
    return authError("the token is for another audience");
  }
  return {};
}

}  // namespace

Result<TokenKey> TokenKey::ofSecret(std::string_view secret) {
  if (secret.empty() || secret.find("-----BEGIN") != std::string_view::npos) {
    return executionError(R"(a secret can be neither empty nor a PEM key; give a public key as "publicKey")");
  }
  return TokenKey{"HS256", secret};
}

Result<TokenKey> TokenKey::ofPublicKey(std::string_view pem) {
  const jwt::BIO_uptr source(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), jwt::bio_deletor);
  const jwt::EC_PKEY_uptr key(
      source ? PEM_read_bio_PUBKEY(source.get(), nullptr, nullptr, const_cast<char*>("")) : nullptr,
      jwt::ev_pkey_deletor);
  ERR_clear_error();
  if (key && EVP_PKEY_id(key.get()) == EVP_PKEY_RSA) {
    return TokenKey{"RS256", pem,
                    EVP_PKEY_bits(key.get()) < fewestRsaBits ? "an RSA key needs 2048 bits at least" : ""};
  }
  if (key && EVP_PKEY_id(key.get()) == EVP_PKEY_EC && EVP_PKEY_bits(key.get()) == 256) {
    return TokenKey{"ES256", pem, isOnP256(*key) ? "" : "the curve of an ES256 key has to be P-256"};
  }
  return executionError(
      "the publicKey must be an RSA or a P-256 key in PEM, starting -----BEGIN PUBLIC KEY-----");
}

std::string signToken(Value claims, const TokenKey& key) {
  initializeSodium();
  const std::string content = encoded(R"({"alg":"HS256","typ":"JWT"})") + "." + encoded(toJson(claims));
  return content + "." + signatureOf(content, key);
}

Result<Value> verifyToken(Arena& arena, std::string_view token, const TokenKey& key,
                          const ExpectedClaims& expected, Instant now) {
  initializeSodium();
  if (!key.flaw.empty()) {
    return authError("the server's key is unfit: " + std::string(key.flaw));
  }
  if (std::ranges::count(token, '.') != 2) {
    return authError("the token is malformed");
  }
  const std::vector<std::string_view> parts = split(token, '.');
  const Value header = objectIn(arena, parts[0]);
  // A token with `crit` asks for extensions that nothing here knows.
  const bool isUsable = equal(header.get("alg"), Value::string(key.algorithm)) &&
                        header.get("crit").isMissing() && !decoded(arena, parts[2]).empty();
  if (!isUsable || !isSignedBy(key, token.substr(0, token.rfind('.')), parts[2])) {
    return authError("the token's signature is not valid");
  }
  const Value claims = objectIn(arena, parts[1]);
  if (claims.isMissing()) {
    return authError("the token is malformed");
  }
  DECK_CHECK(checkClaims(claims, expected, now));
  return claims;
}

}  // namespace deck
