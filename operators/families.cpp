#include "operators/families.hpp"

namespace deck {

OperatorRegistry OperatorRegistry::standard() {
  OperatorRegistry registry;
  addReadOperators(registry);
  addJsonPathOperator(registry);
  addControlOperators(registry);
  addLogicOperators(registry);
  addNumberOperators(registry);
  addLoopOperators(registry);
  addArrayOperators(registry);
  addObjectOperators(registry);
  addTextOperators(registry);
  addTimeOperators(registry);
  addValidateOperator(registry);
  addPasswordOperators(registry);
  addTokenOperators(registry);
  addRateLimitOperator(registry);
  addTemplateOperator(registry);
  addLogOperator(registry);
  addQueryOperators(registry);
  addAggregateOperator(registry);
  addSubscribeOperator(registry);
  addWriteOperators(registry);
  addTransactionOperator(registry);
  addParsingOperators(registry);
  return registry;
}

}  // namespace deck
