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
#include "runtime/config/describe/input_schemas.hpp"
#include "runtime/config/describe/route_summary.hpp"
#include "runtime/config/describe/security.hpp"
#include "runtime/config/describe/shape_schema.hpp"
#include "runtime/config/reader.hpp"
#include "runtime/config/resource_schemas.hpp"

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
Shape writableFields(Arena& arena, const Collection& collection, const Route& route) {
  auto& shapes = arena.make<DocumentShapes>(arena);
  std::vector<NamedShape> fields;
  const bool takesKey = route.method == "POST" && takesClientsKey(collection);
  for (const Field& field : collection.document.fields) {
    const bool isKey = field.name == collection.key.text();
    if (!field.hidden && !field.readOnly && (!isKey || takesKey) && !route.resource["scope"][field.name]) {
      const Shape shape = shapes.ofField(arena.make<Field>(withoutReadOnly(field)));
      const bool isNeeded =
          route.method == "POST" && !isKey && field.defaultValue.isMissing() && !field.isComputed;
      fields.push_back({field.name, isNeeded ? shape : shape.orMissing()});
    }
  }
  return Shape::closedObject(std::move(fields));
}

class ApiWriter {
 public:
  ApiWriter(Arena& arena, const Config& config)
      : arena_(arena),
        config_(config),
        outline_(config.program.publicSchemas),
        inputs_(arena, config.program.publicSchemas),
        documents_(arena),
        security_(arena, static_cast<bool>(config.written["auth"]["accounts"])) {}

