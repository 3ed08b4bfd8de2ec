#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "operators/compiler/context.hpp"
#include "operators/compiler/program.hpp"
#include "runtime/executor/message.hpp"
#include "runtime/executor/routing/route.hpp"

namespace deck {

/// The answers to the requests of the last day that had an `Idempotency-Key`, in a collection of Deck's own.
/// Any thread may use it.
class AnswerStore {
 public:
  /// What tells one request from the others.
  struct Key {
    /// The answer is sealed with it, and it is stored only as a digest.
    std::string secret;
    std::string id;
    std::string bodyDigest;
  };

  /// Adds the collection to the program's catalog.
  explicit AnswerStore(Program& program);

  /// Nothing for a request without the header, or without a user to own it. Call it once the body has come.
  Result<std::optional<Key>> keyOf(Context& context, const Route& route) const;
  /// Deletes some that are too old, now and then. Call it outside a transaction.
  Status tidy(Context& context);

  // Call these in the request's transaction.

  /// Whether the key has been used. The reply then is the first answer, or a 422.
  Result<bool> replay(Context& context, const Key& key, Reply& reply) const;
  /// Does nothing with a reply that trying again may change, or that can't be repeated.
  Status keep(Context& context, const Key& key, const Reply& reply) const;

 private:
  const Program& program_;
  Collection& collection_;
  std::atomic<Instant> tidyDue_;
};

}  // namespace deck
