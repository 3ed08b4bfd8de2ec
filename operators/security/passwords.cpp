#include <algorithm>
#include <array>
#include <cstdio>
#include <thread>

#include "core/worker_pool.hpp"
#include "operators/call.hpp"
#include "operators/families.hpp"
#include "operators/security/sodium.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr unsigned long long passes = 2;
constexpr std::size_t memoryBytes = std::size_t{19} << 20;
constexpr std::size_t mostWaiting = 100;

/// Runs `work` on one of a few threads, so that hashing takes bounded memory and leaves cores to requests.
Status offTheLoop(Context& context, FunctionRef<void()> work) {
  static WorkerPool pool(std::clamp(std::thread::hardware_concurrency() / 2, 2U, 8U),
                         WorkerPool::Priority::belowRequests);
  if (pool.backlog() >= mostWaiting) {
    return limitError("too many passwords are waiting to be hashed");
  }
  initializeSodium();
  context.rest();
  pool.run(work);
  checkpoint();
  return {};
}

Result<Value> hashOf(Context& context, std::string_view password) {
  std::array<char, crypto_pwhash_STRBYTES> hash{};
  int failed = 0;
  DECK_CHECK(offTheLoop(context, [&] {
    failed = crypto_pwhash_str_alg(hash.data(), password.empty() ? "" : password.data(), password.size(),
                                   passes, memoryBytes, crypto_pwhash_ALG_ARGON2ID13);
  }));
  if (failed != 0) {
    return limitError("there is no memory to hash a password");
  }
  return Value::string(context.arena(), hash.data());
}

/// A hash names its own cost, and may have come from a client.
bool isAffordable(const std::string& hash) {
  constexpr unsigned long mostKibibytes = 256 << 10;
  constexpr unsigned long mostPasses = 10;
  unsigned long kibibytes = 0;
  unsigned long rounds = 0;
  return std::sscanf(hash.c_str(), "$argon2%*[id]$v=19$m=%9lu,t=%9lu,", &kibibytes, &rounds) == 2 &&
         kibibytes <= mostKibibytes && rounds <= mostPasses && hash.size() < crypto_pwhash_STRBYTES;
}

Expression buildHash(Call& call) {
  const Expression password = call.compiler().expression(call.argument(), input(types::string), "password");
  return call.make([password](Context& context) -> Result<Value> {
    DECK_TRY(const Value given, password(context));
    return hashOf(context, given.asString());
  });
}

Expression buildVerify(Call& call) {
  return call.make([password = call.expression("password"),
                    hash = call.expression("hash")](Context& context) -> Result<Value> {
    DECK_TRY(const Value given, password(context));
    DECK_TRY(const Value kept, hash(context));
    const std::string attempt(given.isString() ? given.asString() : "");
    const std::string stored(kept.isString() ? kept.asString() : "");
    bool fits = false;
    if (isAffordable(stored)) {
      DECK_CHECK(offTheLoop(context, [&] {
        fits = crypto_pwhash_str_verify(stored.c_str(), attempt.c_str(), attempt.size()) == 0;
      }));
    } else {
      // The time that it takes must not tell whether there is such an account.
      DECK_CHECK(hashOf(context, attempt));
    }
    return Value::boolean(fits && given.isString());
  });
}

}  // namespace

void addPasswordOperators(OperatorRegistry& registry) {
  registry.add(
      "Security",
      {
          .name = "$hashPassword",
          .summary =
              "The password's salted Argon2id hash, to keep in a `hidden` field. Anything but a string is a "
              "`validationError`. Where too many wait to be hashed, the answer is a 503.",
          .argument = input(types::string),
          .gives = types::string,
          .example = R"({"$hashPassword": "correct horse"})",
          .build = buildHash,
      });
  registry.add(
      "Security",
      {
          .name = "$verifyPassword",
          .summary = "Whether a password is the one that a hash was made of.",
          .argument = object({
              required("password", expression(), "What the user has typed."),
              required("hash", expression(),
                       "From `$hashPassword`. Where it is missing, the answer is false and takes as long."),
          }),
          .gives = types::boolean,
          .example =
              R"({"$verifyPassword": {"password": "wrong horse", "hash": {"$hashPassword": "correct horse"}}})",
          .result = "false",
          .build = buildVerify,
      });
}

}  // namespace deck
