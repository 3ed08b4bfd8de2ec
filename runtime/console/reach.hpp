#pragma once

#include <set>

#include "runtime/config/config.hpp"

namespace deck {

// What a route reaches.

/// Those that it or its middleware calls, also through others.
std::vector<Node> calledFunctions(const Config& config, const Route& route);

struct Exposure {
  /// Some operator is written to give a hidden field, so any later value may be made from one.
  bool takesHidden = false;
  /// The places of the database operators that give nothing but documents, whose fields keep their names.
  std::set<std::string> plainReads;
};

Exposure exposureOf(const Config& config, const Route& route);

}  // namespace deck
