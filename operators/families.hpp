#pragma once

#include "operators/compiler/registry.hpp"

namespace deck {

// The operators that come with Deck. Each family has a file or a folder of its own.

void addReadOperators(OperatorRegistry& registry);
void addJsonPathOperator(OperatorRegistry& registry);
void addExprOperator(OperatorRegistry& registry);
void addControlOperators(OperatorRegistry& registry);
void addLogicOperators(OperatorRegistry& registry);
void addNumberOperators(OperatorRegistry& registry);
void addLoopOperators(OperatorRegistry& registry);
void addArrayOperators(OperatorRegistry& registry);
void addRangeOperator(OperatorRegistry& registry);
void addObjectOperators(OperatorRegistry& registry);
void addTextOperators(OperatorRegistry& registry);
void addTimeOperators(OperatorRegistry& registry);
void addEncodingOperators(OperatorRegistry& registry);
void addUrlOperator(OperatorRegistry& registry);
void addCsvOperator(OperatorRegistry& registry);
void addValidateOperator(OperatorRegistry& registry);
void addPasswordOperators(OperatorRegistry& registry);
void addTokenOperators(OperatorRegistry& registry);
void addRateLimitOperator(OperatorRegistry& registry);
void addDigestOperators(OperatorRegistry& registry);
void addUnrestrictedOperator(OperatorRegistry& registry);
void addTemplateOperator(OperatorRegistry& registry);
void addLogOperator(OperatorRegistry& registry);
void addQueryOperators(OperatorRegistry& registry);
void addWriteOperators(OperatorRegistry& registry);
void addTransactionOperator(OperatorRegistry& registry);
void addAggregateOperator(OperatorRegistry& registry);
void addSubscribeOperator(OperatorRegistry& registry);
void addParsingOperators(OperatorRegistry& registry);
void addEnqueueOperator(OperatorRegistry& registry);
void addHttpOperator(OperatorRegistry& registry);
void addWebhookOperators(OperatorRegistry& registry);
void addMailOperator(OperatorRegistry& registry);
void addFileOperators(OperatorRegistry& registry);

}  // namespace deck
