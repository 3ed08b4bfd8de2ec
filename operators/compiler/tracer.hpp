#pragma once

#include <string_view>

#include "core/result.hpp"
#include "core/text/source.hpp"
#include "core/values/value.hpp"
#include "operators/compiler/node.hpp"

namespace deck {

/// Hears of each step of one evaluation, also of those inside other steps.
class Tracer {
 public:
  /// `name` is empty for a step that has none.
  virtual void beginStep(std::string_view name, Place place, bool usesSecret) = 0;
  /// Ends the latest step that is still open. It is not called for one that throws.
  virtual void endStep(const Result<Value>& result) = 0;
  /// An access rule comes into play, or has refused a write. `what` is such as `read posts`.
  virtual void ruleApplies(std::string_view what, const Node& rule, bool hasRefused) = 0;
  /// The error that has ended the pipeline, before any `onError` takes it.
  virtual void failed(const Error& error) = 0;

 protected:
  ~Tracer() = default;
};

}  // namespace deck
