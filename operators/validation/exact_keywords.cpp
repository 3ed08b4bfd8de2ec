#include "operators/validation/exact_keywords.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/tasks/task.hpp"
#include "core/text/formats.hpp"
#include "core/text/utf8.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

bool isMultiple(Value number, Value divisor) {
  if (number.isInteger() && divisor.isInteger()) {
    return number.asInteger() % divisor.asInteger() == 0;
  }
  // Both were decimal once, so the quotient may be off by their roundings.
  const double quotient = number.asDouble() / divisor.asDouble();
  return std::abs(quotient - std::round(quotient)) <=
         std::abs(quotient) * 2 * std::numeric_limits<double>::epsilon();
}

bool areDistinct(std::span<const Value> items) {
  ValueSet seen;
  Pacer pacer;
  return std::ranges::all_of(items, [&](Value item) {
    pacer.step();
    return seen.insert(item).second;
  });
}

void addNumberTests(const SchemaNode& node, std::vector<ValueTest>& tests) {
  const Value keywords = node.keywords;
  const auto addBound = [&](std::string_view keyword, bool (*accepts)(std::partial_ordering),
                            std::string_view words) {
    if (const Value bound = keywords.get(keyword); bound.isNumber()) {
      tests.push_back({[=](Value value) { return !value.isNumber() || accepts(compareLike(value, bound)); },
                       node.failureOf(keyword, fmt::format("must be {} {}", words, toJson(bound)))});
    }
  };
  addBound("minimum", std::is_gteq, "at least");
  addBound("maximum", std::is_lteq, "at most");
  addBound("exclusiveMinimum", std::is_gt, "above");
  addBound("exclusiveMaximum", std::is_lt, "below");
  if (const Value divisor = keywords.get("multipleOf"); divisor.isNumber()) {
    tests.push_back({[=](Value value) { return !value.isNumber() || isMultiple(value, divisor); },
                     node.failureOf("multipleOf", "must be a multiple of " + toJson(divisor))});
  }
}

void addTextTests(const SchemaNode& node, std::vector<ValueTest>& tests) {
  const auto add = [&](auto passes, std::string failure) {
    tests.push_back({[passes](Value value) { return !value.isString() || passes(value.asString()); },
                     std::move(failure)});
  };
  for (const bool isLeast : {true, false}) {
    if (const Value bound = node.keywords.get(isLeast ? "minLength" : "maxLength"); bound.isInteger()) {
      const auto length = static_cast<std::size_t>(bound.asInteger());
      add(
          [=](std::string_view text) {
            return isLeast ? countCodePoints(text) >= length : countCodePoints(text) <= length;
          },
          fmt::format("must have at {} {} character{}", isLeast ? "least" : "most", length,
                      length == 1 ? "" : "s"));
    }
  }
  if (node.pattern) {
    add([&regex = *node.pattern](std::string_view text) { return regex.isFoundIn(text); },
        node.failureOf("pattern", fmt::format("must match {}", node.keywords.get("pattern").asString())));
  }
  if (const Value format = node.keywords.get("format");
      format.isString() && findFormat(format.asString()) != nullptr) {
    add(findFormat(format.asString()), fmt::format("must be a valid {}", format.asString()));
  }
}

}  // namespace

std::vector<ValueTest> valueTestsOf(const SchemaNode& node) {
  std::vector<ValueTest> tests;
  addNumberTests(node, tests);
  addTextTests(node, tests);
  if (const Value allowed = node.keywords.get("enum"); allowed.isArray()) {
    tests.push_back({[=](Value value) { return holds(allowed, value); },
                     node.failureOf("enum", "must be one of " + shorten(toJson(allowed), 300))});
  }
  if (const Value only = node.keywords.get("const"); !only.isMissing()) {
    tests.push_back(
        {[=](Value value) { return equal(only, value); }, "must be the one value that the schema allows"});
  }
  if (node.keywords.get("uniqueItems").isTruthy()) {
    tests.push_back(
        {[](Value value) { return areDistinct(value.items()); }, "must not hold the same item twice"});
  }
  return tests;
}

Demands::Demands(const SchemaNode& node)
    : reference_(node.under("$ref")),
      otherItems_(node.under("items")),
      otherProperties_(node.under("additionalProperties")),
      names_(node.under("propertyNames")),
      required_(node.keywords.get("required")),
      dependencies_(node.keywords.get("dependencies")),
      hasSecretNames_(node.written["required"].holdsEnv() || node.written["dependencies"].holdsEnv()) {
  if (node.keywords.get("items").isArray()) {
    leadingItems_ = node.allUnder("items");
    otherItems_ = node.under("additionalItems");
  }
  for (const SchemaNode::Link& link : node.links) {
    if (link.keyword == "properties") {
      properties_[link.name] = link.target;
    } else if (link.keyword == "patternProperties") {
      patterns_.push_back(&link);
    } else if (link.keyword == "dependencies") {
      dependentSchemas_.push_back(&link);
    }
  }
}

bool Demands::forEach(Value value, Visitor visit) const {
  if (reference_ != nullptr) {
    return visit({.part = value, .schema = reference_});
  }
  if (!value.isObject()) {
    return ofItems(value, visit);
  }
  return ofPresence(value, visit) &&
         std::ranges::all_of(value.members(), [&](const Member& member) { return ofMember(member, visit); });
}

bool Demands::ofItems(Value array, Visitor visit) const {
  const std::span<const Value> items = array.items();
  for (std::size_t i = 0; i < items.size(); ++i) {
    const SchemaNode* schema = i < leadingItems_.size() ? leadingItems_[i] : otherItems_;
    if (schema != nullptr && !visit({.index = i, .part = items[i], .schema = schema})) {
      return false;
    }
  }
  return true;
}

bool Demands::ofMember(const Member& member, Visitor visit) const {
  const auto demand = [&](const SchemaNode* schema) {
    return visit({.key = member.key, .part = member.value, .schema = schema});
  };
  if (names_ != nullptr &&
      !visit({member.key, {}, Value::string(member.key), names_, "is not an allowed name"})) {
    return false;
  }
  const auto declared = properties_.find(member.key);
  bool isAdditional = declared == properties_.end();
  if (!isAdditional && !demand(declared->second)) {
    return false;
  }
  for (const SchemaNode::Link* link : patterns_) {
    if (link->pattern->isFoundIn(member.key)) {
      isAdditional = false;
      if (!demand(link->target)) {
        return false;
      }
    }
  }
  return !isAdditional || otherProperties_ == nullptr || demand(otherProperties_);
}

bool Demands::ofPresence(Value object, Visitor visit) const {
  const auto has = [&](std::string_view key) { return !object.get(key).isMissing(); };
  const auto demandAll = [&](Value names) {
    return std::ranges::all_of(names.items(), [&](Value name) {
      return has(name.asString()) ||
             visit(hasSecretNames_ ? Demand{.failure = "lacks a required field"}
                                   : Demand{.key = name.asString(), .failure = "is required"});
    });
  };
  return demandAll(required_) &&
         std::ranges::all_of(
             dependencies_.members(),
             [&](const Member& given) { return !has(given.key) || demandAll(given.value); }) &&
         std::ranges::all_of(dependentSchemas_, [&](const SchemaNode::Link* link) {
           return !has(link->name) || visit({.part = object, .schema = link->target});
         });
}

}  // namespace deck
