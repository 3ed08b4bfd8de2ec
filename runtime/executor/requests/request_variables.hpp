#pragma once

#include <string>

#include "operators/compiler/context.hpp"
#include "runtime/executor/message.hpp"
#include "runtime/executor/requests/proxies.hpp"
#include "runtime/executor/requests/request_body.hpp"
#include "runtime/executor/requests/target.hpp"
#include "runtime/executor/routing/route.hpp"

namespace deck {

/// A request, and as much as has been learnt of it, as the source of the built-in variables.
class RequestVariables final : public BuiltinSource {
 public:
  /// Without a source, the body must not be asked for.
  RequestVariables(const Request& request, std::size_t trustedProxies,
                   const RequestBody::Source* source = nullptr)
      : request(request), body(request, source), trustedProxies_(trustedProxies) {}

  Value make(Builtin builtin, Arena& arena) override;
  bool isArriving() const override { return body.isArriving(); }
  void awaitArrival() override { body.receive(); }
  bool charge() override { return ++charges > earlierCharges; }
  Upload* findUpload(std::string_view id) override {
    return body.form() == nullptr ? nullptr : body.form()->find(id);
  }

  /// It is made when first asked for.
  const std::string& id();
  /// The client's address: the other end of the connection, or what a trusted proxy says.
  std::string ip() const { return clientAddress(request, trustedProxies_); }

  Destination destination() const { return destinationOf(request, target.authority, trustedProxies_); }

  const Request& request;
  Target target;
  /// The path that a trusted proxy serves Deck under, or nothing.
  std::string_view prefix;
  /// Null until one is found.
  const Route* route = nullptr;
  RequestBody body;
  /// How many rate limits it has met, and how many it had met before it started over.
  std::size_t charges = 0;
  std::size_t earlierCharges = 0;

 private:
  Value params(Arena& arena) const;
  Value headers(Arena& arena) const;
  Value cookies(Arena& arena) const;
  Value summary(Arena& arena);

  std::size_t trustedProxies_;
  std::string id_;
};

}  // namespace deck
