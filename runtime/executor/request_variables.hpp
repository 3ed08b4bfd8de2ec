#pragma once

#include <string>

#include "operators/context.hpp"
#include "runtime/executor/body.hpp"
#include "runtime/executor/message.hpp"
#include "runtime/executor/route.hpp"
#include "runtime/executor/target.hpp"

namespace deck {

/// A request, and as much as has been learnt of it, as the source of the built-in variables.
class RequestVariables final : public BuiltinSource {
 public:
  RequestVariables(const Request& request, std::size_t trustedProxies)
      : request(request), trustedProxies_(trustedProxies) {}

  Value make(Builtin builtin, Arena& arena) override;

  /// It is made when first asked for.
  const std::string& id();
  /// The client's address: the other end of the connection, or what a trusted proxy says.
  std::string_view ip() const;

  const Request& request;
  Target target;
  /// Null until one is found.
  const Route* route = nullptr;
  Body body;

 private:
  Value params(Arena& arena) const;
  Value headers(Arena& arena) const;
  Value cookies(Arena& arena) const;
  Value summary(Arena& arena);
  std::string_view forwarded(std::string_view header, std::string_view fallback) const;

  std::size_t trustedProxies_;
  std::string id_;
};

}  // namespace deck
