#include <fmt/core.h>

#include <algorithm>

#include "tests/support/app.hpp"
#include "tests/support/warnings.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view call = R"({"$http": "s"})";

/// An error as it is, and a warning marked as one.
std::string saidOfConfig(std::string_view config) {
  const std::string said = warningsOf(config);
  return said.starts_with("error: ") || said.empty() ? said.substr(std::min<std::size_t>(said.size(), 7))
                                                     : "warning: " + said;
}

/// Of a config with a service `s`, a service `any` for users' hosts, and those members.
std::string saidOf(std::string_view members) {
  return saidOfConfig(fmt::format(
      R"({{"services": {{"s": {{"url": "https://s.example"}}, "any": {{"anyPublicHost": true}}}}, {}}})",
      members));
}

std::string saidOfStep(std::string_view step) {
  return saidOf(fmt::format(
      R"("jobs": {{"note": {{"pipeline": [], "input": {{"type": "object", "required": ["id"]}}}}}},
    "routes": [{{"method": "POST", "path": "/", "pipeline": [{}]}}])",
      step));
}

std::string withCall(std::string text) {
  return text.replace(text.find("CALL"), 4, call);
}

}  // namespace

TEST_CASE("a call inside any kind of transaction is an error that points to $enqueue") {
  for (
      const char* members :
      {R"("routes": [{"method": "POST", "path": "/", "transaction": true, "pipeline": [CALL]}])",
       R"("routes": [{"method": "POST", "path": "/", "pipeline": [{"$transaction": [CALL]}]}])",
       R"("auth": {"user": {"id": 1}}, "routes": [{"method": "POST", "path": "/", "idempotent": true, "pipeline": [CALL]}])",
       R"("functions": {"f": {"value": CALL}}, "routes": [{"method": "POST", "path": "/", "transaction": true, "response": {"body": {"$call": "f"}}}])",
       R"("middleware": {"m": {"transaction": true, "pipeline": [CALL]}},
              "routes": [{"method": "POST", "path": "/", "middleware": ["m"], "pipeline": [{"$dbInsert": {"collection": "a", "document": {}}}]}])",
       R"("jobs": {"j": {"transaction": true, "pipeline": [CALL]}})",
       R"("database": {"schemas": {"a": {"on": {"insert": [CALL]}}}})",
       R"("database": {"schemas": {"a": {"fields": {"b": {"type": "json", "onWrite": CALL}}}}})",
       R"("database": {"schemas": {"a": {"access": {"read": {"b": {"$get": {"path": "status", "from": CALL}}}}}}})",
       R"("database": {"migrations": [{"id": 1, "pipeline": [CALL]}]})"}) {
    const std::string said = saidOf(withCall(members));
    CHECK_MESSAGE((said.starts_with("$http can't run inside") && said.ends_with("$enqueue that")), members,
                  said);
  }
}

TEST_CASE("a call before or after a transaction is fine") {
  for (
      const char* members :
      {R"("routes": [{"method": "POST", "path": "/", "pipeline": [CALL, {"$transaction": [1]}]}])",
       R"("routes": [{"method": "POST", "path": "/", "transaction": true, "allow": {"$get": {"path": "body", "from": CALL}}, "pipeline": []}])",
       R"("routes": [{"method": "POST", "path": "/", "transaction": true, "pipeline": [], "onError": {"default": {"body": CALL}}}])",
       R"("middleware": {"m": {"pipeline": [CALL]}}, "routes": [{"method": "POST", "path": "/", "transaction": true, "middleware": ["m"]}])",
       R"("auth": {"user": CALL}, "routes": [{"method": "POST", "path": "/", "transaction": true, "pipeline": [{"$get": "request.user"}]}])"}) {
    CHECK_MESSAGE(saidOf(withCall(members)) == "", std::string(members));
  }
}

