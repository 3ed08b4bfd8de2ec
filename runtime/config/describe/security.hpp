#pragma once

#include <map>
#include <span>
#include <string>

#include "runtime/executor/routing/route.hpp"

namespace deck {

/// Tells the guards of routes as OpenAPI's security requirements, and collects the schemes that those name.
class SecuritySchemes {
 public:
  SecuritySchemes(Arena& arena, bool hasAccounts) : arena_(arena), hasAccounts_(hasAccounts) {}

  struct Security {
    /// The ways to be let in, or missing where there is no guard.
    Value requirements;
    /// The parts of the request that they stand for.
    std::set<std::string> credentials;
  };

  Security describe(std::span<const Guard> guards);
  /// Missing where there is none.
  Value components() const;

 private:
  std::string_view schemeFor(const std::string& credential, bool takesToken);

  Arena& arena_;
  /// Those take bearer tokens that are no JSON Web Tokens.
  bool hasAccounts_;
  std::map<std::string, Value> schemes_;
};

}  // namespace deck
