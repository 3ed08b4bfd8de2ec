#include "operators/compiler/shapes/request.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/compare.hpp"
#include "core/values/path.hpp"

namespace deck {
namespace {

Shape sent(TypeSet types, std::string_view origin) {
  return {.types = types,
          .isFromRequest = true,
          .origins = std::make_shared<const std::vector<std::string>>(1, std::string(origin))};
}

Shape openObject(std::string_view origin, TypeSet members) {
  return sent(types::object, origin).withObject({.others = {members}});
}

/// The common ones are listed, so that a misspelt one shows.
Shape shapeOfHeaders() {
  const Shape any = openObject("headers", types::string);
  ObjectShape headers = *any.object;
  for (const std::string_view name :
       {"authorization", "content-type", "if-match", "if-none-match", "user-agent"}) {
    headers.set(name, any.at(name));
  }
  return any.withObject(std::move(headers));
}

Shape requestWith(Shape method) {
  const Shape text{.types = types::string, .isFromRequest = true};
  return Shape::closedObject(
      {{"method", std::move(method)},
       {"path", text},
       {"ip", text},
       {"id", {types::string}},
       {"origin", text},
       {"prefix", text.orMissing()},
       {"user", Shape::absent(R"(needs "auth.user", and is reached only by the path "request.user")")},
       {"rawBody", Shape::absent(R"(is reached only by the path "request.rawBody")")}});
}

/// Follows the rest of an origin from `part`, whose name is `name`.
std::optional<std::string> findAlong(Value part, const std::string& name, std::string_view rest,
                                     Value value) {
  if (rest.empty()) {
    // In an array, what is missing has become null.
    const bool isSame = value.isNothing() ? part.isNothing() : equal(part, value);
    return isSame ? std::optional(name) : std::nullopt;
  }
  const std::string_view step = takeUntil(rest, '.');
  if (step != "*") {
    return findAlong(Path::Step(step).in(part), fmt::format("{}.{}", name, step), rest, value);
  }
  std::optional<std::string> found;
  for (std::size_t i = 0; !found && i < part.items().size(); ++i) {
    checkpoint();
    found = findAlong(part.items()[i], fmt::format("{}.{}", name, i), rest, value);
  }
  for (std::size_t i = 0; !found && i < part.members().size(); ++i) {
    checkpoint();
    const auto& [key, member] = part.members()[i];
    found = findAlong(member, fmt::format("{}.{}", name, shorten(key, 100)), rest, value);
  }
  return found;
}

}  // namespace

const Shape& shapeOfAnyRequest(Builtin builtin) {
  static const std::array<Shape, builtinCount> shapes = {
      openObject("params", types::any),
      openObject("query", types::any),
      shapeOfHeaders(),
      openObject("cookies", types::string),
      sent(types::any, "body"),
      requestWith({types::string}),
      Shape{.types = types::string | Type::missing, .isFromRequest = true}};
  return shapes.at(static_cast<std::size_t>(builtin));
}

Shape shapeOfParams(std::span<const std::string_view> names) {
  ObjectShape params{.isClosed = true};
  for (const std::string_view name : names) {
    params.set(name, sent(types::string, fmt::format("params.{}", name)));
  }
  return shapeOfAnyRequest(Builtin::params).withObject(std::move(params));
}

Shape shapeOfQuery() {
  // A name that is repeated gives an array.
  static const Shape query = openObject("query", types::string | types::array);
  return query;
}

Shape shapeOfRequest(std::string_view method) {
  Shape methods = method == "GET" ? Shape::oneOf({"GET", "HEAD"}) : Shape::oneOf({method});
  methods.isEnum = false;
  return requestWith(std::move(methods));
}

Shape shapeOfError() {
  return Shape::closedObject({
      {"kind", Shape::oneOf({"validationError", "authError", "conflictError", "databaseError",
                             "executionError", "serviceError"})},
      {"message", {types::string}},
      {"errors", Shape::arrayOf({types::string}).orMissing()},
  });
}

std::optional<std::string> findInRequest(Context& context, const Shape& shape, Value value) {
  for (std::string_view origin : shape.origins ? std::span(*shape.origins) : std::span<const std::string>()) {
    const std::string_view variable = takeUntil(origin, '.');
    const auto builtin =
        static_cast<Builtin>(std::ranges::find(builtinNames, variable) - builtinNames.begin());
    if (auto name = findAlong(context.builtin(builtin), std::string(variable), origin, value)) {
      return name;
    }
  }
  return std::nullopt;
}

}  // namespace deck
