#include "operators/families.hpp"

namespace deck {

OperatorRegistry OperatorRegistry::standard() {
  OperatorRegistry registry;
  addReadOperators(registry);
  addJsonPathOperator(registry);
  addExprOperator(registry);
  addControlOperators(registry);
  addLogicOperators(registry);
  addNumberOperators(registry);
  addLoopOperators(registry);
  addArrayOperators(registry);
  addRangeOperator(registry);
  addObjectOperators(registry);
  addTextOperators(registry);
  addTimeOperators(registry);
  addEncodingOperators(registry);
  addUrlOperator(registry);
  addCsvOperator(registry);
  addValidateOperator(registry);
  addPasswordOperators(registry);
  addTokenOperators(registry);
  addRateLimitOperator(registry);
  addDigestOperators(registry);
  addUnrestrictedOperator(registry);
  addTemplateOperator(registry);
  addLogOperator(registry);
  addQueryOperators(registry);
  addAggregateOperator(registry);
  addSubscribeOperator(registry);
  addWriteOperators(registry);
  addTransactionOperator(registry);
  addParsingOperators(registry);
  addEnqueueOperator(registry);
  addHttpOperator(registry);
  addWebhookOperators(registry);
  addMailOperator(registry);
  addFileOperators(registry);
  return registry;
}

}  // namespace deck
