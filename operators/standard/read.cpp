#include <fmt/core.h>

#include <map>

#include "core/text/text.hpp"
#include "core/values/arithmetic.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/checks/comparisons.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/compiler/variable_path.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

using namespace syntax;

/// One side of an arithmetic step, as a number. Null and missing pass through.
Expression compileSide(Call& call, std::string_view text, Place place) {
  if (const Value number = parseNumber(text); number.isNumber()) {
    return Expression(number);
  }
  const Expression path = compileVariablePath(call.compiler(), text, place);
  const Shape given = path.shape();
  call.compiler().doubt(
      {place, text},
      mayBe(given, types::number | types::string)
          ? ""
          : fmt::format("arithmetic needs a number, but {}{}", describe({std::string(text), given}),
                        conversionHint(call.compiler(), given, types::number)));
  if (given.types.overlaps(types::string)) {
    call.effects().errors.insert(ErrorKind::validation);
  }
  const Shape side{types::number | given.types.without(given.properTypes())};
  return call.make(side, [path, text](Context& context) -> Result<Value> {
    DECK_TRY(const Value value, path(context));
    if (value.isNumber() || value.isNothing()) {
      return value;
    }
    if (const auto digits = value.isString() ? parseDigits(value.asString()) : std::nullopt) {
      return Value::integer(*digits);
    }
    return fieldError(text, "must be a number, in digits");
  });
}

/// `a.b * 20`, or nothing where the text is no such step.
std::optional<Expression> compileArithmetic(Call& call, const Node& text) {
  using Operation = Result<Value> (*)(Value, Value);
  static const std::map<std::string_view, Operation> operations = {
      {"+", add}, {"-", subtract}, {"*", multiply}, {"/", divide}, {"%", remainder}};
  std::vector<std::string_view> words = split(text.text(), ' ');
  std::erase(words, "");
  if (words.size() < 2 || !operations.contains(words[1])) {
    return std::nullopt;
  }
  if (words.size() != 3) {
    call.error(text,
               R"($get takes one arithmetic step, as in "query.page * 20"; use $add and its kin for more)");
    return Expression();
  }
  const Expression left = compileSide(call, words[0], text.place());
  const Expression right = compileSide(call, words[2], text.place());
  Shape shape = call.plainShape();
  shape.types = types::number | left.shape().types | right.shape().types;
  return call.make(shape,
                   [left, right, operation = operations.at(words[1])](Context& context) -> Result<Value> {
                     DECK_TRY(const Value first, left(context));
                     DECK_TRY(const Value second, right(context));
                     if (first.isNothing() || second.isNothing()) {
                       return first.isNothing() ? first : second;
                     }
                     return operation(first, second);
                   });
}

Value readKey(Value container, Value key) {
  const Path::Step step(key.isString() ? std::string(key.asString()) : toJson(key));
  return key.isNothing() ? Value() : readPath(container, {&step, 1});
}

Naming namingOf(const Call& call) {
  return {call["path"].place(), call["default"] ? Naming::Purpose::optionalValue : Naming::Purpose::value};
}

/// For a path that is no constant string.
Shape shapeAlong(Call& call, Shape value, const Expression& path) {
  const std::span<const Shape> listed = path.itemShapes();
  const Shape whole = path.shape();
  Shape unknown = call.plainShape();
  unknown.origins = listed.size() > 1 ? nullptr : value.opaqueAt("*").origins;
  if (listed.empty() && whole.types.overlaps(types::string | types::array)) {
    return unknown;
  }
  for (const Shape& key : listed.empty() ? std::span(&whole, 1) : listed) {
    if (key.literals && key.single().isString()) {
      value = checkedMember(call.compiler(), value, expressionName(call["from"]), key.single().asString(),
                            namingOf(call));
    } else if (value.properTypes() == types::array && key.properTypes() == types::integer) {
      value = value.item().orMissing();
    } else {
      return unknown;
    }
  }
  return value.passedOn();
}

