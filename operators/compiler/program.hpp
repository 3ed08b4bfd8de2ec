#pragma once

#include <deque>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/values/compare.hpp"
#include "operators/compiler/checks/doubts.hpp"
#include "operators/compiler/expression.hpp"
#include "operators/compiler/node.hpp"
#include "operators/compiler/shapes/documents.hpp"
#include "operators/compiler/shapes/effects.hpp"
#include "operators/compiler/usage.hpp"
#include "providers/planning/planner.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

class Templates;
struct Outside;
struct Policy;

/// A function as it is compiled for some of its calls.
struct FunctionBody {
  /// The shapes of its arguments, and then of the built-in variables that it reads.
  std::vector<Shape> given;
  Situation situation;
  Expression value;
  std::size_t slots = 0;
  Effects effects;
};

/// One of the config's `functions`. It is compiled when it is first needed.
struct Function {
  enum class State { written, compiling, compiled };

  Node definition;
  State state = State::written;
  /// For any call at all.
  FunctionBody general;
  /// For calls of which more is known. One with a mistake has none.
  std::deque<FunctionBody> variants;
  bool hasMistake = false;
  /// For each parameter, the first constants that it is given.
  std::vector<ValueSet> choices;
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
  /// The collection's read rule joins its filter.
  bool obeysRules = true;
};

/// What the expressions of one config share. Compiling fills it in; afterwards it doesn't change.
struct Program {
  /// Holds the config's values and every compiled node.
  Arena arena;
  Catalog catalog;
  DocumentShapes documents{arena};
  Node constants{Value::emptyObject()};
  Shape shapeOfConstants = Shape::closedObject({});
  /// The named JSON Schemas, and the same without what they have from the environment.
  Node schemas;
  Value publicSchemas;
  /// What the config puts into the tokens that it signs, by the way in which their secret is written.
  std::map<std::string, WrittenNames> claims;
  Doubts doubts;
  std::map<std::string_view, Function> functions;
  /// `auth.user`. Its definition is absent where the config has none.
  Function user;
  /// Null where no collection has rules, computed fields, triggers or files.
  Policy* policy = nullptr;
  /// Its jobs, its services and its mail. The loader sets it first of all.
  Outside* outside = nullptr;
  /// Null where the config has none.
  const Templates* templates = nullptr;
  /// Where an operator first names each collection.
  std::map<const Collection*, Place> mentions;
  std::vector<DatabaseRead> reads;
  /// Gives an owner to those that have none, from the `first` on.
  void claimReads(std::size_t first, const std::string& owner) {
    for (DatabaseRead& read : std::span(reads).subspan(first)) {
      read.owner = read.owner.empty() ? owner : read.owner;
    }
  }
  /// Marks those from the `first` on as outside the rules.
  void exemptReads(std::size_t first) {
    for (DatabaseRead& read : std::span(reads).subspan(first)) {
      read.obeysRules = false;
    }
  }
  /// Some operator uses the default secret, for tokens or for cursors.
  bool needsSecret = false;
  /// The secrets and public keys that operators name, where they are known at load.
  std::set<std::string> tokenKeys;
};

}  // namespace deck
