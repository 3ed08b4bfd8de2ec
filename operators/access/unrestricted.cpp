#include <utility>

#include "operators/compiler/call.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

Expression buildUnrestricted(Call& call) {
  Effects& effects = call.effects();
  const std::size_t readsBefore = call.compiler().program().reads.size();
  std::set<CollectionUse> restricted = std::exchange(effects.restrictedUses, {});
  const Expression inner = call.compiler().expression(call.argument(), call.need());
  effects.restrictedUses = std::move(restricted);
  effects.liftsRules = true;
  call.compiler().program().exemptReads(readsBefore);
  return call.make(inner.shape(), [inner](Context& context) {
    return context.unrestricted([&] { return inner(context); });
  });
}

}  // namespace

void addUnrestrictedOperator(OperatorRegistry& registry) {
  registry.add("Security", {
                               .name = "$unrestricted",
                               .summary = "Its argument, evaluated outside the [access rules](access.md), "
                                          "with the functions that it calls.",
                               .argument = syntax::expression(),
                               .example = R"({"$unrestricted": {"$dbCount": {"collection": "notes"}}})",
                               .result = "3",
                               .build = buildUnrestricted,
                           });
}

}  // namespace deck
