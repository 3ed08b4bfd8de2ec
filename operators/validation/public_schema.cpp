#include "operators/validation/public_schema.hpp"

#include "core/values/builders.hpp"
#include "operators/validation/keywords.hpp"

namespace deck {
namespace {

using Holds = Keyword::Holds;

/// Missing where the keyword has to go.
Value publicValue(Arena& arena, const Node& member) {
  if (!member.holdsEnv()) {
    return member.value();
  }
  const Keyword* keyword = findKeyword(member.key());
  // Under these, a looser schema would make the whole a stricter one.
  if (keyword == nullptr || member.isFromEnv() || member.key() == "not" || member.key() == "if") {
    return {};
  }
  switch (member.key() == "definitions" ? Holds::namedSchemas : keyword->holds) {
    case Holds::schema:
      return publicSchema(arena, member);
    case Holds::schemaOrSchemas:
      return member.value().isArray() ? publicSchemas(arena, member) : publicSchema(arena, member);
    case Holds::schemas:
    case Holds::namedSchemas:
    case Holds::dependencies:
      return publicSchemas(arena, member);
    default:
      return {};
  }
}

}  // namespace

Value publicSchema(Arena& arena, const Node& schema) {
  if (!schema.holdsEnv()) {
    return schema.value();
  }
  ObjectBuilder keywords(arena);
  for (const Node& member : schema.members()) {
    const bool mayOverlap = member.key() == "oneOf" && member.holdsEnv();
    keywords.set(mayOverlap ? "anyOf" : member.key(), publicValue(arena, member));
  }
  return keywords.finish();
}

Value publicSchemas(Arena& arena, const Node& schemas) {
  ArrayBuilder items(arena);
  ObjectBuilder members(arena);
  for (const Node& item : schemas.items()) {
    items.add(publicSchema(arena, item));
  }
  for (const Node& member : schemas.members()) {
    members.set(member.key(), publicSchema(arena, member));
  }
  return schemas.value().isArray() ? items.finish() : members.finish();
}

}  // namespace deck