Expression compileFrom(Call& call) {
  const Expression from = call.expression("from");
  const Expression path = call.expression("path");
  if (path.constant().isString() && path.shape().values) {
    const Path& written = call.compiler().arena().make<Path>(path.constant().asString());
    const Shape shape = checkedPath(call.compiler(), from.shape(), expressionName(call["from"]),
                                    written.steps(), namingOf(call));
    return call.make(shape.passedOn(), [from, &written](Context& context) -> Result<Value> {
      DECK_TRY(const Value root, from(context));
      return readPath(root, written.steps());
    });
  }
  return call.make(shapeAlong(call, from.shape(), path), [from, path](Context& context) -> Result<Value> {
    DECK_TRY(Value value, from(context));
    DECK_TRY(const Value way, path(context));
    if (way.isString()) {
      return readPath(value, Path(way.asString()).steps());
    }
    for (const Value key : way.isArray() ? way.items() : std::span(&way, 1)) {
      value = readKey(value, key);
    }
    return value;
  });
}

Expression compileFromVariables(Call& call) {
  const Node path = call["path"];
  if (!path.value().isString()) {
    if (path) {
      call.error(path, R"(the path of $get must be a string that is written out, unless there is a "from")");
    }
    return call.make([](Context&) -> Result<Value> { return Value(); });
  }
  const SituationScope situation(call.compiler().situation());
  // No warning may show a path from the environment.
  call.compiler().situation().isUnchecked = call.compiler().situation().isUnchecked || path.isFromEnv();
  if (std::optional<Expression> step = compileArithmetic(call, path)) {
    return *step;
  }
  return compileVariablePath(call.compiler(), path.text(), path.place(), static_cast<bool>(call["default"]));
}

Expression buildGet(Call& call) {
  const Expression found = call["from"] ? compileFrom(call) : compileFromVariables(call);
  if (!call["default"]) {
    return found;
  }
  const Expression fallback = call.inBranch("default");
  return call.make(either(found.shape().without(Type::missing), fallback.shape()),
                   [found, fallback](Context& context) -> Result<Value> {
                     DECK_TRY(const Value value, found(context));
                     return value.isMissing() ? fallback(context) : value;
                   });
}

}  // namespace

void addReadOperators(OperatorRegistry& registry) {
  registry.add(
      "Read",
      {
          .name = "$get",
          .summary =
              "The value at a dotted path, or missing. The path starts with a variable; digits index an "
              "array, "
              "and `length` is an array's size. It may be followed by one spaced arithmetic step, as in "
              "`query.page * 20`, which reads digit strings as numbers and leaves missing as it is.",
          .argument = object({
              required(
                  "path", expression(types::string | types::integer | types::array | types::nothing),
                  "Written out, unless there is a `from`. Then it may be computed, and an array lists keys "
                  "that are taken as they are, dots and all."),
              optional("from", expression(), "Where the path starts, instead of at the variables."),
              optional("default", expression(), "Replaces missing, but not null."),
          }),
          .shorthand = "path",
          .example = R"({"$get": {"from": {"tags": ["red", "blue"]}, "path": "tags.1"}})",
          .result = R"("blue")",
          .build = buildGet,
      });
  registry.add("Read", {
                           .name = "$literal",
                           .summary = "Its argument as data: nothing in it is evaluated.",
                           .argument = literal(),
                           .example = R"({"$literal": {"$get": "kept"}})",
                           .result = R"({"$get": "kept"})",
                           .build = [](Call& call) { return Expression(call.argument().value()); },
                       });
  registry.add("Read", {
                           .name = "$env",
                           .summary = "An environment variable, read at load. It may stand for any setting "
                                      "or value, and is converted to "
                                      "the setting's type, else to the default's, else left as text. Unset "
                                      "with no default is a load error.",
                           .argument = object({
                               required("name", text(), "The variable."),
                               optional("default", literal(), "Used where it is unset."),
                           }),
                           .shorthand = "name",
                           .example = R"({"$env": {"name": "PAGE_SIZE", "default": 20}})",
                           .result = "20",
                           // The loader has replaced every `$env` by the time that expressions are compiled.
                           .build = [](Call& call) { return Expression(call["default"].value()); },
                       });
}

}  // namespace deck
