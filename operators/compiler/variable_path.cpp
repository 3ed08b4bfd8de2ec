#include "operators/compiler/variable_path.hpp"

#include "operators/compiler/checks/names.hpp"

namespace deck {
namespace {

Expression reading(Arena& arena, const Expression& variable, std::span<const Path::Step> path) {
  const std::optional<Variable> source = variable.variable();
  // The most common of all expressions, so it takes no detour.
  if (source && std::holds_alternative<std::size_t>(*source)) {
    return makeExpression(arena,
                          [slot = std::get<std::size_t>(*source), path](Context& context) -> Result<Value> {
                            return readPath(context.slot(slot), path);
                          });
  }
  return makeExpression(arena, [variable, path](Context& context) -> Result<Value> {
    DECK_TRY(const Value root, variable(context));
    return readPath(root, path);
  });
}

}  // namespace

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
  const Expression read = reading(compiler.arena(), variable, rest);
  return read.withShape(compiler.arena(), shape, rest.empty() ? variable.variable() : std::nullopt);
}

}  // namespace deck
