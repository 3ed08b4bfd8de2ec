#include "runtime/config/describe/route_survey.hpp"

#include "core/http_status.hpp"
#include "core/text/text.hpp"
#include "runtime/config/describe/surveyor.hpp"
#include "runtime/executor/replies/media_types.hpp"

namespace deck {

RouteSurvey surveyRoutes(const Config& config, const InputSchemas& schemas,
                         std::span<const Route* const> routes) {
  RouteSurvey survey;
  for (const Route* route : routes) {
    Surveyor(config, survey).walk(*route, schemas);
  }
  return survey;
}

void Surveyor::walk(const Route& route, const InputSchemas& schemas) {
  const Node& written = route.written;
  builtins_["params"] = {.types = types::object, .isClosed = true};
  for (const std::string_view name : route.pattern.parameterNames()) {
    builtins_["params"].set(name, {types::string});
  }
  builtins_["request"] = {.types = types::object, .isClosed = true};
  for (const std::string_view name : {"method", "path", "ip", "id", "origin"}) {
    builtins_["request"].set(name, {types::string});
  }
  for (const Node& name : written["middleware"].items()) {
    steps(config_.written["middleware"][name.text()]["pipeline"].items());
  }
  for (const Node& schema : written["input"].members()) {
    errors_.insert(ErrorKind::validation);
    const Sketch checked = schemas.sketchOf(schema.value());
    if (schema.key() != "params") {
      builtins_[schema.key()] = checked;
      continue;
    }
    for (const auto& [name, parameter] : checked.members) {
      builtins_["params"].set(name, parameter.without(Type::missing));
    }
  }

  std::vector<Node> pipeline = written["pipeline"].items();
  Node response = written["response"];
  if (!response && route.response) {
    response = pipeline.back().operation() ? pipeline.back() : pipeline.back()["value"];
    pipeline.pop_back();
  }
  const Sketch last = steps(pipeline);
  if (response) {
    respond(response);
  } else {
    addBody(200, Node(), last);
  }
  handleErrors(route);
}

Sketch Surveyor::steps(const std::vector<Node>& list) {
  Sketch last{Type::missing};
  for (const Node& step : list) {
    last = value(step["value"] && !step.operation() ? step["value"] : step);
    if (step["name"] && step["value"]) {
      variables_[step["name"].text()] = last;
    }
  }
  return last;
}

Sketch Surveyor::inBranch(FunctionRef<Sketch()> work) {
  Variables before = variables_;
  ++branches_;
  Sketch result = work();
  --branches_;
  variables_ = std::move(before);
  return result;
}

void Surveyor::takeAsTrue(const Node& condition) {
  if (const auto known = variables_.find(condition["$get"].text()); known != variables_.end()) {
    known->second = known->second.without(types::nothing);
    known->second.hasItem = true;
  }
}

void Surveyor::respond(const Node& response) {
  const Node argument = response.operation();
  if (argument.key() == "$return") {
    respond(argument);
    return;
  }
  if (argument) {
    choice(argument, [&](const Node& branch) {
      if (branch) {
        respond(branch);
      }
      return Sketch::never();
    });
    return;
  }
  value(response["status"]);
  value(response["headers"]);
  const auto status = static_cast<int>(response["status"].integer().value_or(response["status"] ? 0 : 200));
  const Sketch body = value(response["body"]);
  if (response["body"] && allowsBody(status == 0 ? 200 : status)) {
    addBody(status, response["headers"], body);
  } else {
    survey_.answers[status];
  }
  for (const Node& header :
       response["headers"].isPlainObject() ? response["headers"].members() : std::vector<Node>()) {
    if (!equalsIgnoringAsciiCase(header.key(), "content-type")) {
      survey_.answers[status].headers.emplace(header.key());
    }
  }
}

void Surveyor::addBody(int status, const Node& headers, const Sketch& body) {
  if (body.types == TypeSet()) {
    return;
  }
  std::string type = "application/json";
  for (const Node& header : headers.members()) {
    if (equalsIgnoringAsciiCase(header.key(), "content-type")) {
      type = mediaTypeOf(header.text("*/*"));
    }
  }
  Sketch& known = survey_.answers[status].bodies.try_emplace(type, Sketch::never()).first->second;
  known = either(known, body);
}

void Surveyor::handleErrors(const Route& route) {
  static const std::map<ErrorKind, int> statuses = {
      {ErrorKind::validation, 400}, {ErrorKind::auth, 401}, {ErrorKind::conflict, 409}};
  Sketch& error = variables_["error"] = {.types = types::object, .isClosed = true};
  error.set("kind", {types::string});
  error.set("message", {types::string});
  error.set("errors", Sketch::arrayOf({types::string}).orMissing());
  for (const ErrorKind kind : std::set(errors_)) {
    Node handler;
    for (const Node& handlers : {route.written["onError"], config_.written["onError"]}) {
      for (const std::string_view name :
           {kindName(kind), kindName(kind == ErrorKind::conflict ? ErrorKind::database : kind),
            std::string_view("default")}) {
        handler = handler ? handler : handlers[name];
      }
    }
    if (handler) {
      respond(handler);
    } else {
      survey_.answers[statuses.at(kind)].isProblem = true;
    }
  }
}

}  // namespace deck
