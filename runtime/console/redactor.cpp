#include "runtime/console/redactor.hpp"

#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/text/text.hpp"
#include "core/text/unicode.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

constexpr std::size_t shortestDistinctText = 6;

bool isNamedAsSecret(const Node& node) {
  return node.key() == "secret" || node.key() == "clientSecret";
}

/// Its value would blot out the same header in every answer.
bool isPlainHeader(std::string_view name) {
  return equalsIgnoringAsciiCase(name, "accept") || equalsIgnoringAsciiCase(name, "content-type");
}

}  // namespace

Redactor::Redactor(const Deployment& deployment) : texts_{"$argon2"} {
  learnWhole(Value::string(deployment.environment.secret));
  learnConfig(deployment.config->written);
  for (const Node& service : deployment.config->written["services"].members()) {
    for (const Node& header : service["headers"].members()) {
      learnWhole(header.value().isString() && !isPlainHeader(header.key()) ? header.value() : Value());
    }
  }
  for (const auto& [name, collection] : deployment.config->program.catalog) {
    learnNames(collection.document);
  }
}

void Redactor::learnConfig(const Node& node) {
  if (node.origin().envText || isNamedAsSecret(node)) {
    learnWhole(node.value().isNumber() || node.operation() ? Value() : node.value());
  }
  for (const Node& part : node.value().isArray() ? node.items() : node.members()) {
    // Where it listens is no secret, and would blot out every address.
    if (part.key() != "server" && part.key() != "tests") {
      learnConfig(part);
    }
  }
}

void Redactor::learnNames(const Field& field) {
  if (field.hidden) {
    names_.insert(field.name);
  }
  std::ranges::for_each(field.fields, [&](const Field& member) { learnNames(member); });
  std::ranges::for_each(field.formerFields, [&](const Field& member) { learnNames(member); });
  if (field.items) {
    learnNames(*field.items);
  }
}

void Redactor::learnWhole(Value value) {
  if (value.isString() && value.asString().size() >= shortestDistinctText) {
    texts_.insert(foldCase(value.asString()));
  } else if (value.isNumber() || (value.isString() && value.isTruthy())) {
    scalars_.insert(foldCase(toJson(value)));
  }
  std::ranges::for_each(value.items(), [&](Value item) { learnWhole(item); });
  std::ranges::for_each(value.members(), [&](const Member& member) { learnWhole(member.value); });
}

void Redactor::learn(const Field& declared, Value document) {
  if (declared.hidden) {
    learnWhole(document);
  } else if (declared.holdsHidden) {
    for (const auto& [key, value] : document.members()) {
      if (const Field* member = declared.member(key)) {
        learn(*member, value);
      }
    }
    for (const Value item : declared.items ? document.items() : std::span<const Value>()) {
      learn(*declared.items, item);
    }
  }
}

bool Redactor::isSecret(Value scalar) const {
  const std::string folded = foldCase(scalar.isString() ? scalar.asString() : "");
  const auto isInside = [&](const std::string& text) { return folded.find(text) != std::string::npos; };
  return scalars_.contains(foldCase(toJson(scalar))) || std::ranges::any_of(texts_, isInside);
}

Value Redactor::apply(Arena& arena, Value value) const {
  checkpoint();
  if (value.isArray()) {
    ArrayBuilder items(arena, value.items().size());
    std::ranges::for_each(value.items(), [&](Value item) { items.add(apply(arena, item)); });
    return items.finish();
  }
  if (value.isObject()) {
    ObjectBuilder members(arena, value.members().size());
    for (const auto& [key, member] : value.members()) {
      members.set(isSecret(Value::string(key)) ? hiddenMark : key,
                  names_.contains(key) ? Value::string(hiddenMark) : apply(arena, member));
    }
    return members.finish();
  }
  return value.isScalar() && isSecret(value) ? Value::string(hiddenMark) : value;
}

Value asWritten(Arena& arena, const Node& node) {
  if (node.isFromEnv()) {
    return makeObject(arena, {{"$env", Value::string(node.origin().envName)}});
  }
  if (isNamedAsSecret(node) && node.value().isString()) {
    return Value::string(hiddenMark);
  }
  ArrayBuilder items(arena);
  ObjectBuilder members(arena);
  std::ranges::for_each(node.items(), [&](const Node& item) { items.add(asWritten(arena, item)); });
  std::ranges::for_each(node.members(),
                        [&](const Node& member) { members.set(member.key(), asWritten(arena, member)); });
  if (node.value().isObject()) {
    return members.finish();
  }
  return node.value().isArray() ? items.finish() : node.value();
}

}  // namespace deck
