#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "operators/compiler/compiler.hpp"
#include "runtime/executor/routing/route.hpp"

namespace deck {

/// Finds the headers, cookies and query parameters by which a route tells who the client is: those that a
/// step depends on, also through earlier ones, where it may answer 401 or 403, or send the client elsewhere.
class GuardFinder {
 public:
  explicit GuardFinder(Compiler& compiler) : compiler_(compiler) {}

  /// Call it after each of the route's own steps and its middleware's, and after its response.
  void endStep(std::optional<std::size_t> slot = {});
  const std::vector<Guard>& guards() const { return guards_; }

 private:
  using Parts = std::set<std::string>;

  Parts partsOfStep() const;
  void add(const Guard& guard);

  Compiler& compiler_;
  std::vector<Guard> guards_;
  std::map<std::size_t, Parts> partsBySlot_;
  /// What the steps before have used up.
  std::size_t reads_ = 0;
  std::size_t requestParts_ = 0;
  std::size_t slots_ = 0;
};

}  // namespace deck
