#include "operators/security/token_key.hpp"

#include <openssl/crypto.h>
#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/pem.h>
#include <openssl/rsa.h>
#include <openssl/x509.h>

#include <algorithm>
#include <array>

#include "core/text/scan.hpp"

namespace deck {
namespace {

template <class T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

struct Algorithm {
  std::string_view name;
  /// What familyOf() gives for its keys.
  std::string_view family;
  /// Null where the algorithm brings its own.
  const EVP_MD* (*digest)();
};

constexpr Algorithm algorithms[] = {
    {"HS256", "secret", EVP_sha256},    {"HS384", "secret", EVP_sha384},
    {"HS512", "secret", EVP_sha512},    {"RS256", "RSA", EVP_sha256},
    {"RS384", "RSA", EVP_sha384},       {"RS512", "RSA", EVP_sha512},
    {"PS256", "RSA", EVP_sha256},       {"PS384", "RSA", EVP_sha384},
    {"PS512", "RSA", EVP_sha512},       {"ES256", "prime256v1", EVP_sha256},
    {"ES384", "secp384r1", EVP_sha384}, {"ES512", "secp521r1", EVP_sha512},
    {"EdDSA", "Edwards", nullptr},
};

/// TLS on this thread would take what is left in OpenSSL's queue for its own failure.
struct ErrorSweeper {
  ~ErrorSweeper() { ERR_clear_error(); }
};

const unsigned char* bytesOf(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

/// For an elliptic key, the name of its curve.
std::string familyOf(const EVP_PKEY* key) {
  std::array<char, 64> curve{};
  switch (key == nullptr ? EVP_PKEY_HMAC : EVP_PKEY_id(key)) {
    case EVP_PKEY_HMAC:
      return "secret";
    case EVP_PKEY_RSA:
    case EVP_PKEY_RSA_PSS:
      return "RSA";
    case EVP_PKEY_ED25519:
    case EVP_PKEY_ED448:
      return "Edwards";
    default:
      return EVP_PKEY_get_group_name(key, curve.data(), curve.size(), nullptr) == 1 ? curve.data() : "";
  }
}

/// A variable of the environment often holds PEM on one line.
std::string withLineBreaks(std::string_view pem) {
  std::string text;
  while (!pem.empty()) {
    if (skipPrefix(pem, "\\r\\n") || skipPrefix(pem, "\\n")) {
      text += '\n';
    } else {
      text += pem.front();
      pem.remove_prefix(1);
    }
  }
  return text;
}

EVP_PKEY* readPublicKey(const std::string& pem) {
  // With a password at hand, OpenSSL never asks the terminal for one.
  char* const noPassword = const_cast<char*>("");
  const Owned<BIO> source(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_vfree);
  if (!source) {
    return nullptr;
  }
  if (pem.find("PUBLIC KEY-----") != std::string::npos) {
    return PEM_read_bio_PUBKEY(source.get(), nullptr, nullptr, noPassword);
  }
  const Owned<X509> certificate(PEM_read_bio_X509(source.get(), nullptr, nullptr, noPassword), X509_free);
  return certificate ? X509_get_pubkey(certificate.get()) : nullptr;
}

std::string macOf(const EVP_MD* digest, std::string_view secret, std::string_view content) {
  std::array<unsigned char, EVP_MAX_MD_SIZE> mac{};
  unsigned size = 0;
  if (HMAC(digest, secret.data(), static_cast<int>(secret.size()), bytesOf(content), content.size(),
           mac.data(), &size) == nullptr) {
    throw Abort(executionError("a token could not be signed"));
  }
  return {mac.begin(), mac.begin() + size};
}

/// A token has the two numbers of an ECDSA signature side by side, and OpenSSL wants DER. Empty where they
/// have another size than the key.
std::string inDer(std::string_view signature, const EVP_PKEY* key) {
  const int half = (EVP_PKEY_bits(key) + 7) / 8;
  const Owned<ECDSA_SIG> pair(ECDSA_SIG_new(), ECDSA_SIG_free);
  if (!pair || std::ssize(signature) != std::ptrdiff_t{2} * half ||
      ECDSA_SIG_set0(pair.get(), BN_bin2bn(bytesOf(signature), half, nullptr),
                     BN_bin2bn(bytesOf(signature) + half, half, nullptr)) != 1) {
    return {};
  }
  std::string der(static_cast<std::size_t>(std::max(i2d_ECDSA_SIG(pair.get(), nullptr), 0)), '\0');
  auto* end = reinterpret_cast<unsigned char*>(der.data());
  i2d_ECDSA_SIG(pair.get(), &end);
  return der;
}

bool isSignedBy(EVP_PKEY* key, const Algorithm& algorithm, std::string_view content,
                std::string_view signature) {
  const Owned<EVP_MD_CTX> context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  const EVP_MD* digest = algorithm.digest == nullptr ? nullptr : algorithm.digest();
  EVP_PKEY_CTX* options = nullptr;
  if (!context || EVP_DigestVerifyInit(context.get(), &options, digest, nullptr, key) != 1) {
    return false;
  }
  const int padding = algorithm.name.starts_with("PS") ? RSA_PKCS1_PSS_PADDING : RSA_PKCS1_PADDING;
  if (algorithm.family == "RSA" && EVP_PKEY_CTX_set_rsa_padding(options, padding) <= 0) {
    return false;
  }
  const std::string encoded =
      algorithm.name.starts_with("ES") ? inDer(signature, key) : std::string(signature);
  return EVP_DigestVerify(context.get(), bytesOf(encoded), encoded.size(), bytesOf(content),
                          content.size()) == 1;
}

}  // namespace

Result<TokenKey> TokenKey::ofSecret(std::string_view secret) {
  if (secret.empty() || secret.find("-----BEGIN") != std::string_view::npos) {
    return executionError(R"(a secret can be neither empty nor a PEM key; give a public key as "publicKey")");
  }
  return TokenKey{secret};
}

Result<TokenKey> TokenKey::ofPublicKey(std::string_view pem) {
  constexpr int fewestRsaBits = 2048;
  const ErrorSweeper sweeper;
  const std::shared_ptr<EVP_PKEY> key(readPublicKey(withLineBreaks(pem)), EVP_PKEY_free);
  const std::string family = key ? familyOf(key.get()) : "";
  if (std::ranges::count(algorithms, family, &Algorithm::family) > 0) {
    const bool isShort = family == "RSA" && EVP_PKEY_bits(key.get()) < fewestRsaBits;
    return TokenKey{pem, key, isShort ? "an RSA key needs 2048 bits at least" : ""};
  }
  if (key && EVP_PKEY_id(key.get()) == EVP_PKEY_EC && EVP_PKEY_bits(key.get()) == 256) {
    return TokenKey{pem, key, "the curve of an ES256 key has to be P-256"};
  }
  return executionError(
      "the publicKey must be a key or a certificate in PEM, starting -----BEGIN PUBLIC KEY----- or "
      "-----BEGIN CERTIFICATE-----, for RSA, P-256, P-384, P-521, Ed25519 or Ed448");
}

bool TokenKey::verifies(std::string_view algorithm, std::string_view content,
                        std::string_view signature) const {
  const auto* chosen = std::ranges::find(algorithms, algorithm, &Algorithm::name);
  if (chosen == std::end(algorithms) || chosen->family != familyOf(publicKey.get())) {
    return false;
  }
  if (!publicKey) {
    const std::string right = macOf(chosen->digest(), material, content);
    return right.size() == signature.size() &&
           CRYPTO_memcmp(right.data(), signature.data(), right.size()) == 0;
  }
  const ErrorSweeper sweeper;
  return isSignedBy(publicKey.get(), *chosen, content, signature);
}

std::string TokenKey::sign(std::string_view content) const {
  return macOf(EVP_sha256(), material, content);
}

}  // namespace deck
