#include "operators/compiler/call.hpp"
#include "operators/compiler/shapes/request.hpp"
#include "operators/families.hpp"
#include "operators/validation/written_schema.hpp"

namespace deck {
namespace {

using namespace syntax;

Expression buildValidate(Call& call) {
  const Expression data = call.expression("data");
  const std::optional<JsonSchema> schema = compileSchema(call.compiler(), call["schema"]);
  Compiler& compiler = call.compiler();
  const Shape passed = schema ? shapeAfter(compiler, call["schema"], data.shape()) : Shape();
  const Scope::Block block(compiler.scope());
  const std::size_t slot = compiler.scope().declare("error", shapeOfError());
  const std::optional<Expression> onFail =
      call["onFail"] ? std::optional(call.inBranch("onFail")) : std::nullopt;
  const Shape failed = onFail ? onFail->shape() : Shape::never();

  if (!onFail) {
    call.effects().errors.insert(ErrorKind::validation);
  }
  if (data.variable() && failed.types == TypeSet()) {
    compiler.scope().narrow(*data.variable(), passed);
  }
  return call.make(either(passed, failed), [=](Context& context) -> Result<Value> {
    DECK_TRY(const Value value, data(context));
    std::vector<std::string> failures = schema->validate(value, "value");
    if (failures.empty()) {
      return value;
    }
    Error error = invalidFieldsError(std::move(failures));
    if (!onFail) {
      return error;
    }
    context.slot(slot) = errorVariable(context.arena(), error);
    return (*onFail)(context);
  });
}

}  // namespace

void addValidateOperator(OperatorRegistry& registry) {
  registry.add(
      "Validation",
      {
          .name = "$validate",
          .summary = "The data, where it fits a JSON Schema (draft 7). Otherwise a `validationError` that "
                     "lists each failure.",
          .argument = object({
              required("data", expression(), "What to check. Missing is checked as null."),
              required("schema", written(Syntax::Grammar::jsonSchema),
                       "Written out. It may `$ref` `#/schemas/NAME`; nothing is ever fetched."),
              optional("onFail", expression(), "Evaluated instead of failing; it sees `error`."),
          }),
          .example =
              R"({"$validate": {"data": {"age": -1}, "schema": {"properties": {"age": {"minimum": 0}}}, "onFail": {"$get": "error.errors"}}})",
          .result = R"(["age: must be at least 0"])",
          .build = buildValidate,
      });
}

}  // namespace deck
