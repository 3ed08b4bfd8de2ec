#include "runtime/config/describe/openapi.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/http_status.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/validation/public_schema.hpp"
#include "runtime/config/describe/route_survey.hpp"
#include "runtime/config/reader.hpp"
#include "runtime/config/resource_schemas.hpp"
#include "runtime/executor/requests/cross_origin.hpp"

namespace deck {
namespace {

using Segment = PathPattern::Segment;

/// With the names of the parameters, or else with nothing between their braces.
std::string templateOf(const PathPattern& pattern, bool hasNames) {
  std::string path;
  for (const Segment& segment : pattern.segments) {
    path += segment.kind == Segment::Kind::literal ? "/" + percentEncode(segment.text)
                                                   : "/{" + (hasNames ? segment.text : "") + "}";
  }
  return path.empty() ? "/" : path;
}

/// Such as `getPostsById`.
std::string nameOf(const Route& route) {
  std::string name = asciiLower(route.method);
  for (const Segment& segment : route.pattern.segments) {
    name += segment.kind == Segment::Kind::literal ? "" : "By";
    bool startsWord = true;
    for (const char character : segment.text) {
      if (isAsciiLetterOrDigit(character)) {
        name += startsWord ? static_cast<char>(std::toupper(character)) : character;
      }
      startsWord = !isAsciiLetterOrDigit(character);
    }
  }
  return name;
}

Field withoutReadOnly(Field field) {
  std::erase_if(field.fields, [](const Field& member) { return member.readOnly; });
  std::ranges::transform(field.fields, field.fields.begin(), withoutReadOnly);
  if (field.items) {
    field.items = std::make_shared<const Field>(withoutReadOnly(*field.items));
  }
  return field;
}

/// What a client may send to create or to change one of a resource's documents.
Sketch writableFields(const Collection& collection, const Route& route) {
  Sketch fields{.types = types::object, .isClosed = true};
  const bool takesKey = route.method == "POST" && takesClientsKey(collection);
  for (const Field& field : collection.document.fields) {
    const bool isKey = field.name == collection.key.text();
    if (!field.hidden && !field.readOnly && (!isKey || takesKey) && !route.resource["scope"][field.name]) {
      const Sketch sketch = Sketch::ofField(withoutReadOnly(field), true);
      fields.set(field.name, route.method == "POST" && !isKey && field.defaultValue.isMissing()
                                 ? sketch
                                 : sketch.orMissing());
    }
  }
  return fields;
}

class ApiWriter {
 public:
  ApiWriter(Arena& arena, const Config& config)
      : arena_(arena), config_(config), inputs_(arena, publicSchemas(arena, config.program.schemas)) {}

  Value write() {
    const Value described = paths();
    ObjectBuilder schemas(arena_);
    for (const auto* source : {&inputs_.components(), &std::as_const(components_)}) {
      for (const auto& [name, schema] : *source) {
        schemas.set(arena_.copy(name), schema);
      }
    }
    const Value bearer =
        object({{"type", text("http")}, {"scheme", text("bearer")}, {"bearerFormat", text("JWT")}});
    return object({
        {"openapi", text("3.1.0")},
        {"info", object({{"title", text(config_.name.empty() ? "API" : config_.name)},
                         {"description", config_.written["description"].value()},
                         {"version", text("1")}})},
        {"servers", makeArray(arena_, {object({{"url", text("/")}})})},
        {"security", Value::emptyArray()},
        {"paths", described},
        {"components", object({{"schemas", schemas.finish()},
                               {"securitySchemes", usesTokens_ ? object({{"token", bearer}}) : Value()}})},
    });
  }

 private:
  Value text(std::string_view content) { return Value::string(arena_, content); }
  Value object(std::initializer_list<Member> members) { return makeObject(arena_, members); }
  Value inputOf(const Route& route, std::string_view part) {
    return publicSchema(arena_, route.written["input"][part]);
  }
  Value withSchema(Value schema) { return object({{"schema", schema}}); }

