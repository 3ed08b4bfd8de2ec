#include "runtime/config/describe/schema_words.hpp"

#include "core/values/builders.hpp"

namespace deck {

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
