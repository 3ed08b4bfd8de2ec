#include "runtime/config/environment.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "core/text/utf8.hpp"

namespace deck {
namespace {

bool mentionsEnv(Value value) {
  return std::ranges::any_of(value.items(), mentionsEnv) ||
         std::ranges::any_of(value.members(), [](const Member& member) {
           return member.key == "$env" || (member.key != "$literal" && mentionsEnv(member.value));
         });
}

TypeSet typeLike(Value fallback) {
  if (fallback.isNothing()) {
    return types::string;
  }
  return fallback.isNumber() ? types::number : fallback.type();
}

Node valueOf(Arena& arena, const Node& node, const Syntax& envSyntax, Diagnostics& diagnostics) {
  const Node written = node.operation();
  const Node argument =
      written.value().isString() ? Node() : conform(arena, written, envSyntax, "$env", diagnostics);
  const std::string_view name = written.text(argument["name"].text());
  const Value fallback = withEnvironment(arena, argument["default"], envSyntax, diagnostics).value();

  auto& origin = arena.make<Origin>(Origin{node.place(), node.keyPlace(), {}, name.empty() ? "?" : name});
  Value value = fallback;
  if (const char* text = std::getenv(std::string(name).c_str())) {
    origin.envText = arena.copy(repairUtf8(text));
    value = convertText(arena, *origin.envText, typeLike(fallback));
    if (value.isMissing()) {
      diagnostics.error(node.place(),
                        fmt::format("the environment variable {} must hold {}, like its default", name,
                                    typeLike(fallback).describe()));
    }
  } else if (fallback.isMissing() && (written.value().isString() || argument["name"])) {
    diagnostics.error(
        node.place(),
        fmt::format(R"(the environment variable {} is not set; set it, or write a "default")", name));
  }
  if (value.isMissing()) {
    diagnostics.silence(node.place());
  }
  return Node(value.orElse(Value::null()), &origin, node.key());
}

}  // namespace

Node withEnvironment(Arena& arena, const Node& node, const Syntax& envSyntax, Diagnostics& diagnostics) {
  if (node.key() == "$literal" || !mentionsEnv(node.value())) {
    return node;
  }
  if (node.operation().key() == "$env") {
    return valueOf(arena, node, envSyntax, diagnostics);
  }
  std::vector<Node> parts = node.value().isArray() ? node.items() : node.members();
  for (Node& part : parts) {
    part = withEnvironment(arena, part, envSyntax, diagnostics);
  }
  return node.value().isArray() ? composeArray(arena, node, parts) : composeObject(arena, node, parts);
}

}  // namespace deck
