#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "core/system/log.hpp"
#include "core/tasks/worker_pool.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"
#include "operators/security/password_hashes.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr std::size_t mostWaiting = 100;

/// Runs `work` on one of a few threads, so that hashing takes bounded memory and leaves cores to requests.
Status offTheLoop(Context& context, FunctionRef<void()> work) {
  static WorkerPool pool(std::clamp(std::thread::hardware_concurrency() / 2, 2U, 8U),
                         WorkerPool::Priority::belowRequests);
  if (pool.backlog() >= mostWaiting) {
    return limitError("too many passwords are waiting to be hashed");
  }

  context.rest();
  pool.run(work);
  checkpoint();
  return {};
}

Result<Value> hashOf(Context& context, std::string_view password) {
  std::optional<std::string> hash;
  DECK_CHECK(offTheLoop(context, [&] { hash = hashPassword(password); }));
  if (!hash) {
    return limitError("there is no memory to hash a password");
  }
  return Value::string(context.arena(), *hash);
}

Expression buildHash(Call& call) {
  const Expression password = call.compiler().expression(call.argument(), input(types::string), "password");
  return call.make([password](Context& context) -> Result<Value> {
    DECK_TRY(const Value given, password(context));
    return hashOf(context, given.asString());
  });
}

Expression buildVerify(Call& call) {
  return call.make([password = call.expression("password"), hash = call.expression("hash"),
                    place = call.place()](Context& context) -> Result<Value> {
    DECK_TRY(const Value given, password(context));
    DECK_TRY(const Value kept, hash(context));
    const std::string attempt(given.isString() ? given.asString() : "");
    const std::string stored(kept.isString() ? kept.asString() : "");
    const std::string objection = objectionToHash(stored);
    if (!objection.empty() && kept.isTruthy()) {
      log(LogLevel::warn,
          fmt::format("{}: $verifyPassword: no password fits, because {}", place.describe(), objection));
    }
    bool fits = false;
    if (objection.empty()) {
      DECK_CHECK(offTheLoop(context, [&] { fits = fitsHash(attempt, stored); }));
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
              required(
                  "hash", expression(),
                  "From `$hashPassword`, or another system's Argon2 or bcrypt hash. Where it is missing, the "
                  "answer is false and takes as long; a hash of another kind is also logged."),
          }),
          .gives = types::boolean,
          .example =
              R"({"$verifyPassword": {"password": "wrong horse", "hash": {"$hashPassword": "correct horse"}}})",
          .result = "false",
          .build = buildVerify,
      });
}

}  // namespace deck
