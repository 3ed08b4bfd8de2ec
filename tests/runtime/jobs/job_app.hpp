#pragma once

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "runtime/cli/testing/canned_network.hpp"
#include "runtime/jobs/listing.hpp"
#include "runtime/jobs/stepping.hpp"
#include "runtime/jobs/upkeep.hpp"
#include "tests/support/app.hpp"

namespace deck::testing {

/// An app on a stopped clock, whose jobs run when the test says. `POST /` runs the steps, and `GET /done`
/// gives the `n` of each document in `done`.
class JobApp : public App {
 public:
  JobApp(std::string_view jobs, std::string_view steps, std::string_view providerUrl,
         std::string_view settings = "")
      : App(configOf(jobs, steps, settings), providerUrl) {
    change([&](Environment& environment) {
      environment.clock = [this] { return now; };
      environment.network = network;
    });
    plan();
  }

  static std::string configOf(std::string_view jobs, std::string_view steps, std::string_view settings = "") {
    return fmt::format(R"({{{}{} "jobs": {{{}}}, "routes": [
      {{"method": "POST", "path": "/", "pipeline": [{}]}},
      {{"method": "POST", "path": "/done", "pipeline": [{{"$dbInsert": {{"collection": "done", "document": {{"$get": "body"}}}}}}]}},
      {{"method": "GET", "path": "/done", "pipeline": [{{"$map": {{"over": {{"$dbQuery": {{"collection": "done"}}}}, "do": {{"$get": "item.n"}}}}}}]}}]}})",
                       settings, settings.empty() ? "" : ",", jobs, steps);
  }

  const Outside& outside() { return deployment()->outside(); }
  void plan() { must(planSchedules(*database().session(), outside(), now)); }

  /// Moves the clock, runs all that is due, and gives the attempts, as in `note#1 failed, note#2 done`.
  std::string after(std::chrono::milliseconds time = {}) {
    now += time;
    std::vector<std::string> attempts;
    while (const std::optional<Ending> ending = must(runNextJob(*deployment()))) {
      attempts.push_back(
          fmt::format("{}#{} {}", ending->claim.definition->name, ending->claim.attempt, outcomeOf(*ending)));
      lastError = ending->error;
    }
    return join(attempts, ", ");
  }

  /// What is stored of one name.
  Value stored(std::string_view name) {
    return must(listJobs(arena, *database().session(), outside(), 100, name)).items().front();
  }

  /// As in `1 waiting, 0 running, 2 dead`.
  std::string counts(std::string_view name) {
    const Value all = stored(name);
    return fmt::format("{} waiting, {} running, {} dead", all.get("waiting").asInteger(),
                       all.get("running").asInteger(), all.get("dead").asInteger());
  }

  Instant now = *parseInstant("2027-01-01T00:00:00Z");
  std::shared_ptr<CannedNetwork> network = std::make_shared<CannedNetwork>(Node());
  std::string lastError;
  Arena arena;
};

/// A job named `note`, which stores its input and then takes a last step.
inline std::string noteJob(std::string_view keys = R"("transaction": true)",
                           std::string_view lastStep = R"({"value": 1})") {
  return fmt::format(R"("note": {{{}, "pipeline": [
    {{"$dbInsert": {{"collection": "done", "document": {{"n": {{"$get": "job.input"}}}}}}}}, {}]}})",
                     keys, lastStep);
}

inline constexpr std::string_view enqueueBody = R"({"$enqueue": {"job": "note", "input": {"$get": "body"}}})";
inline constexpr std::string_view failing = R"({"$fail": {"status": 503, "message": "not now"}})";

/// Runs the test on each provider.
inline void onEveryProvider(FunctionRef<void(const char*)> test) {
  for (const char* url : providerUrls()) {
    INFO(std::string(std::string_view(url).substr(0, 6)));
    test(url);
  }
}

}  // namespace deck::testing
