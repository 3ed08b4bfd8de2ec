#include "operators/database/filter_checks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/values/json.hpp"
#include "operators/compiler/checks/comparisons.hpp"
#include "operators/compiler/checks/literals.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/database/filter_template.hpp"

namespace deck {
namespace {

using Test = Condition::Test;

Term termOf(const Subject& subject) {
  return {inQuotes(subject.name), *subject.shape};
}

std::string nameOfOperand(Node node, bool isList) {
  while (node.operation().key() == "$optional" || node.operation().key() == "$nullable") {
    node = node.operation();
  }
  return isList ? "an item of the list" : expressionName(node);
}

std::string whyNoArray(const Term& field, std::string_view condition) {
  if (mayBe(field.shape, types::array)) {
    return {};
  }
  const bool meansText = condition == "$contains" && field.shape.properTypes() == types::string;
  return fmt::format("{} is for an array, but {}; did you mean {}?", condition, describe(field),
                     meansText ? "$containsText" : "$eq or $in");
}

std::string whyNeverEqualField(const Compiler& compiler, const Term& field, const Term& operand,
                               bool isList) {
  if (field.shape.properTypes() != types::object) {
    if (const std::string hint = dollarHint(operand.shape, conditionNames()); !hint.empty()) {
      return "without its $, this is no condition but an object to equal" + hint;
    }
  }
  const TypeSet given = operand.shape.properTypes();
  if (field.shape.properTypes() == types::array && given.overlaps(types::scalar) &&
      !given.includes(types::object)) {
    return fmt::format("{} is an array, and is compared as a whole; did you mean {}?", field.name,
                       isList ? "$containsAny" : "$contains");
  }
  return whyNeverEqual(compiler, field, operand);
}

std::string whyNeverHolds(const Compiler& compiler, const Term& field, const Condition& condition,
                          const Term& operand) {
  switch (condition.test) {
    case Test::equality:
      return whyNeverEqualField(compiler, field, operand, condition.operand == Condition::Operand::list);
    case Test::order:
      return whyNeverOrdered(compiler, condition.name, field, operand);
    case Test::text:
      return mayBe(field.shape, types::string)
                 ? ""
                 : fmt::format("{} is for a string, but {}; use {}", condition.name, describe(field),
                               field.shape.properTypes() == types::array
                                   ? "$contains, or put it inside $elemMatch"
                                   : "$eq");
    case Test::items:
      if (mayBe(field.shape, types::array)) {
        return whyNeverEqual(compiler, {"an item of " + field.name, field.shape.item()}, operand);
      }
      [[fallthrough]];
    case Test::size:
      return whyNoArray(field, condition.name);
    case Test::other:
      break;
  }
  return {};
}

}  // namespace

Shape checkSubject(Compiler& compiler, const FilterScope& scope, const Node& field) {
  const Path path(field.key());
  const std::string& first = path.steps().front().key;
  const Shape* known = scope.shape->object ? scope.shape->object->find(first) : nullptr;
  std::string warning;
  if (known != nullptr && known->isAbsent() && scope.collection->relation(first) != nullptr) {
    warning = fmt::format(R"({} is a relation; filter through it with {{"{}": {{"$some": ...}}}})",
                          inQuotes(first), first);
  } else if (known == nullptr && !field.value().isScalar() && !field.operation() &&
             std::ranges::count(clauseNames(), "$" + first) > 0) {
    warning = fmt::format(R"(without its $, "{0}" is the name of a field; did you mean "${0}"?)", first);
  } else {
    return checkedPath(compiler, *scope.shape, std::string(scope.name), path.steps(),
                       {field.keyPlace(), Naming::Purpose::field});
  }
  compiler.diagnostics().warning(field.keyPlace(), warning);
  return {};
}

void checkAllowed(Compiler& compiler, const FilterScope& scope, const Node& names) {
  for (const Node& name : names.items()) {
    // Here a path may go on through a relation or into the items of an array.
    const std::string first = Path(name.text()).steps().front().key;
    if (scope.collection->relation(first) == nullptr && !name.isFromEnv()) {
      checkedField(compiler, *scope.shape, first, name.place());
    }
  }
}

void checkIsArray(Compiler& compiler, const Subject& subject, const Node& condition) {
  compiler.doubt({condition.keyPlace(), condition.key()}, whyNoArray(termOf(subject), condition.key()));
}

void checkCondition(Compiler& compiler, const Subject& subject, const Condition& condition, const Node& node,
                    const Shape& operand) {
  const Term given{nameOfOperand(node, condition.operand == Condition::Operand::list), operand};
  compiler.doubt({node.place(), subject.name}, whyNeverHolds(compiler, termOf(subject), condition, given));
}

}  // namespace deck
