#include "runtime/config/describe/schema_words.hpp"

#include <algorithm>

#include "core/values/builders.hpp"

namespace deck {
namespace {

constexpr std::pair<std::string_view, TypeSet> named[] = {
    {"object", types::object}, {"array", types::array},     {"string", types::string},
    {"number", types::number}, {"integer", types::integer}, {"boolean", types::boolean},
    {"null", types::null},
};

}  // namespace

std::vector<std::string_view> typeNames(TypeSet types) {
  std::vector<std::string_view> names;
  for (const auto& [name, type] : named) {
    if (types.includes(type) && (name != "integer" || !types.includes(types::number))) {
      names.push_back(name);
    }
  }
  return names;
}

TypeSet typeNamed(std::string_view name) {
  const auto* found = std::ranges::find(named, name, &std::pair<std::string_view, TypeSet>::first);
  return found == std::end(named) ? types::any.without(Type::missing) : found->second;
}

Value anyOf(Arena& arena, const std::vector<Value>& schemas) {
  if (schemas.size() == 1) {
    return schemas.front();
  }
  ArrayBuilder ways(arena);
  for (const Value& schema : schemas) {
    const bool isChoice = schema.members().size() == 1 && schema.get("anyOf").isArray();
    ways.addAll(isChoice ? schema.get("anyOf").items() : std::span(&schema, 1));
  }
  return makeObject(arena, {{"anyOf", ways.finish()}});
}

}  // namespace deck
