#include <fmt/core.h>

#include "core/outcome.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/cli/differences.hpp"
#include "runtime/executor/application.hpp"
#include "runtime/executor/local_client.hpp"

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

std::vector<std::string> compare(Arena& arena, const TestStep::Expectation& expectation, Value expected,
                                 Value answer) {
  const std::string_view part = expectation.part;
  const Value body = answer.get("body").orElse(Value::null());
  if (expectation.selection) {
    return compareSelection(arena, expectation, expected, answer);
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

/// An error where the answer is not as expected; its `errors` are the differences.
Status runStep(const TestStep& step, Context& context, RequestHandler& handler) {
  DECK_TRY(const Value method, step.method(context));
  DECK_TRY(const Value path, step.path(context));
  LocalRequest request{method.asString(), path.asString()};
  DECK_TRY(request.query, step.query(context));
  DECK_TRY(request.headers, step.headers(context));
  DECK_TRY(request.body, step.body(context));
  const Value answer = sendLocalRequest(context.arena(), handler, request);
  // What the test itself reads from the database has to be newer than the request.
  context.rest();

  Error mismatch{.message = fmt::format("{} {}", request.method, request.path)};
  for (const TestStep::Expectation& expectation : step.expectations) {
    DECK_TRY(const Value expected, expectation.value(context));
    for (std::string& difference : compare(context.arena(), expectation, expected, answer)) {
      mismatch.place = mismatch.place ? mismatch.place : expectation.place;
      mismatch.errors.push_back(std::move(difference));
    }
  }
  if (step.slot) {
    context.slot(*step.slot) = answer;
  }
  return mismatch.errors.empty() ? Status() : std::move(mismatch);
}

Status runTest(const ConfigTest& test, const Instance& instance) {
  Application application(instance.deployment);
  Arena arena;
  Context context(instance.deployment->environment, arena, test.slots);
  for (const TestStep& step : test.steps) {
    DECK_CHECK(runStep(step, context, application));
  }
  return {};
}

void printFailure(const Error& error) {
  fmt::print("      {}\n", error.describe());
  for (const std::string& difference : error.errors) {
    for (const std::string_view line : split(difference, '\n')) {
      fmt::print("        {}\n", line);
    }
  }
}

}  // namespace

Status testCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation));
  const DatabaseSettings fresh{invocation.databaseUrl.value_or("memory:"), Durability::normal, true};
  std::size_t failures = 0;
  for (const ConfigTest& test : config->tests) {
    DECK_TRY(const Instance instance, startInstance(invocation, config, fresh));
    const Status outcome = catchAll([&] { return runTest(test, instance); });
    fmt::print("{:5} {}\n", outcome.ok() ? "ok" : "FAIL", test.name);
    if (!outcome.ok()) {
      ++failures;
      printFailure(outcome.error());
    }
    std::fflush(stdout);
  }
  fmt::print("{}{} passed, {} failed\n", config->tests.empty() ? "The config has no tests.\n" : "",
             config->tests.size() - failures, failures);
  return failures == 0 ? Status() : validationError("");
}

}  // namespace deck