  // To OpenAPI, paths that differ only in their parameters' names are one, so the first lends its names.
  Value paths() {
    std::map<std::string, std::vector<const Route*>> byShape;
    for (const Route* route : config_.router.routes()) {
      byShape[templateOf(route->pattern, false)].push_back(route);
    }
    ObjectBuilder all(arena_);
    for (const Route* first : config_.router.routes()) {
      if (const auto& routes = byShape[templateOf(first->pattern, false)]; first == routes.front()) {
        all.set(arena_.copy(templateOf(first->pattern, true)), pathItem(routes));
      }
    }
    return all.finish();
  }

  // Routes that differ only in `:name` and `*name` have to share an operation.
  Value pathItem(const std::vector<const Route*>& routes) {
    ObjectBuilder item(arena_);
    for (const Route* route : routes) {
      std::vector<const Route*> twins;
      std::ranges::copy_if(routes, std::back_inserter(twins),
                           [&](const Route* other) { return other->method == route->method; });
      if (route == twins.front()) {
        item.set(arena_.copy(asciiLower(route->method)),
                 operation(*route, routes.front()->pattern, surveyRoutes(config_, inputs_, twins)));
      }
    }
    return item.finish();
  }

  /// A reference to one of Deck's own components, under a name that no named schema has.
  Value component(std::string name, FunctionRef<Value()> make) {
    while (config_.program.schemas[name]) {
      name += '_';
    }
    if (!components_.contains(name)) {
      components_[name] = make();
    }
    return referenceTo(arena_, name);
  }

  Value schemaOf(const Sketch& sketch) {
    return schemaOfSketch(arena_, sketch, [&](const Collection& collection) {
      Sketch whole = Sketch::ofDocument(collection);
      whole.document = nullptr;
      const bool hasPlainName = componentName(collection.name) == collection.name;
      return hasPlainName ? component(collection.name + "Document", [&] { return schemaOf(whole); })
                          : schemaOf(whole);
    });
  }

  const Collection* resourceOf(const Route& route) const {
    return route.resource ? &config_.program.catalog.find(route.resource["resource"].text())->second
                          : nullptr;
  }

  Value operation(const Route& route, const PathPattern& shown, const RouteSurvey& survey) {
    std::string id = nameOf(route);
    if (const int uses = ++operationIds_[id]; uses > 1) {
      id += fmt::format("_{}", uses);
    }
    const Value parameters = parametersOf(route, shown, survey);
    return object({
        {"operationId", text(id)},
        {"summary", text(fmt::format("{} {}", route.method, route.path))},
        {"description", (route.resource ? route.resource : route.written)["description"].value()},
        {"security", securityOf(survey)},
        {"parameters", parameters.isTruthy() ? parameters : Value()},
        {"requestBody", requestBodyOf(route, survey)},
        {"responses", responsesOf(route, survey)},
    });
  }

  Value securityOf(const RouteSurvey& survey) {
    if (!survey.checksToken || !survey.readsAuthorization) {
      return {};
    }
    usesTokens_ = true;
    const Value token = object({{"token", Value::emptyArray()}});
    return survey.needsToken ? makeArray(arena_, {token}) : makeArray(arena_, {token, Value::emptyObject()});
  }

  Value parameter(std::string_view name, std::string_view place, bool isRequired, Value schema) {
    return object({{"name", text(name)},
                   {"in", text(place)},
                   {"required", Value::boolean(isRequired)},
                   {"description", schema.get("description")},
                   {"schema", schema}});
  }