TEST_CASE("mistakes in what is enqueued show at load") {
  CHECK(saidOfStep(R"({"$enqueue": "noet"})") == R"(unknown job "noet"; did you mean "note"?)");
  CHECK(saidOfStep(R"({"$enqueue": {"job": "note", "input": {}}})") ==
        R"(the job "note" refuses this input: id: is required)");
  CHECK(saidOfStep(R"({"$enqueue": {"job": "note", "input": {"key": {"$get": "body"}}}})") ==
        R"(warning: the job "note" requires "id" in its input)");
  CHECK(
      saidOfStep(R"({"$enqueue": {"job": "note", "input": {"id": 1}, "delay": "1m", "at": "2030-01-01"}})") ==
      R"(write either "delay" or "at")");
}

TEST_CASE("mistakes in a call show at load") {
  CHECK(saidOfStep(R"({"$http": "ani"})") == R"(unknown service "ani"; did you mean "any"?)");
  CHECK(saidOfStep(R"({"$http": {"service": "s", "url": {"$get": "body"}}})")
            .starts_with(R"(the service "s" has its own URL)"));
  CHECK(saidOfStep(R"({"$http": "any"})") ==
        R"(the service "any" takes any public host, so write "url", and no "path")");
  CHECK(saidOfStep(R"({"$http": {"service": "s", "method": "GET", "body": 1}})") ==
        R"(a GET has no "body" and no "form"; use "query")");
  CHECK(saidOfStep(R"({"$http": {"service": "s", "method": "TRACE"}})")
            .starts_with("the method must be one of GET, "));
  CHECK(saidOfStep(R"({"$http": {"service": "s", "headers": {"a b": "c"}}})") ==
        R"(the header "a b" has a name that HTTP doesn't allow)");
  CHECK(saidOfStep(R"({"$sendWebhook": {"service": "s", "secret": "not base64!", "body": 1}})")
            .starts_with("a webhook's secret must be"));
  CHECK(saidOfStep(R"({"$sendMail": {"to": "a@example.com, b@example.com", "subject": "", "text": ""}})")
            .starts_with("to: must be one address"));
}

TEST_CASE("mistakes in the settings of jobs, services and mail show at load") {
  CHECK(saidOfConfig(R"({"jobs": {"j": {"pipeline": [], "timeout": "soon"}}})")
            .starts_with(R"("timeout" must be a time)"));
  CHECK(saidOfConfig(R"({"jobs": {"j": {"pipeline": [], "schedule": "1m", "timezone": "UTC"}}})") ==
        R"(warning: "timezone" is for a "schedule" of cron fields)");
  CHECK(saidOfConfig(R"({"jobs": {"$sendMail": {"pipeline": []}}})").starts_with("a job's name has"));
  CHECK(saidOfConfig(R"({"services": {"s": {"url": "ftp://s.example"}}})")
            .starts_with("a service's URL starts with"));
  CHECK(saidOfConfig(R"({"services": {"s": {}}})") ==
        R"(a service needs "url", or else "anyPublicHost": true)");
  CHECK(saidOfConfig(
            R"({"services": {"s": {"url": "https://s.example", "headers": {"A": {"$get": "query.a"}}}}})")
            .starts_with("a service's headers can't use"));
  CHECK(saidOfConfig(R"({"mail": {"url": "smtp://mail.example"}})") == R"(with a "url", mail needs "from")");
  CHECK(saidOfConfig(R"({"mail": {"url": "mail.example", "from": "a@example.com"}})")
            .starts_with("mail.url starts with"));
}

TEST_CASE("a job that reads a request, or a misspelt part of itself, gets a warning") {
  CHECK(saidOfConfig(R"({"jobs": {"j": {"pipeline": [{"$log": {"$get": "body.id"}}]}}})")
            .find(R"(request "id"; it has none)") != std::string::npos);
  CHECK(saidOfConfig(R"({"jobs": {"j": {"pipeline": [{"$log": {"$get": "job.imput"}}]}}})")
            .ends_with(R"(did you mean "input"?)"));
}

TEST_CASE("a diagnostic doesn't quote the line of a service's key") {
  const Loaded loaded(
      R"({"services": {"s": {"url": "nowhere", "headers": {"Authorization": "Bearer sesame"}}}})");
  CHECK(loaded.config->diagnostics.hasErrors());
  CHECK(loaded.config->diagnostics.render(Severity::error).find("sesame") == std::string::npos);
}

}  // namespace deck::testing
