#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "operators/compiler/expression.hpp"
#include "operators/compiler/node.hpp"
#include "operators/compiler/usage.hpp"
#include "providers/query/planner.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

class Templates;

/// One of the config's `functions`. It is compiled when it is first needed.
struct Function {
  enum class State { written, compiling, compiled };

  Node definition;
  State state = State::written;
  Expression body;
  std::size_t slots = 0;
  Usage usage;
  /// How deep its evaluation nests, with the functions that it calls.
  std::size_t depth = 0;
};

/// One place where a config reads a collection, to be judged once the whole config is known.
struct DatabaseRead {
  std::string_view operatorName;
  Place place;
  const Collection* collection = nullptr;
  /// A query like those that it will make, with stand-ins for what is computed. Null for a subscription.
  std::function<Query(Arena&)> sample;
  /// Part of the filter or the sort comes from data, so the sample says less.
  bool dependsOnData = false;
  /// The signature of the index, for a search.
  std::string searchIndex;
  /// The route or the function that it is written in, if any.
  std::string owner;
};

/// What the expressions of one config share. Compiling fills it in; afterwards it doesn't change.
struct Program {
  /// Holds the config's values and every compiled node.
  Arena arena;
  Catalog catalog;
  Node constants{Value::emptyObject()};
  /// The named JSON Schemas.
  Node schemas;
  std::map<std::string_view, Function> functions;
  /// Null where the config has none.
  const Templates* templates = nullptr;
  std::vector<DatabaseRead> reads;
  /// Gives an owner to those that have none, from the `first` on.
  void claimReads(std::size_t first, const std::string& owner) {
    for (DatabaseRead& read : std::span(reads).subspan(first)) {
      read.owner = read.owner.empty() ? owner : read.owner;
    }
  }
  /// Some operator signs or checks tokens with the default secret.
  bool needsSecret = false;
  /// The secrets and public keys that operators name, where they are known at load.
  std::set<std::string> tokenKeys;
};

}  // namespace deck
