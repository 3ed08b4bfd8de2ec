#include "runtime/config/tests.hpp"

#include "core/values/json.hpp"
#include "runtime/config/config_syntax.hpp"

namespace deck {
namespace {

using namespace syntax;

const Syntax& requestSyntax() {
  static const Syntax request = object({
      required("method", expression(types::string), "Such as `GET`."),
      required("path", expression(types::string), "With its query string, or an absolute URL."),
      optional("query", expression(types::object | types::nothing),
               "Further parameters of the query string, which need no encoding."),
      optional("headers", expression(types::object | types::nothing), "By name."),
      optional("body", expression(), "Sent as JSON, unless it is a string and `headers` has a Content-Type."),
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
  });
  return expectation;
}

Expression compileRequestPart(Compiler& compiler, const Node& part) {
  return part ? compiler.expression(part, requestSyntax().key(part.key())->syntax, inQuotes(part.key()))
              : Expression();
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

}  // namespace

Syntax testSyntax() {
  return object({
      required("name", text(), "What it shows."),
      required("steps",
               listOf(object({
                   optional("name", text(),
                            "Later steps read the answer as `NAME.status`, `NAME.headers` and `NAME.body`."),
                   required("request", requestSyntax(), "What to send."),
                   optional("expect", expectationSyntax(), "What has to come back."),
               })),
               "Requests, in order, on a fresh database."),
  });
}

ConfigTest compileTest(Compiler& top, const Node& test) {
  Compiler compiler = top.forNewFrame();
  compiler.situation().isTest = true;
  ConfigTest compiled{test["name"].text()};
  for (const Node& written : test["steps"].items()) {
    const auto request = [&](std::string_view part) {
      return compileRequestPart(compiler, written["request"][part]);
    };
    TestStep step{written.place(),  request("method"),  request("path"),
                  request("query"), request("headers"), request("body")};
    for (const Node& part : written["expect"].members()) {
      if (part.key() == "bodyAt") {
        compileSelections(compiler, part, step);
      } else {
        step.expectations.push_back(
            {part.key(),
             compiler.expectation(part, expectationSyntax().key(part.key())->syntax, inQuotes(part.key())),
             part.keyPlace()});
      }
    }
    if (written["name"]) {
      step.slot = compiler.declare(
          written["name"],
          Shape::closedObject({{"status", {types::integer}}, {"headers", {types::object}}, {"body", {}}}));
    }
    compiled.steps.push_back(std::move(step));
  }
  compiled.slots = compiler.scope().slots();
  return compiled;
}

}  // namespace deck