  Value parametersOf(const Route& route, const PathPattern& shown, const RouteSurvey& survey) {
    ArrayBuilder parameters(arena_);
    const Collection* resource = resourceOf(route);
    const auto declared = inputs_.propertiesOf(inputOf(route, "params"));
    const std::vector<std::string_view> names = route.pattern.parameterNames();
    for (std::size_t i = 0; i < names.size(); ++i) {
      const auto own = std::ranges::find(declared, names[i], &InputSchemas::Property::name);
      const bool isCounted = resource != nullptr && resource->countsKeys && names[i] == "id";
      parameters.add(parameter(shown.parameterNames()[i], "path", true,
                               own != declared.end()
                                   ? inputs_.translate(own->schema, own->root)
                                   : schemaOf({isCounted ? types::integer : types::string})));
    }
    std::set<std::string> undeclared = survey.queryNames;
    for (const InputSchemas::Property& one : inputs_.propertiesOf(inputOf(route, "query"))) {
      parameters.add(parameter(one.name, "query", one.isRequired, inputs_.translate(one.schema, one.root)));
      undeclared.erase(std::string(one.name));
    }
    for (const std::string& name : undeclared) {
      parameters.add(parameter(name, "query", false, schemaOf({types::string})));
    }
    return parameters.finish();
  }

  Value requestBodyOf(const Route& route, const RouteSurvey& survey) {
    const Value declared = inputOf(route, "body");
    if (route.method == "GET" || route.method == "HEAD" || (declared.isMissing() && !survey.readsBody)) {
      return {};
    }
    Value schema;
    if (const Collection* resource = resourceOf(route); resource != nullptr && !declared.isMissing()) {
      schema = schemaOf(writableFields(*resource, route));
    } else {
      Sketch read{survey.bodyNames.empty() ? types::any : types::object};
      std::ranges::for_each(survey.bodyNames, [&](const std::string& name) { read.set(name, Sketch()); });
      schema = declared.isMissing() ? schemaOf(read) : inputs_.translate(declared, declared);
      // A generated client would take an object with no properties for one that can have none.
      if (schema.members().size() == 1 && schema.get("type").isString() &&
          schema.get("type").asString() == "object") {
        read.types = types::object;
        schema = schemaOf(read);
      }
    }
    return object(
        {{"required", Value::boolean(!declared.isMissing())},
         {"content", object({{"application/json", withSchema(schema)},
                             {"application/merge-patch+json",
                              route.resource && route.method == "PATCH" ? withSchema(schema) : Value()}})}});
  }

  Value responsesOf(const Route& route, const RouteSurvey& survey) {
    std::map<int, RouteSurvey::Answer> answers = survey.answers;
    answers[0].isProblem = true;
    if (guardsOrigin(config_.server, route)) {
      answers[403].isProblem = true;
    }
    ObjectBuilder responses(arena_);
    for (const auto& [status, answer] : answers) {
      if (status != 0) {
        responses.set(arena_.copy(std::to_string(status)), responseOf(statusTitle(status), answer));
      }
    }
    responses.set("default", responseOf("Any other answer", answers[0]));
    return responses.finish();
  }

  Value responseOf(std::string_view description, const RouteSurvey::Answer& answer) {
    ObjectBuilder content(arena_);
    for (const auto& [type, body] : answer.bodies) {
      content.set(arena_.copy(type), withSchema(schemaOf(body)));
    }
    if (answer.isProblem) {
      content.set(
          "application/problem+json",
          withSchema(component("Problem", [&] { return builtInJson("configs/problem.schema.json"); })));
    }
    ObjectBuilder headers(arena_);
    for (const std::string& name : answer.headers) {
      headers.set(arena_.copy(name), withSchema(schemaOf({types::string})));
    }
    return object({{"description", text(description)},
                   {"headers", answer.headers.empty() ? Value() : headers.finish()},
                   {"content", answer.bodies.empty() && !answer.isProblem ? Value() : content.finish()}});
  }

  Arena& arena_;
  const Config& config_;
  InputSchemas inputs_;
  std::map<std::string, Value> components_;
  std::map<std::string, int> operationIds_;
  bool usesTokens_ = false;
};

}  // namespace

Value describeApi(Arena& arena, const Config& config) {
  return ApiWriter(arena, config).write();
}

}  // namespace deck
