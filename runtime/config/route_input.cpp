#include "runtime/config/route_input.hpp"

#include "operators/compiler/checks/names.hpp"
#include "operators/validation/written_schema.hpp"
#include "runtime/config/outside/stored_files.hpp"

namespace deck {
namespace {

Shape withNamesOnly(const Shape& sent, const Shape& checked) {
  ObjectShape names{.isClosed = checked.object->isClosed};
  for (const std::string_view name : checked.object->names()) {
    names.members.push_back({name, sent.opaqueAt(name)});
  }
  return sent.withObject(std::move(names));
}

Shape withFiles(const Shape& checked, const Shape& sent, const Route& route) {
  if (!checked.object || route.files.empty()) {
    return checked;
  }
  ObjectShape members = *checked.object;
  for (const FileInput& file : route.files) {
    members.set(file.name, sent.opaqueAt(file.name));
  }
  return checked.withObject(std::move(members));
}

}  // namespace

RouteInput::RouteInput(Compiler& compiler, Route& route) : compiler_(compiler) {
  const Node input = route.written["input"];
  route.files = readFileInputs(input, compiler);
  route.takesMultipart = static_cast<bool>(input["files"]);
  if (!route.files.empty()) {
    compiler.effects().answers[413].isProblem = compiler.effects().answers[415].isProblem = true;
  }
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
    const Shape passed = shapeAfter(compiler, written, sent, true);
    const Shape& checked =
        checked_.emplace_back(part, part == Builtin::body ? withFiles(passed, sent, route) : passed).second;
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
