#pragma once

#include <set>
#include <span>
#include <string>

#include "runtime/config/config.hpp"

namespace deck {

/// What some routes that share one operation take and answer, with their errors handled.
struct RouteSummary {
  RouteSummary(const Config& config, std::span<const Route* const> routes);

  /// The members of a built-in variable that they read.
  std::set<std::string_view> namesIn(std::string_view variable) const;

  Effects effects;
  std::vector<Guard> guards;
  bool readsBody = false;
};

}  // namespace deck
