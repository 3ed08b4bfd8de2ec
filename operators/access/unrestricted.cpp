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

Expression buildActAs(Call& call) {
  if (!call.compiler().program().user.definition) {
    call.error(call.argument(), R"(without "auth.user" or "auth.accounts", no rule goes by a user)");
  }
  const Expression user = call.expression("user");
  const Expression inner = call.compiler().expression(call["do"], call.need());
  call.effects().liftsRules = true;
  return call.make(inner.shape(), [user, inner](Context& context) -> Result<Value> {
    DECK_TRY(const Value acting, user(context));
    return context.actAs(acting, [&] { return inner(context); });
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
  registry.add("Security",
               {
                   .name = "$actAs",
                   .summary = "The value of `do`, under the access rules as they are for another user. In a "
                              "job, it shows what a recipient may read.",
                   .argument = syntax::object({
                       syntax::required("user", syntax::expression(), "What `request.user` is meanwhile."),
                       syntax::required("do", syntax::expression(), "What to evaluate."),
                   }),
                   .example = R"({"$actAs": {"user": {"id": "ann"}, "do": {"$get": "request.user.id"}}})",
                   .result = R"("ann")",
                   .build = buildActAs,
               });
}

}  // namespace deck
