#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "operators/compiler/diagnostics.hpp"
#include "operators/compiler/node.hpp"
#include "operators/compiler/type_set.hpp"

namespace deck {

struct Key;

/// What may be written at one place of a config. Load errors, the JSON Schema of configs and the
/// reference pages all come from these.
struct Syntax {
  /// Who reads what is written. All but `literal` have a compiler of their own, which checks it.
  enum class Grammar { literal, expression, steps, response, filter, rule, update, jsonSchema };

  Grammar grammar = Grammar::literal;
  /// Of a literal, or of an expression's value.
  TypeSet types = types::any;
  /// The value comes from a client as a rule, so one of another type is a validation error.
  bool isInput = false;
  /// The strings that are allowed, where that is not all.
  std::vector<std::string_view> choices;
  std::optional<double> minimum;
  std::optional<double> maximum;
  /// Of an object with a fixed set of keys.
  std::vector<Key> keys;
  /// Of each item of an array, or each member of an object with any keys.
  std::shared_ptr<const Syntax> each;
  /// The number of items, where it is fixed.
  std::optional<std::size_t> length;
  /// Stands for another syntax, known by `name`, so that one can hold itself.
  const Syntax& (*reference)() = nullptr;
  std::string_view name;
  /// Applies instead to an object that has the first of its keys.
  std::shared_ptr<const Syntax> variant;

  const Key* key(std::string_view keyName) const;
};

struct Key {
  std::string_view name;
  Syntax syntax;
  std::string_view summary;
  bool required = false;
};

/// Makers, for tables that read well.
namespace syntax {

Syntax literal(TypeSet types = types::any);
Syntax text();
Syntax flag();
Syntax integer(double minimum, double maximum = 9e18);
Syntax oneOf(std::vector<std::string_view> choices);
Syntax object(std::vector<Key> keys);
Syntax listOf(Syntax each);
Syntax mapOf(Syntax each);
Syntax reference(std::string_view name, const Syntax& (*target)());
/// The same, where other types are allowed too.
Syntax orElse(Syntax syntax, TypeSet others);

Syntax orVariant(Syntax syntax, Syntax variant);

Syntax written(Syntax::Grammar grammar);
Syntax expression(TypeSet types = types::any);
Syntax input(TypeSet types);
/// An expression that gives an array of such items.
Syntax arrayExpression(TypeSet items, TypeSet others = {});
/// Two expressions in an array.
Syntax pair(TypeSet types = types::any);

Key required(std::string_view name, Syntax syntax, std::string_view summary);
Key optional(std::string_view name, Syntax syntax, std::string_view summary);

}  // namespace syntax

/// Reports each way in which the literal parts of `node` break the syntax, calling it `name`. Gives the
/// node with text from the environment converted to the types wanted, and without the faulty parts.
Node conform(Arena& arena, const Node& node, const Syntax& syntax, std::string_view name,
             Diagnostics& diagnostics);

/// The node with its text from the environment converted, where `wanted` leaves out what it is now.
/// Absent, and reported, where it doesn't convert.
Node withEnvAs(Arena& arena, const Node& node, TypeSet wanted, Diagnostics& diagnostics);

}  // namespace deck
