#include "operators/compiler/syntax.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/json.hpp"

namespace deck {

const Key* Syntax::key(std::string_view keyName) const {
  const auto found = std::ranges::find(keys, keyName, &Key::name);
  return found == keys.end() ? nullptr : &*found;
}

namespace syntax {

Syntax literal(TypeSet types) {
  return {.types = types};
}

Syntax text() {
  return literal(types::string);
}

Syntax flag() {
  return literal(types::boolean);
}

Syntax integer(double minimum, double maximum) {
  return {.types = types::integer, .minimum = minimum, .maximum = maximum};
}

Syntax oneOf(std::vector<std::string_view> choices) {
  return {.types = types::string, .choices = std::move(choices)};
}

Syntax object(std::vector<Key> keys) {
  return {.types = types::object, .keys = std::move(keys)};
}

Syntax listOf(Syntax each) {
  return {.types = types::array, .each = std::make_shared<const Syntax>(std::move(each))};
}

Syntax mapOf(Syntax each) {
  return {.types = types::object, .each = std::make_shared<const Syntax>(std::move(each))};
}

Syntax reference(std::string_view name, const Syntax& (*target)()) {
  return {.reference = target, .name = name};
}

Syntax orElse(Syntax syntax, TypeSet others) {
  syntax.types = syntax.types | others;
  return syntax;
}

Syntax orVariant(Syntax syntax, Syntax variant) {
  syntax.variant = std::make_shared<const Syntax>(std::move(variant));
  return syntax;
}

Syntax written(Syntax::Grammar grammar) {
  return {.grammar = grammar};
}

Syntax expression(TypeSet types) {
  return {.grammar = Syntax::Grammar::expression, .types = types};
}

Syntax input(TypeSet types) {
  return {.grammar = Syntax::Grammar::expression, .types = types, .isInput = true};
}

Syntax arrayExpression(TypeSet items, TypeSet others) {
  Syntax list = orElse(listOf(expression(items)), others);
  list.grammar = Syntax::Grammar::expression;
  return list;
}

Syntax pair(TypeSet types) {
  Syntax list = listOf(expression(types));
  list.length = 2;
  return list;
}

Key required(std::string_view name, Syntax syntax, std::string_view summary) {
  return {name, std::move(syntax), summary, true};
}

Key optional(std::string_view name, Syntax syntax, std::string_view summary) {
  return {name, std::move(syntax), summary, false};
}

}  // namespace syntax

namespace {

class Conformer {
 public:
  Conformer(Arena& arena, Diagnostics& diagnostics) : arena_(arena), diagnostics_(diagnostics) {}

  Node conform(const Node& written, const Syntax& syntax, std::string_view name) {
    if (syntax.variant && written[syntax.variant->keys.front().name]) {
      return conform(written, *syntax.variant, name);
    }
    if (syntax.reference != nullptr) {
      return conform(written, syntax.reference(), name);
    }
    if (!written || syntax.grammar != Syntax::Grammar::literal) {
      return written;
    }
    const Node node = withEnvAs(arena_, written, syntax.types, diagnostics_);
    if (!node || !hasType(node, syntax, name) || !isInRange(node, syntax, name)) {
      return {};
    }
    if (node.value().isArray() && syntax.each) {
      return conformItems(node, syntax, name);
    }
    return node.value().isObject() && (syntax.each || !syntax.keys.empty())
               ? conformMembers(node, syntax, name)
               : node;
  }

 private:
  bool refuse(const Node& node, std::string message) {
    diagnostics_.error(node.place(), std::move(message));
    return false;
  }

  bool hasType(const Node& node, const Syntax& syntax, std::string_view name) {
    if (node.operation() && syntax.types != types::any &&
        (!syntax.types.includes(types::object) || !syntax.keys.empty()) &&
        syntax.key(node.operation().key()) == nullptr) {
      return refuse(node, fmt::format("{} must be {} that is written out; it can't be computed", name,
                                      syntax.types.describe()));
    }
    return syntax.types.includes(node.value().type()) ||
           refuse(node, fmt::format("{} must be {}, not {}", name, syntax.types.describe(),
                                    TypeSet(node.value().type()).describe()));
  }

