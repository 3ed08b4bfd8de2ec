#include "runtime/executor/routing/router.hpp"

#include <algorithm>
#include <set>

#include "core/text/text.hpp"

namespace deck {

const Route* Router::Branch::routeFor(std::string_view method) const {
  const auto found = std::ranges::find(routes, method, &Route::method);
  return found == routes.end() ? nullptr : *found;
}

const Route* Router::Branch::search(Segments path, FunctionRef<const Route*(const Branch&)> take) const {
  const Route* found = nullptr;
  if (path.empty()) {
    found = take(*this);
  } else {
    if (const auto literal = literals.find(path.front()); literal != literals.end()) {
      found = literal->second->search(path.subspan(1), take);
    }
    if (found == nullptr && parameter && !path.front().empty()) {
      found = parameter->search(path.subspan(1), take);
    }
  }
  return found == nullptr && rest ? take(*rest) : found;
}

const Route* Router::add(const Route& route) {
  using Kind = PathPattern::Segment::Kind;
  Branch* branch = &root_;
  for (const auto& [kind, text] : route.pattern.segments) {
    std::unique_ptr<Branch>& next = kind == Kind::literal ? branch->literals[text]
                                    : kind == Kind::rest  ? branch->rest
                                                          : branch->parameter;
    if (!next) {
      next = std::make_unique<Branch>();
    }
    branch = next.get();
  }
  if (const Route* twin = branch->routeFor(route.method)) {
    return twin;
  }
  branch->routes.push_back(&route);
  routes_.push_back(&route);
  return nullptr;
}

const Route* Router::find(std::string_view method, Segments path) const {
  return root_.search(path, [&](const Branch& branch) {
    const Route* route = branch.routeFor(method);
    return route == nullptr && method == "HEAD" ? branch.routeFor("GET") : route;
  });
}

std::string Router::allowedMethods(Segments path) const {
  std::set<std::string_view> methods;
  root_.search(path, [&](const Branch& branch) -> const Route* {
    for (const Route* route : branch.routes) {
      methods.insert(route->method);
    }
    return nullptr;
  });
  if (methods.contains("GET")) {
    methods.insert("HEAD");
  }
  return join(methods, ", ");
}

}  // namespace deck