  Value write() {
    const Value described = paths();
    ObjectBuilder schemas(arena_);
    for (const auto* source : {&inputs_.components(), &std::as_const(components_)}) {
      for (const auto& [name, schema] : *source) {
        schemas.set(arena_.copy(name), schema);
      }
    }

    return object({
        {"openapi", text("3.1.0")},
        {"info", object({{"title", text(config_.name.empty() ? "API" : config_.name)},
                         {"description", config_.written["description"].value()},
                         {"version", text("1")}})},
        {"servers", makeArray(arena_, {object({{"url", text("/")}})})},
        {"security", Value::emptyArray()},
        {"paths", described},
        {"components", object({{"schemas", schemas.finish()}, {"securitySchemes", security_.components()}})},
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
                 operation(*route, routes.front()->pattern, RouteSummary(config_, twins)));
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

  Value schemaOf(const Shape& shape) {
    return schemaOfShape(arena_, shape, [&](const Collection& collection) {
      const Shape& document = documents_.shown(collection);
      const Shape whole = document.withObject(*document.object);
      const bool hasPlainName = componentName(collection.name) == collection.name;
      return hasPlainName ? component(collection.name + "Document", [&] { return schemaOf(whole); })
                          : schemaOf(whole);
    });
  }

  const Collection* resourceOf(const Route& route) const {
    return route.resource ? &config_.program.catalog.find(route.resource["resource"].text())->second
                          : nullptr;
  }

  Value operation(const Route& route, const PathPattern& shown, const RouteSummary& summary) {
    std::string id = nameOf(route);
    if (const int uses = ++operationIds_[id]; uses > 1) {
      id += fmt::format("_{}", uses);
    }
    const SecuritySchemes::Security security = security_.describe(summary.guards);
    ArrayBuilder listed(arena_);
    addPathParameters(listed, route, shown);
    addQueryParameters(listed, route, summary);
    addHeaderParameters(listed, summary, security.credentials);
    const Value parameters = listed.finish();
    return object({
        {"operationId", text(id)},
        {"summary", text(fmt::format("{} {}", route.method, route.path))},
        {"description", (route.resource ? route.resource : route.written)["description"].value()},
        {"security", security.requirements},
        {"parameters", parameters.isTruthy() ? parameters : Value()},
        {"requestBody", requestBodyOf(route, summary)},
        {"responses", responsesOf(summary)},
    });
  }

  Value parameter(std::string_view name, std::string_view place, bool isRequired, Value schema) {
    return object({{"name", text(name)},
                   {"in", text(place)},
                   {"required", Value::boolean(isRequired)},
                   {"description", schema.get("description")},
                   {"schema", schema}});
  }

  void addPathParameters(ArrayBuilder& parameters, const Route& route, const PathPattern& shown) {
    const Collection* resource = resourceOf(route);
    const auto declared = outline_.propertiesOf(inputOf(route, "params"));
    const std::vector<std::string_view> names = route.pattern.parameterNames();
    for (std::size_t i = 0; i < names.size(); ++i) {
      const auto own = std::ranges::find(declared, names[i], &SchemaOutline::Property::name);
      const bool isCounted = resource != nullptr && resource->countsKeys && names[i] == "id";
      parameters.add(parameter(shown.parameterNames()[i], "path", true,
                               own != declared.end()
                                   ? inputs_.translate(own->schema, own->root)
                                   : schemaOf({isCounted ? types::integer : types::string})));
    }
  }

  void addQueryParameters(ArrayBuilder& parameters, const Route& route, const RouteSummary& summary) {
    std::set<std::string_view> undeclared = summary.namesIn("query");
    for (const SchemaOutline::Property& one : outline_.propertiesOf(inputOf(route, "query"))) {
      parameters.add(parameter(one.name, "query", one.isRequired, inputs_.translate(one.schema, one.root)));
      undeclared.erase(one.name);
    }
    for (const std::string_view name : undeclared) {
      parameters.add(parameter(name, "query", false, schemaOf({types::string})));
    }
  }

  /// Cookies too. OpenAPI tells of credentials and of media types in other ways.
  void addHeaderParameters(ArrayBuilder& parameters, const RouteSummary& summary,
                           const std::set<std::string>& credentials) {
    static const std::set<std::string> toldOtherwise = {"headers.accept", "headers.authorization",
                                                        "headers.content-type", "headers.cookie"};
    for (const auto& [variable, place] : {std::pair("headers", "header"), {"cookies", "cookie"}}) {
      for (const std::string_view name : summary.namesIn(variable)) {
        if (const std::string part = fmt::format("{}.{}", variable, name);
            !credentials.contains(part) && !toldOtherwise.contains(part)) {
          parameters.add(parameter(name, place, false, schemaOf({types::string})));
        }
      }
    }
  }

  Value requestBodyOf(const Route& route, const RouteSummary& summary) {
    const Value declared = inputOf(route, "body");
    if (route.method == "GET" || route.method == "HEAD" ||
        (declared.isMissing() && !summary.readsBody && route.files.empty())) {
      return {};
    }
    Value schema;
    if (const Collection* resource = resourceOf(route); resource != nullptr && !declared.isMissing()) {
      schema = schemaOf(writableFields(arena_, *resource, route));
    } else {
      ObjectShape members;
      for (const std::string_view name : summary.namesIn("body")) {
        members.set(name, {});
      }
      Shape read = members.members.empty() ? Shape() : Shape::objectOf(members);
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
                              route.resource && route.method == "PATCH" ? withSchema(schema) : Value()},
                             {"multipart/form-data",
                              route.files.empty() ? Value() : withSchema(withUploads(schema, route))}})}});
  }

  Value withUploads(Value schema, const Route& route) {
    ObjectBuilder properties(arena_);
    properties.setAll(schema.get("properties").members());
    const Value one = schemaOf({.types = types::string, .format = "binary"});
    for (const FileInput& file : route.files) {
      properties.set(file.name, file.isMany ? object({{"type", text("array")}, {"items", one}}) : one);
    }
    return withMember(arena_, withMember(arena_, schema, "type", text("object")), "properties",
                      properties.finish());
  }

  Value responsesOf(const RouteSummary& summary) {
    const std::map<int, Answer>& answers = summary.effects.answers;
    ObjectBuilder responses(arena_);
    for (const auto& [status, answer] : answers) {
      if (status != Effects::anyStatus) {
        responses.set(arena_.copy(std::to_string(status)), responseOf(statusTitle(status), answer));
      }
    }
    responses.set("default", responseOf("Any other answer", answers.at(Effects::anyStatus)));
    return responses.finish();
  }

  Value responseOf(std::string_view description, const Answer& answer) {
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
    for (const std::string_view name : answer.headers) {
      headers.set(arena_.copy(name), withSchema(schemaOf({types::string})));
    }
    return object({{"description", text(description)},
                   {"headers", answer.headers.empty() ? Value() : headers.finish()},
                   {"content", answer.bodies.empty() && !answer.isProblem ? Value() : content.finish()}});
  }

  Arena& arena_;
  const Config& config_;
  SchemaOutline outline_;
  InputSchemas inputs_;
  DocumentShapes documents_;
  SecuritySchemes security_;
  std::map<std::string, Value> components_;
  std::map<std::string, int> operationIds_;
};

}  // namespace

Value describeApi(Arena& arena, const Config& config) {
  return ApiWriter(arena, config).write();
}

}  // namespace deck