  bool isInRange(const Node& node, const Syntax& syntax, std::string_view name) {
    if (node.value().isString() && !syntax.choices.empty() &&
        std::ranges::count(syntax.choices, node.text()) == 0) {
      return refuse(node, fmt::format("{} must be one of {}{}", name, join(syntax.choices, ", "),
                                      didYouMean(node.text(), syntax.choices)));
    }
    if (node.number() && syntax.minimum && node.number() < syntax.minimum) {
      return refuse(node, fmt::format("{} must be at least {}", name, *syntax.minimum));
    }
    if (node.number() && syntax.maximum && node.number() > syntax.maximum) {
      return refuse(node, fmt::format("{} must be at most {}", name, *syntax.maximum));
    }
    return true;
  }

  Node conformItems(const Node& node, const Syntax& syntax, std::string_view name) {
    if (syntax.length && node.value().items().size() != *syntax.length) {
      refuse(node,
             fmt::format("{} takes {} operands, not {}", name, *syntax.length, node.value().items().size()));
    }
    const std::string itemName = fmt::format("an item of {}", name);
    std::vector<Node> items;
    for (const Node& item : node.items()) {
      if (const Node kept = conform(item, *syntax.each, itemName)) {
        items.push_back(kept);
      }
    }
    return composeArray(arena_, node, items);
  }

  Node conformMembers(const Node& node, const Syntax& syntax, std::string_view name) {
    std::vector<Node> members;
    std::string suggestions;
    for (const Node& member : node.members()) {
      if (const Key* key = syntax.key(member.key()); key != nullptr || syntax.keys.empty()) {
        members.push_back(
            conform(member, key != nullptr ? key->syntax : *syntax.each, inQuotes(member.key())));
      } else {
        suggestions += reportUnknown(member, syntax, name);
      }
    }
    for (const Key& key : syntax.keys) {
      // A misspelt key is one mistake, not two.
      if (key.required && !node[key.name] && suggestions.find(inQuotes(key.name)) == std::string::npos) {
        refuse(node, fmt::format("{} needs \"{}\"", name, key.name));
      }
    }
    return composeObject(arena_, node, members);
  }

  /// Gives the suggestion that it made, if any.
  std::string reportUnknown(const Node& member, const Syntax& syntax, std::string_view name) {
    std::vector<std::string_view> known(syntax.keys.size());
    std::ranges::transform(syntax.keys, known.begin(), &Key::name);
    std::string suggestion = didYouMean(member.key(), known);
    diagnostics_.error(member.keyPlace(),
                       fmt::format("unknown {} {} in {}{}", name.starts_with('$') ? "parameter" : "key",
                                   inQuotes(member.key()), name,
                                   suggestion.empty() ? "; it takes " + join(known, ", ") : suggestion));
    return suggestion;
  }

  Arena& arena_;
  Diagnostics& diagnostics_;
};

}  // namespace

Node withEnvAs(Arena& arena, const Node& node, TypeSet wanted, Diagnostics& diagnostics) {
  const Origin& origin = node.origin();
  if (!node.isFromEnv() || wanted.includes(node.value().type()) ||
      !(origin.envText || node.value().isString())) {
    return node;
  }
  const std::string_view text = node.value().isString() ? node.text() : *origin.envText;
  const Value converted = convertText(arena, text, wanted);
  if (converted.isMissing()) {
    diagnostics.error(node.place(), fmt::format("the environment variable {} must hold {}", origin.envName,
                                                wanted.describe()));
  }
  return Node(converted, &origin, node.key());
}

Node conform(Arena& arena, const Node& node, const Syntax& syntax, std::string_view name,
             Diagnostics& diagnostics) {
  return Conformer(arena, diagnostics).conform(node, syntax, name);
}

}  // namespace deck
