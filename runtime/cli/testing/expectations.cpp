#include "runtime/cli/testing/expectations.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "runtime/cli/testing/differences.hpp"

namespace deck {
namespace {

std::vector<std::string> compareHeaders(Arena& arena, Value expected, Value actual) {
  std::vector<std::string> differences;
  for (const auto& [name, value] : expected.members()) {
    const Value wanted = value.isNumber() || value.isBoolean() ? Value::string(arena, toJson(value)) : value;
    const Value sent = actual.get(asciiLower(name)).orElse(Value::null());
    std::ranges::move(findDifferences(fmt::format("headers.{}", name), wanted, sent, Comparison::equal),
                      std::back_inserter(differences));
  }
  return differences;
}

std::vector<std::string> compareSelection(Arena& arena, const TestStep::Expectation& expectation,
                                          Value expected, Value answer) {
  // Most paths select nothing from a problem, which must not pass for an empty list.
  const Value body = answer.get("body").orElse(Value::null());
  const bool isProblem = answer.get("status").asInteger() >= 400 && body.get("kind").isString();
  const Value selected = isProblem ? body : expectation.selection->select(arena, body);
  if (!isProblem && equal(selected, expected)) {
    return {};
  }
  return {describeDifference(expectation.part, expected, selected)};
}

std::vector<std::string> compareStatuses(Arena& arena, Value expected, Value answers) {
  const auto sorted = [&](Value list, std::string_view key) {
    std::vector<Value> statuses;
    for (const Value item : list.items()) {
      statuses.push_back(key.empty() ? item : item.get(key));
    }
    std::ranges::sort(statuses, ValueLess());
    ArrayBuilder array(arena);
    array.addAll(statuses);
    return array.finish();
  };
  const Value wanted = sorted(expected, "");
  const Value given = sorted(answers, "status");
  return equal(wanted, given) ? std::vector<std::string>()
                              : std::vector{describeDifference("statuses", wanted, given)};
}

/// Without the texts that the actual one holds, and with header names in lower case.
Value remainderOf(Arena& arena, Value expected, Value actual) {
  for (const std::string_view key : {"text", "html", "error"}) {
    const Value part = expected.get(key);
    const Value whole = actual.get(key);
    if (part.isString() && whole.isString() &&
        whole.asString().find(part.asString()) != std::string_view::npos) {
      expected = withMember(arena, expected, key, Value());
    }
  }
  ObjectBuilder headers(arena);
  for (const auto& [name, value] : expected.get("headers").members()) {
    headers.set(arena.copy(asciiLower(name)), value);
  }
  return expected.get("headers").isObject() ? withMember(arena, expected, "headers", headers.finish())
                                            : expected;
}

std::vector<std::string> compareSideEffects(Arena& arena, std::string_view part, Value expected,
                                            Value actual) {
  if (expected.items().size() != actual.items().size()) {
    return {describeDifference(
        fmt::format("{}: {} instead of {}", part, actual.items().size(), expected.items().size()), expected,
        actual)};
  }
  std::vector<std::string> differences;
  for (std::size_t i = 0; i < actual.items().size(); ++i) {
    const Value one = actual.items()[i];
    std::ranges::move(findDifferences(fmt::format("{}.{}", part, i),
                                      remainderOf(arena, expected.items()[i], one), one, Comparison::subset),
                      std::back_inserter(differences));
  }
  return differences;
}

}  // namespace

std::vector<std::string> compare(Arena& arena, const TestStep::Expectation& expectation, Value expected,
                                 Value answer, Value sideEffects) {
  const std::string_view part = expectation.part;
  if (const Value list = sideEffects.get(part); list.isArray()) {
    return compareSideEffects(arena, part, expected, list);
  }
  const Value body = answer.get("body").orElse(Value::null());
  if (expectation.selection) {
    return compareSelection(arena, expectation, expected, answer);
  }
  if (part == "statuses") {
    return compareStatuses(arena, expected, answer);
  }
  if (part == "ended") {
    return findDifferences(part, expected, answer.get(part), Comparison::equal);
  }
  if (part == "headers") {
    return compareHeaders(arena, expected, answer.get("headers"));
  }
  if (part == "status") {
    std::vector<std::string> differences =
        findDifferences(part, expected, answer.get("status"), Comparison::equal);
    if (!differences.empty()) {
      differences.back() += "  " + shorten(toJson(body), 600);
    }
    return differences;
  }
  if (part == "bodyContains" && expected.isString() && body.isString() &&
      body.asString().find(expected.asString()) != std::string_view::npos) {
    return {};
  }
  return findDifferences("body", expected, body, part == "body" ? Comparison::equal : Comparison::subset);
}

}  // namespace deck
