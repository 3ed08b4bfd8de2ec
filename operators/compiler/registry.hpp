#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "operators/compiler/expression.hpp"
#include "operators/compiler/syntax.hpp"

namespace deck {

class Call;
class Compiler;

/// All there is to know of one operator. Its texts have to outlive the registry.
struct OperatorDefinition {
  /// With its `$`.
  std::string_view name;
  std::string_view summary;
  /// What is written after the name.
  Syntax argument;
  /// The key of `argument` that anything but a plain object stands for, as `"a.b"` does for `path`.
  std::string_view shorthand;
  /// The types of its value, whatever the data. The builder may give a finer shape; see Call.
  TypeSet gives = types::any;
  /// A whole expression, and the JSON of its value where that is always the same. A test runs them.
  std::string_view example;
  std::string_view result;
  /// Called at load, also where the argument has mistakes, so that it can report further ones.
  std::function<Expression(Call&)> build;
  /// Its errors may quote what it was given.
  bool quotesInput = false;
  /// The error that it may fail with on bad data. The builder adds the effects that depend on the argument.
  std::optional<ErrorKind> failsWith;
  /// In place of `build`, for one that only spells other operators: gives those.
  Node (*expand)(Compiler&, const Node& argument) = nullptr;
  /// Its heading in the reference; add() fills it in.
  std::string_view group;
};

/// The one table of operators.
class OperatorRegistry {
 public:
  /// Those that come with Deck.
  static OperatorRegistry standard();

  /// Replaces an operator of the same name.
  void add(std::string_view group, OperatorDefinition definition);
  const OperatorDefinition* find(std::string_view name) const;
  /// In the order in which they were added.
  const std::vector<OperatorDefinition>& all() const { return definitions_; }
  std::vector<std::string_view> names() const;

 private:
  std::vector<OperatorDefinition> definitions_;
  std::unordered_map<std::string_view, std::size_t> positions_;
};

}  // namespace deck
