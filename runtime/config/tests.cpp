#include "runtime/config/tests.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/time/date_math.hpp"
#include "core/values/json.hpp"
#include "operators/outside/outside.hpp"
#include "runtime/config/config_syntax.hpp"

namespace deck {
namespace {

using namespace syntax;
using Kind = TestStep::Kind;

const Syntax& requestSyntax() {
  static const Syntax request = object({
      required("method", expression(types::string), "Such as `GET`."),
      required("path", expression(types::string), "With its query string, or an absolute URL."),
      optional("query", expression(types::object | types::nothing),
               "Further parameters of the query string, which need no encoding."),
      optional("headers", expression(types::object | types::nothing), "By name."),
      optional("body", expression(), "Sent as JSON, unless it is a string and `headers` has a Content-Type."),
      optional("files", expression(types::object),
               "Uploads, each as `{name, type, text}` or with `base64`, or an array of those. The `body` is "
               "then the form's text parts."),
      optional("as", expression(types::string), "Names a client, which keeps the cookies that it is given."),
  });
  return request;
}

const Syntax& expectationSyntax() {
  static const Syntax expectation = object({
      optional("status", expression(types::integer), "It has to be equal."),
      optional("headers", expression(types::object), "Each has to be equal; null stands for absent."),
      optional("body", expression(), "It has to be equal."),
      optional("bodyAt", mapOf(expression()),
               "For each JSONPath, what it has to select from the body, as `$jsonPath` would. A problem "
               "never passes."),
      optional("bodyContains", expression(),
               "The body has to hold these members, these items in any order, or this text."),
      optional("statuses", arrayExpression(types::integer),
               "For `together`: those of the answers, in any order."),
      optional("ended", expression(types::boolean), "For `events`: whether the server has ended the stream."),
      optional("calls", expression(types::array),
               "All calls to services that the step has set off, in order. Each may name some of `service`, "
               "`method`, `path`, `url`, `query`, `headers` and `body`."),
      optional("mail", expression(types::array),
               "Likewise all messages, with `to`, `from`, `replyTo` and `subject`. `text` and `html` have to "
               "hold what is written."),
      optional("jobs", expression(types::array),
               "Likewise all attempts at jobs, with `job`, `id`, `input`, `attempt`, `outcome` and `error`."),
  });
  return expectation;
}

Syntax cannedAnswersSyntax() {
  const Syntax answer = object({
      optional("status", integer(200, 599), "200 by default."),
      optional("headers", mapOf(text()), "By name."),
      optional("body", literal(), "Sent as JSON, unless it is a string and `headers` has a Content-Type."),
      optional("error", oneOf({"timeout", "broken"}), "Instead: the call gets no answer."),
      optional("method", text(), "It answers only calls with this method."),
      optional("path", text(), "It answers only calls whose path, after the service's URL, is this."),
  });
  Syntax oneOrMany = orElse(answer, types::array);
  oneOrMany.each = listOf(answer).each;
  return mapOf(oneOrMany);
}

TestRequest compileRequest(Compiler& compiler, const Node& request) {
  const auto part = [&](std::string_view name) {
    return compiler.expression(request[name], requestSyntax().key(name)->syntax, inQuotes(name));
  };
  return {part("as"),      part("method"), part("path"), part("query"),
          part("headers"), part("body"),   part("files")};
}

void compileSelections(Compiler& compiler, const Node& bodyAt, TestStep& step) {
  for (const Node& member : bodyAt.members()) {
    Result<JsonPath> path = JsonPath::parse(member.key());
    if (path.ok()) {
      step.expectations.push_back({member.key(), compiler.expectation(member, expression(), member.key()),
                                   member.keyPlace(), path.take()});
    } else {
      compiler.diagnostics().error(member.keyPlace(), path.error().message);
    }
  }
}

/// In the order of TestStep::Kind.
constexpr std::array<std::string_view, 4> kindNames = {"request", "together", "clock", "events"};

bool suits(Kind kind, std::string_view part) {
  if (std::ranges::count(sideEffectNames, part) > 0) {
    return true;
  }
  if (part == "statuses" || kind == Kind::together) {
    return part == "statuses" && kind == Kind::together;
  }
  return kind != Kind::clock && (part != "ended" || kind == Kind::events);
}

void compileExpectations(Compiler& compiler, const Node& expect, TestStep& step) {
  const std::vector<Node> parts =
      expect.value().isArray() ? std::vector{underKey("body", expect)} : expect.members();
  for (const Node& part : parts) {
    if (!suits(step.kind, part.key()) || (expect.value().isArray() && step.kind != Kind::events)) {
      compiler.diagnostics().error(part.keyPlace(),
                                   fmt::format("a step with {} can't expect {}",
                                               inQuotes(kindNames.at(static_cast<std::size_t>(step.kind))),
                                               expect.value().isArray() ? "an array" : inQuotes(part.key())));
    } else if (part.key() == "bodyAt") {
      compileSelections(compiler, part, step);
    } else {
      const Syntax& syntax = expectationSyntax().key(part.key())->syntax;
      step.expectations.push_back(
          {part.key(), compiler.expectation(part, syntax, inQuotes(part.key())), part.keyPlace()});
    }
  }
}

Expression compileClock(Compiler& compiler, const Node& clock) {
  const Expression time = compiler.expression(clock, expression(types::string), R"("clock")");
  if (time.constant().isString()) {
    if (const Result<Instant> sample = readClockStep(time.constant().asString(), currentInstant());
        !sample.ok()) {
      compiler.diagnostics().error(clock.place(), sample.error().message);
    }
  }
  return time;
}

void checkStream(Compiler& compiler, const Node& name, std::span<const TestStep> earlier) {
  std::vector<std::string_view> requests;
  for (const TestStep& step : earlier) {
    if (step.kind == Kind::request && !step.name.empty()) {
      requests.push_back(step.name);
    }
  }
  if (name && std::ranges::count(requests, name.text()) == 0) {
    compiler.diagnostics().error(name.place(), unknownName("request", name.text(), requests));
  }
}

Shape withSideEffects(const Compiler& compiler, const Shape& answer) {
  std::vector<NamedShape> lists;
  lists.reserve(sideEffectNames.size());
  for (const std::string_view name : sideEffectNames) {
    lists.push_back({name, Shape::arrayOf({types::object})});
  }
  return hasSideEffects(compiler.program()) ? mergedShape(answer, Shape::closedObject(lists)) : answer;
}

TestStep compileTestStep(Compiler& compiler, const Node& written, std::span<const TestStep> earlier) {
  constexpr std::size_t mostTogether = 100;
  const auto isWritten = [&](std::string_view name) { return static_cast<bool>(written[name]); };
  if (std::ranges::count_if(kindNames, isWritten) != 1) {
    compiler.diagnostics().error(written.place(),
                                 R"(a step needs just one of "request", "together", "clock" and "events")");
  }
  const auto* kind = std::ranges::find_if(kindNames, isWritten);
  TestStep step{.kind = kind == kindNames.end() ? Kind::request : static_cast<Kind>(kind - kindNames.begin()),
                .place = written.place(),
                .name = written["name"].text()};
  for (const Node& request :
       written["request"] ? std::vector{written["request"]} : written["together"].items()) {
    step.requests.push_back(compileRequest(compiler, request));
  }
  if (step.requests.size() > mostTogether) {
    compiler.diagnostics().error(written["together"].place(),
                                 fmt::format("{} requests at most may go together", mostTogether));
  }
  step.clock = compileClock(compiler, written["clock"]);
  step.stream = written["events"].text();
  checkStream(compiler, written["events"], earlier);
  compileExpectations(compiler, written["expect"], step);
  if (written["name"]) {
    const Shape answer =
        Shape::closedObject({{"status", {types::integer}}, {"headers", {types::object}}, {"body", {}}});
    step.slot =
        compiler.declare(written["name"], step.kind == Kind::request    ? withSideEffects(compiler, answer)
                                          : step.kind == Kind::together ? Shape::arrayOf(answer)
                                                                        : Shape());
  }
  return step;
}

}  // namespace

bool hasSideEffects(const Program& program) {
  return !program.outside->jobs.empty() || !program.outside->services.empty();
}

Result<Instant> readClockStep(std::string_view text, Instant now) {
  return evaluateDate(isRelativeClockStep(text) ? fmt::format("now{}", text) : text, {}, now);
}

const Syntax& testStepSyntax() {
  static const Syntax request = reference("request", requestSyntax);
  static const Syntax step = object({
      optional("name", text(),
               "Later steps read the answer as `NAME.status`, `NAME.headers` and `NAME.body`, and what it "
               "set off as `NAME.calls`, `NAME.mail` and `NAME.jobs`; for "
               "`together`, as an array of those."),
      optional("request", request, "What to send. A stream stays open under the step's name."),
      optional("together", listOf(request), "Instead: requests to send all at once."),
      optional("clock", expression(types::string),
               "Instead: a date to stop the clock at, or a step such as `+2h` to move it by."),
      optional("events", text(),
               "Instead: the name of a stream. The `body` is the array of each `{event, data}` that has come "
               "since the last such step."),
      optional("expect", orElse(expectationSyntax(), types::array),
               "What has to come back. For `events`, an array stands for the `body`."),
  });
  return step;
}

Syntax testSyntax() {
  return object({
      required("name", text(), "What it shows."),
      optional("services", cannedAnswersSyntax(),
               "For each service, an answer to all its calls, or a list of answers that serve one call each. "
               "Any other call fails the test."),
      required("steps", listOf(reference("testStep", testStepSyntax)),
               "They run in order, on a fresh database, after those of `testSetup`."),
  });
}

ConfigTest compileTest(Compiler& top, const Node& setup, const Node& test) {
  Compiler compiler = top.forNewFrame();
  compiler.situation().isTest = true;
  ConfigTest compiled{.name = test["name"].text(), .services = test["services"]};
  const auto& services = top.program().outside->services;
  for (const Node& service : compiled.services.members()) {
    if (!services.contains(service.key())) {
      top.diagnostics().error(service.keyPlace(), unknownName("service", service.key(), keysOf(services)));
    }
  }
  for (const Node& steps : {setup, test["steps"]}) {
    for (const Node& written : steps.items()) {
      TestStep step = compileTestStep(compiler, written, compiled.steps);
      compiled.steps.push_back(std::move(step));
    }
  }
  compiled.slots = compiler.scope().slots();
  return compiled;
}

}  // namespace deck
