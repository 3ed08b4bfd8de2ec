#include "operators/compiler/variable_path.hpp"

#include "operators/compiler/checks/names.hpp"

namespace deck {

Value readPath(Value value, std::span<const Path::Step> steps) {
  for (const Path::Step& step : steps) {
    value = value.isArray() && step.key == "length" ? Value::count(value.items().size()) : step.in(value);
  }
  return value;
}

Expression compileVariablePath(Compiler& compiler, std::string_view text, Place place, bool mayBeAbsent) {
  const Path& path = compiler.arena().make<Path>(text);
  const std::span<const Path::Step> rest = path.steps().subspan(1);
  const Expression variable = compiler.variable(path.steps().front().key, place, rest);
  const Naming naming{place, mayBeAbsent ? Naming::Purpose::optionalValue : Naming::Purpose::value};
  const Shape shape =
      checkedPath(compiler, variable.shape(), path.steps().front().key, rest, naming).passedOn();
  // A constant is read now, but null and missing stay computed: they are not "written" where they are used.
  if (const Value known = readPath(variable.constant(), rest); !known.isNothing()) {
    return Expression(known).withShape(compiler.arena(), shape);
  }
  const Expression read =
      makeExpression(compiler.arena(), [variable, rest](Context& context) -> Result<Value> {
        DECK_TRY(const Value root, variable(context));
        return readPath(root, rest);
      });
  return read.withShape(compiler.arena(), shape, rest.empty() ? variable.variable() : std::nullopt);
}

}  // namespace deck
