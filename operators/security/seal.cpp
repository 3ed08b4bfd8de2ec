#include "operators/security/seal.hpp"

#include <array>

#include "operators/security/bytes.hpp"
#include "operators/security/sodium.hpp"

namespace deck {
namespace {

constexpr std::size_t paddedBlock = 64;

using BoxKey = std::array<unsigned char, crypto_secretbox_KEYBYTES>;

const unsigned char* bytesOf(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}
unsigned char* bytesOf(std::string& text) {
  return reinterpret_cast<unsigned char*>(text.data());
}

BoxKey derive(const BoxKey& from, std::string_view text) {
  initializeSodium();
  BoxKey key{};
  crypto_generichash(key.data(), key.size(), bytesOf(text), text.size(), from.data(), from.size());
  return key;
}

BoxKey keyFor(std::string_view secret, std::string_view purpose) {
  return derive(derive({}, secret), purpose);
}

}  // namespace

std::string seal(std::string_view text, std::string_view secret, std::string_view purpose) {
  const BoxKey root = keyFor(secret, purpose);
  // A nonce that follows from the text is never used for another.
  const BoxKey nonce = derive(derive(root, "nonce"), text);
  std::string padded(text);
  padded.resize((text.size() / paddedBlock + 1) * paddedBlock);
  std::size_t size = 0;
  sodium_pad(&size, bytesOf(padded), text.size(), paddedBlock, padded.size());
  std::string sealed(nonce.begin(), nonce.begin() + crypto_secretbox_NONCEBYTES);
  sealed.resize(crypto_secretbox_NONCEBYTES + crypto_secretbox_MACBYTES + size);
  crypto_secretbox_easy(bytesOf(sealed) + crypto_secretbox_NONCEBYTES, bytesOf(padded), size, nonce.data(),
                        derive(root, "box").data());
  return encodeBytes(sealed, "base64url");
}

std::optional<std::string> unseal(std::string_view sealed, std::string_view secret,
                                  std::string_view purpose) {
  std::string bytes = decodeBytes(sealed, "base64url").value_or("");
  if (bytes.size() <= crypto_secretbox_NONCEBYTES + crypto_secretbox_MACBYTES ||
      encodeBytes(bytes, "base64url") != sealed) {
    return std::nullopt;
  }
  std::string text(bytes.size() - crypto_secretbox_NONCEBYTES - crypto_secretbox_MACBYTES, '\0');
  std::size_t size = 0;
  const BoxKey key = derive(keyFor(secret, purpose), "box");
  if (crypto_secretbox_open_easy(bytesOf(text), bytesOf(bytes) + crypto_secretbox_NONCEBYTES,
                                 bytes.size() - crypto_secretbox_NONCEBYTES, bytesOf(bytes),
                                 key.data()) != 0 ||
      sodium_unpad(&size, bytesOf(text), text.size(), paddedBlock) != 0) {
    return std::nullopt;
  }
  return text.substr(0, size);
}

}  // namespace deck
