#include "operators/security/digests.hpp"

#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

#include "core/values/json.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"
#include "operators/security/bytes.hpp"
#include "operators/security/sodium.hpp"

namespace deck {
namespace {

using namespace syntax;

const unsigned char* bytesOf(std::string_view text) {
  // OpenSSL takes a null key for the one that it used before.
  return reinterpret_cast<const unsigned char*>(text.empty() ? "" : text.data());
}

/// One that OpenSSL needn't look up again for each digest. It lasts as long as the process.
const EVP_MD* sha256() {
  static const EVP_MD* const fetched = EVP_MD_fetch(nullptr, "SHA256", nullptr);
  return fetched != nullptr ? fetched : EVP_sha256();
}

/// With a key, its HMAC.
Result<std::string> digestOf(std::string_view text, const EVP_MD* algorithm,
                             std::optional<std::string_view> key) {
  std::string digest(EVP_MAX_MD_SIZE, '\0');
  auto* out = reinterpret_cast<unsigned char*>(digest.data());
  unsigned size = 0;
  const bool isDone = key ? HMAC(algorithm, bytesOf(*key), static_cast<int>(key->size()), bytesOf(text),
                                 text.size(), out, &size) != nullptr
                          : EVP_Digest(bytesOf(text), text.size(), out, &size, algorithm, nullptr) == 1;
  if (!isDone) {
    ERR_clear_error();
    return executionError("this system's OpenSSL refuses the algorithm");
  }
  digest.resize(size);
  return digest;
}

Expression buildDigest(Call& call) {
  const Expression value = call.expression("value");
  const Expression key = call.name() == "$hmac" ? call.expression("key") : Expression();
  if (key.constant().isString() && !key.constant().isTruthy()) {
    call.warning(call["key"], "this key is empty, so anybody can sign with it");
  }
  const std::string name(call["algorithm"].text("sha256"));
  const EVP_MD* algorithm = name == "sha256" ? sha256() : EVP_get_digestbyname(name.c_str());
  return call.make([=, encoding = call["encoding"].text("hex")](Context& context) -> Result<Value> {
    DECK_TRY(const Value given, value(context));
    DECK_TRY(const Value secret, key(context));
    if (given.isNothing()) {
      return given;
    }
    const std::string json = given.isString() ? "" : toJson(given);
    DECK_TRY(const std::string digest,
             digestOf(given.isString() ? given.asString() : json, algorithm,
                      secret.isString() ? std::optional(secret.asString()) : std::nullopt));
    return Value::string(context.arena(), encodeBytes(digest, encoding));
  });
}

// Their hashes are compared, so that not even a length shows.
Expression buildSecureEquals(Call& call) {
  const std::vector<Expression> operands = call.operands();
  return call.make([left = operands[0], right = operands[1]](Context& context) -> Result<Value> {
    DECK_TRY(const Value first, left(context));
    DECK_TRY(const Value second, right(context));
    if (!first.isString() || !second.isString()) {
      return Value::boolean(false);
    }
    DECK_TRY(const std::string one, digestOf(first.asString(), sha256(), {}));
    DECK_TRY(const std::string other, digestOf(second.asString(), sha256(), {}));
    return Value::boolean(isSameSecret(one, other));
  });
}

Expression buildRandomToken(Call& call) {
  initializeSodium();
  return call.make([](Context& context) -> Result<Value> {
    std::array<char, 32> bytes{};
    randombytes_buf(bytes.data(), bytes.size());
    return Value::string(context.arena(), encodeBytes({bytes.data(), bytes.size()}, "base64url"));
  });
}

}  // namespace

Result<std::string> sha256Of(std::string_view text) {
  DECK_TRY(const std::string digest, digestOf(text, sha256(), {}));
  return encodeBytes(digest, "hex");
}

Result<std::string> hmacSha256Of(std::string_view text, std::string_view key) {
  DECK_TRY(const std::string digest, digestOf(text, sha256(), key));
  return encodeBytes(digest, "base64");
}

bool isSameSecret(std::string_view one, std::string_view other) {
  return one.size() == other.size() && CRYPTO_memcmp(one.data(), other.data(), one.size()) == 0;
}

void addDigestOperators(OperatorRegistry& registry) {
  const Key value =
      required("value", expression(),
               "A string counts as UTF-8, and any other value as its JSON. Missing and null pass through.");
  const Key algorithm =
      optional("algorithm", oneOf({"sha256", "sha384", "sha512", "sha1", "md5"}), "`sha256` by default.");
  const Key encoding = optional("encoding", oneOf({"hex", "base64", "base64url"}), "`hex` by default.");
  registry.add(
      "Security",
      {
          .name = "$hash",
          .summary =
              "The digest of a value. It is for tokens and checksums; a password needs `$hashPassword`.",
          .argument = object({value, algorithm, encoding}),
          .shorthand = "value",
          .gives = types::string | types::nothing,
          .example = R"({"$hash": {"value": "abc", "encoding": "base64"}})",
          .result = R"("ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0=")",
          .build = buildDigest,
      });
  registry.add("Security",
               {
                   .name = "$hmac",
                   .summary = "The signature of a value under a key. Check one with `$secureEquals`.",
                   .argument = object({value, required("key", expression(types::string), "The secret."),
                                       algorithm, encoding}),
                   .gives = types::string | types::nothing,
                   .example = R"({"$hmac": {"value": "order 17", "key": "not so secret"}})",
                   .result = R"("ec50fdf96cc51553d747751c30f1bb07b4a7f731d618e6b12d5019b24b54293d")",
                   .build = buildDigest,
               });
  registry.add(
      "Security",
      {
          .name = "$secureEquals",
          .summary = "Whether both are strings and the same, in a time that doesn't tell where they differ.",
          .argument = pair(),
          .gives = types::boolean,
          .example = R"({"$secureEquals": [{"$get": "headers.x-signature"}, {"$hash": "abc"}]})",
          .result = "false",
          .build = buildSecureEquals,
      });
  registry.add("Security", {
                               .name = "$randomToken",
                               .summary = "256 random bits, as 43 characters that are safe in a URL.",
                               .argument = literal(types::null),
                               .gives = types::string,
                               .example = R"({"$randomToken": null})",
                               .build = buildRandomToken,
                           });
}

}  // namespace deck
