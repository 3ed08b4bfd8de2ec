#include "core/values/builders.hpp"
#include "operators/outside/outside.hpp"
#include "runtime/console/reach.hpp"
#include "runtime/console/redactor.hpp"
#include "runtime/console/views.hpp"
#include "runtime/executor/requests/cross_origin.hpp"

namespace deck {
namespace {

Value describeStage(Arena& arena, std::string_view stage, std::string_view name, const Node& written) {
  return makeObject(arena, {{"stage", Value::string(stage)},
                            {"name", Value::string(name)},
                            {"place", Value::string(arena, written.place().describe())},
                            {"source", asWritten(arena, written)}});
}

Value describeStep(Arena& arena, std::string_view stage, const Node& step) {
  return describeStage(arena, stage, step["name"].text(), step.operation() ? step : step["value"]);
}

Value describeJob(Arena& arena, const JobDefinition& job) {
  ArrayBuilder stages(arena);
  for (const Node& step : job.written["pipeline"].items()) {
    stages.add(describeStep(arena, "step", step));
  }
  return makeObject(arena,
                    {{"name", Value::string(job.name)},
                     {"description", job.written["description"].value()},
                     {"place", job.written ? Value::string(arena, job.written.place().describe()) : Value()},
                     {"transaction", Value::boolean(job.isTransaction)},
                     {"stages", stages.finish()}});
}

Value stagesOf(Arena& arena, const Config& config, const Route& compiled) {
  const Node& route = compiled.written;
  ArrayBuilder stages(arena);
  const auto addSteps = [&](std::string_view stage, const Node& steps) {
    for (const Node& step : steps.items()) {
      stages.add(describeStep(arena, stage, step));
    }
  };
  const auto addPart = [&](std::string_view key) {
    if (route[key]) {
      stages.add(describeStage(arena, key, "", route[key]));
    }
  };
  addPart("allow");
  for (const Node& name : route["middleware"].items()) {
    addSteps(arena.copy("middleware " + std::string(name.text())),
             config.written["middleware"][name.text()]["pipeline"]);
  }
  addPart("input");
  addSteps("step", route["pipeline"]);
  addPart("response");
  addPart("onError");
  for (const Node& function : calledFunctions(config, compiled)) {
    stages.add(
        describeStage(arena, "function", function.key(), function[function["value"] ? "value" : "pipeline"]));
  }
  return stages.finish();
}

}  // namespace

Value overviewOf(Arena& arena, const Deployment& deployment) {
  const Config& config = *deployment.config;
  ArrayBuilder routes(arena);
  for (const Route* route : config.router.routes()) {
    routes.add(makeObject(arena, {
                                     {"method", Value::string(route->method)},
                                     {"path", Value::string(route->path)},
                                     {"description", route->written["description"].value()},
                                     {"place", Value::string(arena, route->written.place().describe())},
                                     {"transaction", Value::boolean(route->transaction)},
                                     {"guardsOrigin", Value::boolean(guardsOrigin(config.server, *route))},
                                     {"stages", stagesOf(arena, config, *route)},
                                 }));
  }
  ArrayBuilder jobs(arena);
  for (const auto& [name, job] : deployment.outside().jobs) {
    jobs.add(describeJob(arena, job));
  }
  ArrayBuilder collections(arena);
  for (const std::string_view name : definedCollections(config.program.catalog)) {
    collections.add(Value::string(name));
  }
  return makeObject(arena, {{"name", Value::string(config.name)},
                            {"database", Value::string(arena, deployment.environment.database->describe())},
                            {"routes", routes.finish()},
                            {"jobs", jobs.finish()},
                            {"collections", collections.finish()}});
}

}  // namespace deck
