#include <algorithm>

#include "core/values/builders.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/checks/literals.hpp"
#include "operators/compiler/steps.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

using namespace syntax;

Expression buildTransaction(Call& call) {
  Effects& effects = call.effects();
  std::set<std::string_view> earlierWrites = std::exchange(effects.writes, {});
  const Place earlierCall = std::exchange(effects.serviceCall, {});
  Steps operations;
  Shape result = Shape::never();
  for (const Node& operation : stepNodes(call.compiler(), call["operations"])) {
    const auto isStepKey = [](const Member& member) { return stepSyntax().key(member.key) != nullptr; };
    const bool isStep = operation["value"] && std::ranges::all_of(operation.value().members(), isStepKey);
    operations.steps.push_back(compileStep(
        call.compiler(), isStep ? readStep(call.compiler(), operation) : WrittenStep{.value = operation},
        call.need()));
    const Step& step = operations.steps.back();
    result = either(result, step.value.shape().passedOn());
    if (!step.slot) {
      warnOfUnsentResponse(call.compiler(), step.value.shape(),
                           "is only one of the transaction's values, and it goes on");
    }
  }
  effects.transactedWrites.insert(effects.writes.begin(), effects.writes.end());
  effects.writes.merge(earlierWrites);
  call.compiler().refuseServiceCalls("a $transaction");
  effects.serviceCall = earlierCall;
  return call.make(Shape::arrayOf(result), [operations](Context& context) -> Result<Value> {
    Value results;
    DECK_CHECK(inTransaction(context, [&]() -> Status {
      ArrayBuilder values(context.arena(), operations.steps.size());
      for (const Step& step : operations.steps) {
        DECK_TRY(const Value value, step(context));
        values.add(value);
      }
      results = values.finish();
      return {};
    }));
    return results;
  });
}

}  // namespace

void addTransactionOperator(OperatorRegistry& registry) {
  registry.add(
      "Database writes",
      {
          .name = "$transaction",
          .summary =
              "Runs operations as one serializable transaction, and gives the array of their values. An "
              "error, or a "
              "`$return` of 400 or more, undoes them all. Inside another transaction it is a savepoint.",
          .argument = object({
              required("operations", written(Syntax::Grammar::steps),
                       "Expressions or steps. Their names stay visible afterwards."),
              optional("onError", oneOf({"rollback"}), "`rollback`, which is also the default."),
          }),
          .shorthand = "operations",
          .gives = types::array,
          .example =
              R"({"$transaction": [{"$dbDelete": {"collection": "notes", "filter": {"id": "c"}, "select": []}}, {"$dbCount": {"collection": "notes"}}]})",
          .result = "[[{}], 2]",
          .build = buildTransaction,
      });
}

}  // namespace deck
