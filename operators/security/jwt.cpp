#include "operators/security/jwt.hpp"

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "operators/security/sodium.hpp"

namespace deck {
namespace {

constexpr int base64Url = sodium_base64_VARIANT_URLSAFE_NO_PADDING;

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

bool shareAnItem(Value left, Value right) {
  const auto isInRight = [&](Value item) {
    return item.isString() && (equal(item, right) || holds(right, item));
  };
  return isInRight(left) || std::ranges::any_of(left.items(), isInRight);
}

Status checkClaims(Value claims, const ExpectedClaims& expected, Instant now) {
  constexpr std::chrono::seconds usualSkew(30);
  const auto inSeconds = [](Instant instant) {
    return Value::number(static_cast<double>(instant.time_since_epoch().count()) / 1000);
  };
  const Value earliest = inSeconds(now - expected.leeway.value_or(std::chrono::seconds()));
  const Value latest = inSeconds(now + expected.leeway.value_or(usualSkew));
  if (const Value expiry = claims.get("exp");
      !expiry.isMissing() && !std::is_lt(compareLike(earliest, expiry))) {
    return authError("the token has expired");
  }
  if (const Value start = claims.get("nbf");
      !start.isMissing() && !std::is_gteq(compareLike(latest, start))) {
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

std::string signToken(Value claims, const TokenKey& key) {
  initializeSodium();
  const std::string content = encoded(R"({"alg":"HS256","typ":"JWT"})") + "." + encoded(toJson(claims));
  return content + "." + encoded(key.sign(content));
}

Value headerOfToken(Arena& arena, std::string_view token) {
  initializeSodium();
  return std::ranges::count(token, '.') == 2 ? objectIn(arena, takeUntil(token, '.')) : Value();
}

bool isSignedBy(Arena& arena, std::string_view token, const TokenKey& key) {
  const Value header = headerOfToken(arena, token);
  const std::size_t dot = token.rfind('.');
  // A token with `crit` asks for extensions that nothing here knows.
  return header.get("alg").isString() && header.get("crit").isMissing() &&
         key.verifies(header.get("alg").asString(), token.substr(0, dot),
                      decoded(arena, token.substr(dot + 1)));
}

Result<Value> checkedClaims(Arena& arena, std::string_view token, const ExpectedClaims& expected,
                            Instant now) {
  const Value claims = objectIn(arena, split(token, '.').at(1));
  if (claims.isMissing()) {
    return authError("the token is malformed");
  }
  DECK_CHECK(checkClaims(claims, expected, now));
  return claims;
}

Result<Value> verifyToken(Arena& arena, std::string_view token, const TokenKey& key,
                          const ExpectedClaims& expected, Instant now) {
  if (!key.flaw.empty()) {
    return authError("the server's key is unfit: " + std::string(key.flaw));
  }
  if (std::ranges::count(token, '.') != 2) {
    return authError("the token is malformed");
  }
  if (!isSignedBy(arena, token, key)) {
    return authError("the token's signature is not valid");
  }
  return checkedClaims(arena, token, expected, now);
}

}  // namespace deck
