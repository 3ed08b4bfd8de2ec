#include "operators/security/jwk.hpp"

#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>
#include <openssl/pem.h>

#include <memory>

#include "operators/security/bytes.hpp"

namespace deck {
namespace {

template <class T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

std::string textIn(Value jwk, std::string_view member) {
  return jwk.get(member).isString() ? std::string(jwk.get(member).asString()) : "";
}

std::string bytesIn(Value jwk, std::string_view member) {
  return decodeBytes(textIn(jwk, member), "base64url").value_or("");
}

Owned<BIGNUM> numberIn(Value jwk, std::string_view member) {
  const std::string bytes = bytesIn(jwk, member);
  return {BN_bin2bn(reinterpret_cast<const unsigned char*>(bytes.data()), static_cast<int>(bytes.size()),
                    nullptr),
          BN_free};
}

Owned<EVP_PKEY> keyFrom(const char* kind, OSSL_PARAM_BLD* builder) {
  const Owned<OSSL_PARAM> parameters(OSSL_PARAM_BLD_to_param(builder), OSSL_PARAM_free);
  const Owned<EVP_PKEY_CTX> context(EVP_PKEY_CTX_new_from_name(nullptr, kind, nullptr), EVP_PKEY_CTX_free);
  EVP_PKEY* key = nullptr;
  if (parameters && context && EVP_PKEY_fromdata_init(context.get()) == 1) {
    EVP_PKEY_fromdata(context.get(), &key, EVP_PKEY_PUBLIC_KEY, parameters.get());
  }
  return {key, EVP_PKEY_free};
}

// The builder only points at what it is given, until the key is made.
Owned<EVP_PKEY> keyOf(Value jwk) {
  const Owned<OSSL_PARAM_BLD> builder(OSSL_PARAM_BLD_new(), OSSL_PARAM_BLD_free);
  const std::string type = builder ? textIn(jwk, "kty") : "";
  const std::string curve = textIn(jwk, "crv");
  if (type == "RSA") {
    const Owned<BIGNUM> modulus = numberIn(jwk, "n");
    const Owned<BIGNUM> exponent = numberIn(jwk, "e");
    OSSL_PARAM_BLD_push_BN(builder.get(), OSSL_PKEY_PARAM_RSA_N, modulus.get());
    OSSL_PARAM_BLD_push_BN(builder.get(), OSSL_PKEY_PARAM_RSA_E, exponent.get());
    return keyFrom("RSA", builder.get());
  }
  if (type == "EC") {
    const std::string uncompressed = '\x04' + bytesIn(jwk, "x") + bytesIn(jwk, "y");
    OSSL_PARAM_BLD_push_utf8_string(builder.get(), OSSL_PKEY_PARAM_GROUP_NAME, curve.c_str(), 0);
    OSSL_PARAM_BLD_push_octet_string(builder.get(), OSSL_PKEY_PARAM_PUB_KEY, uncompressed.data(),
                                     uncompressed.size());
    return keyFrom("EC", builder.get());
  }
  if (type == "OKP" && (curve == "Ed25519" || curve == "Ed448")) {
    const std::string point = bytesIn(jwk, "x");
    OSSL_PARAM_BLD_push_octet_string(builder.get(), OSSL_PKEY_PARAM_PUB_KEY, point.data(), point.size());
    return keyFrom(curve.c_str(), builder.get());
  }
  return {nullptr, EVP_PKEY_free};
}

}  // namespace

std::string pemOfJwk(Value jwk) {
  const Owned<EVP_PKEY> key = keyOf(jwk);
  const Owned<BIO> text(BIO_new(BIO_s_mem()), BIO_vfree);
  char* start = nullptr;
  const long size = key && text && PEM_write_bio_PUBKEY(text.get(), key.get()) == 1
                        ? BIO_get_mem_data(text.get(), &start)
                        : 0;
  // TLS on this thread would take what is left in OpenSSL's queue for its own failure.
  ERR_clear_error();
  return size > 0 ? std::string(start, static_cast<std::size_t>(size)) : "";
}

}  // namespace deck
