#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "runtime/executor/routing/route.hpp"

namespace deck {

/// Finds a request's route in a tree of path segments, at a cost that doesn't follow the number of routes.
/// From left to right, a literal beats a parameter, and that beats a rest.
class Router {
 public:
  using Segments = std::span<const std::string_view>;

  /// The route has to outlive the router. Where another takes the same requests, gives that one instead.
  const Route* add(const Route& route);

  /// Null where there is none. HEAD falls back to GET.
  const Route* find(std::string_view method, Segments path) const;
  /// The methods that the path has routes for, as the value of an Allow header.
  std::string allowedMethods(Segments path) const;
  /// In the order in which they were added.
  const std::vector<const Route*>& routes() const { return routes_; }

 private:
  struct Branch {
    std::unordered_map<std::string_view, std::unique_ptr<Branch>> literals;
    std::unique_ptr<Branch> parameter;
    std::unique_ptr<Branch> rest;
    std::vector<const Route*> routes;

    const Route* routeFor(std::string_view method) const;
    /// Visits the branches that the path ends in, best first, until `take` gives a route.
    const Route* search(Segments path, FunctionRef<const Route*(const Branch&)> take) const;
  };

  Branch root_;
  std::vector<const Route*> routes_;
};

}  // namespace deck
