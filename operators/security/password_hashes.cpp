#include "operators/security/password_hashes.hpp"

#include <crypt.h>
#include <fmt/core.h>

#include <array>
#include <cstdio>
#include <memory>

#include "core/text/regex.hpp"
#include "core/values/number.hpp"
#include "operators/security/sodium.hpp"

namespace deck {
namespace {

bool isBcrypt(std::string_view hash) {
  static const Regex form = *Regex::compile(R"(\$2[aby]\$\d\d\$[./A-Za-z0-9]{53})");
  return form.matchesAll(hash);
}

bool fitsBcrypt(const std::string& password, const std::string& hash) {
  // bcrypt reads no further, and libxcrypt refuses what is much longer.
  constexpr std::size_t countedBytes = 72;
  const auto state = std::make_unique<crypt_data>();
  const char* made =
      crypt_rn(password.substr(0, countedBytes).c_str(), hash.c_str(), state.get(), sizeof *state);
  const bool isEqual = made != nullptr && std::string_view(made).size() == hash.size() &&
                       sodium_memcmp(made, hash.data(), hash.size()) == 0;
  return isEqual && password.find('\0') == std::string::npos;
}

/// From a list, since the text may be a password that was never hashed.
std::string_view schemeOf(std::string_view hash) {
  constexpr std::pair<std::string_view, std::string_view> schemes[] = {
      {"pbkdf2", "pbkdf2"},   {"$pbkdf2", "pbkdf2"}, {"scrypt", "scrypt"}, {"$scrypt", "scrypt"},
      {"$7$", "scrypt"},      {"$y$", "yescrypt"},   {"$1$", "md5crypt"},  {"$5$", "sha256crypt"},
      {"$6$", "sha512crypt"}, {"$P$", "phpass"}};
  for (const auto& [prefix, name] : schemes) {
    if (hash.starts_with(prefix)) {
      return name;
    }
  }
  return {};
}

}  // namespace

std::optional<std::string> hashPassword(std::string_view password) {
  constexpr unsigned long long passes = 2;
  constexpr std::size_t memoryBytes = std::size_t{19} << 20;
  initializeSodium();
  std::array<char, crypto_pwhash_STRBYTES> hash{};
  const int failed =
      crypto_pwhash_str_alg(hash.data(), password.empty() ? "" : password.data(), password.size(), passes,
                            memoryBytes, crypto_pwhash_ALG_ARGON2ID13);
  return failed == 0 ? std::optional<std::string>(hash.data()) : std::nullopt;
}

bool fitsHash(const std::string& password, const std::string& hash) {
  initializeSodium();
  return isBcrypt(hash) ? fitsBcrypt(password, hash)
                        : crypto_pwhash_str_verify(hash.c_str(), password.c_str(), password.size()) == 0;
}

// A hash names its own cost, and may have come from a client.
std::string objectionToHash(const std::string& hash) {
  constexpr std::int64_t highestBcryptCost = 15;
  constexpr unsigned long mostKibibytes = 256 << 10;
  constexpr unsigned long mostPasses = 10;
  if (isBcrypt(hash)) {
    return parseDigits(hash.substr(4, 2)) <= highestBcryptCost ? "" : "the bcrypt hash has a cost over 15";
  }
  unsigned long kibibytes = 0;
  unsigned long passes = 0;
  if (std::sscanf(hash.c_str(), "$argon2%*[id]$v=19$m=%9lu,t=%9lu,", &kibibytes, &passes) == 2 &&
      hash.size() < crypto_pwhash_STRBYTES) {
    return kibibytes <= mostKibibytes && passes <= mostPasses
               ? ""
               : "the Argon2 hash takes over 256 MiB or 10 passes";
  }
  const std::string_view scheme = schemeOf(hash);
  return fmt::format("the hash is of an unknown kind{}; Argon2 and bcrypt are known",
                     scheme.empty() ? "" : fmt::format(", {}", scheme));
}

}  // namespace deck
