#pragma once

#include <set>
#include <vector>

#include "runtime/config/guards.hpp"

namespace deck {

/// The config's `middleware`, which is compiled anew for each route that lists it.
class MiddlewareCompiler {
 public:
  explicit MiddlewareCompiler(const Node& definitions) : definitions_(definitions) {}

  /// Gives the route the steps of those that it lists.
  void compileFor(Route& route, Compiler& compiler, GuardFinder& guards);
  /// Call it once the rest of that route is compiled. It settles whether the route has a transaction, and
  /// warns of what middleware reads before that and the transaction then writes.
  void settleTransaction(Route& route, Compiler& compiler);
  /// Middleware that no route lists is checked all the same, as if all other middleware had run before it.
  void checkUnused(Compiler& top) const;

 private:
  struct EarlyRead {
    std::string_view middleware;
    std::string_view collection;
    Place place;
  };

  Node definitions_;
  std::set<std::string_view> used_;
  /// Of the route at hand: what is read before its transaction.
  std::vector<EarlyRead> earlyReads_;
  /// That middleware may refuse the request for the state of the data.
  bool checksState_ = false;
  bool asksForTransaction_ = false;
};

}  // namespace deck
