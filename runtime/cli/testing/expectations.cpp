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

}  // namespace

std::vector<std::string> compare(Arena& arena, const TestStep::Expectation& expectation, Value expected,
                                 Value answer) {
  const std::string_view part = expectation.part;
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
