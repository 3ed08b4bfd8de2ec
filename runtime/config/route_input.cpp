#include "runtime/config/route_input.hpp"

#include "operators/compiler/checks/names.hpp"
#include "operators/validation/written_schema.hpp"

namespace deck {
namespace {

Shape withNamesOnly(const Shape& sent, const Shape& checked) {
  ObjectShape names{.isClosed = checked.object->isClosed};
  for (const std::string_view name : checked.object->names()) {
    names.members.push_back({name, sent.opaqueAt(name)});
  }
  return sent.withObject(std::move(names));
}

}  // namespace

RouteInput::RouteInput(Compiler& compiler, Route& route) : compiler_(compiler) {
  const Node input = route.written["input"];
  for (const Builtin part : {Builtin::params, Builtin::query, Builtin::body}) {
    const Node written = input[builtinNames.at(static_cast<std::size_t>(part))];
    const std::optional<JsonSchema> schema = compileSchema(compiler, written);
    if (!schema) {
      continue;
    }
    route.input.push_back({part, *schema, compileSchema(compiler, input["form"]).value_or(*schema)});
    if (written.holdsEnv() || compiler.program().schemas.holdsEnv()) {
      secretive_.push_back(part);
    }
    const Shape sent = compiler.scope().shapeOf(part);
    const Shape& checked = checked_.emplace_back(part, shapeAfter(compiler, written, sent, true)).second;
    if (part == Builtin::params) {
      checkParameterNames(written);
    } else if (part == Builtin::body && checked.object && route.written["middleware"]) {
      compiler.scope().narrow(part, withNamesOnly(sent, checked));
    }
  }
}

void RouteInput::checkParameterNames(const Node& schema) const {
  for (const Node& property : schema["properties"].members()) {
    if (!property["default"]) {
      checkedMember(compiler_, compiler_.scope().shapeOf(Builtin::params), "params", property.key(),
                    {property.keyPlace()});
    }
  }
}

void RouteInput::apply() const {
  for (const auto& [part, shape] : checked_) {
    compiler_.scope().assign(part, shape);
    compiler_.effects().errors.insert(ErrorKind::validation);
  }
  for (const Builtin part : secretive_) {
    compiler_.usage().noteSecretIn(part);
  }
}

}  // namespace deck
