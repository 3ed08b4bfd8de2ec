#include <fmt/core.h>

#include <algorithm>

#include "core/text/charset.hpp"
#include "core/text/content_type.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/families.hpp"
#include "operators/outside/service_target.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr std::array<std::string_view, 7> methods = {"GET",    "POST", "PUT",    "PATCH",
                                                     "DELETE", "HEAD", "OPTIONS"};

Result<std::string_view> methodOf(Value given, bool hasContent) {
  const std::string_view method = given.isString() ? given.asString() : hasContent ? "POST" : "GET";
  if (std::ranges::count(methods, method) == 0) {
    return executionError(fmt::format("the method must be one of {}", join(methods, ", ")));
  }
  if (hasContent && (method == "GET" || method == "HEAD")) {
    return executionError(fmt::format(R"(a {} has no "body" and no "form"; use "query")", method));
  }
  return method;
}

Status setContent(HttpCall& call, Value body, Value form) {
  const bool namesType = call.has("content-type");
  if (form.isObject()) {
    DECK_TRY(call.body, encodeParameters(form));
  } else if (!body.isMissing()) {
    call.body = body.isString() && namesType ? std::string(body.asString()) : toJson(body);
  }
  if (call.body && !namesType) {
    call.headers.push_back(
        {"Content-Type", form.isObject() ? "application/x-www-form-urlencoded" : "application/json"});
  }
  return {};
}

/// Repeated ones are joined, as HTTP allows for all but cookies.
Value headersOf(Arena& arena, HttpAnswer& answer) {
  std::ranges::stable_sort(answer.headers, {}, &HttpHeader::name);
  ObjectBuilder headers(arena, answer.headers.size());
  for (auto header = answer.headers.begin(); header != answer.headers.end();) {
    const std::string& name = header->name;
    std::vector<std::string> values;
    for (; header != answer.headers.end() && header->name == name; ++header) {
      values.push_back(repairUtf8(header->value));
    }
    headers.set(arena.copy(repairUtf8(name)),
                name == "set-cookie" ? makeStrings(arena, values) : Value::string(arena, join(values, ", ")));
  }
  return headers.finish();
}

Result<Value> bodyOf(Arena& arena, const Service& service, const HttpAnswer& answer, Value contentType) {
  const std::string_view bytes = answer.body;
  if (bytes.empty()) {
    return Value::null();
  }
  const std::string_view type = contentType.isString() ? contentType.asString() : "";
  const std::optional<Charset> charset = Charset::named(parameterOf(type, "charset"));
  const std::optional<std::string_view> decoded = charset ? charset->decode(arena, bytes) : std::nullopt;
  const std::string_view text = decoded ? arena.copy(*decoded) : arena.copy(repairUtf8(bytes));
  if (!isJsonType(mediaTypeOf(type))) {
    return Value::string(text);
  }
  constexpr std::size_t deepest = 128;
  JsonMistake mistake;
  const Value parsed = parseJson(arena, withoutByteOrderMark(text), deepest, mistake);
  if (parsed.isMissing() && answer.status / 100 == 2) {
    return serviceFailure(service, "sent malformed JSON");
  }
  // A proxy's error page may keep the type of what was asked for.
  return parsed.orElse(Value::string(text));
}

class HttpOperator {
 public:
  explicit HttpOperator(Call& call)
      : target_(call),
        method_(call.expression("method")),
        headers_(call.expression("headers")),
        body_(call.expression("body")),
        form_(call.expression("form")),
        hasContent_(call["body"] || call["form"]) {
    for (const Node& status : call["accept"].items()) {
      accepted_.push_back(status.integer().value_or(0));
    }
    if (const auto method = methodOf(method_.constant(), hasContent_); !method.ok()) {
      call.error(call["method"], method.error().message);
    }
    if (call["body"] && call["form"]) {
      call.error(call["form"], R"(write either "body" or "form")");
    }
    checkWrittenHeaders(call.compiler().diagnostics(), call["headers"]);
  }

  Result<Value> operator()(Context& context) const {
    if (context.isInTransaction()) {
      return executionError(
          "$http can't run inside a transaction; make the call in a job, and $enqueue that");
    }
    DECK_TRY(const HttpCall call, prepare(context));
    context.rest();
    DECK_TRY(HttpAnswer answer, context.environment().network->call(call));
    if (answer.status / 100 != 2 && std::ranges::count(accepted_, answer.status) == 0) {
      return serviceFailure(call.service, fmt::format("answered {}", answer.status));
    }
    Arena& arena = context.arena();
    const Value headers = headersOf(arena, answer);
    DECK_TRY(const Value body, bodyOf(arena, call.service, answer, headers.get("content-type")));
    return makeObject(arena,
                      {{"status", Value::integer(answer.status)}, {"headers", headers}, {"body", body}});
  }

 private:
  Result<HttpCall> prepare(Context& context) const {
    DECK_TRY(const std::string target, target_(context));
    DECK_TRY(const Value namedMethod, method_(context));
    DECK_TRY(const std::string_view method, methodOf(namedMethod, hasContent_));
    DECK_TRY(const Value headers, headers_(context));
    DECK_TRY(const Value body, body_(context));
    DECK_TRY(const Value form, form_(context));
    // It could lead the service's secrets to another site at the same address.
    if (std::ranges::any_of(headers.members(),
                            [](const Member& header) { return asciiLower(header.key) == "host"; })) {
      return executionError(R"(the header "Host" can be set only on the service)");
    }
    DECK_TRY(HttpCall call, callTo(context, *target_.service(), method, target));
    DECK_CHECK(setHeaders(call, headers));
    DECK_CHECK(setContent(call, body, form));
    return call;
  }

  ServiceTarget target_;
  Expression method_;
  Expression headers_;
  Expression body_;
  Expression form_;
  bool hasContent_;
  std::vector<std::int64_t> accepted_;
};

Expression buildHttp(Call& call) {
  HttpOperator http(call);
  Effects& effects = call.effects();
  effects.serviceCall = effects.serviceCall ? effects.serviceCall : call.place();
  const Shape answer =
      Shape::closedObject({{"status", {types::integer}}, {"headers", {types::object}}, {"body", {}}});
  return call.make(answer, std::move(http));
}

Syntax httpSyntax() {
  Syntax argument = object(ServiceTarget::keys());
  std::ranges::copy(
      std::array{
          optional("method", expression(types::string),
                   "`GET` by default, or `POST` with a `body` or a `form`."),
          optional("query", expression(types::object | types::nothing),
                   "Parameters to add. An array repeats one, and null leaves it out."),
          optional("headers", expression(types::object | types::nothing),
                   "By name. They replace the service's own."),
          optional("body", expression(),
                   "Sent as JSON, unless it is a string and a header names its Content-Type."),
          optional("form", expression(types::object | types::nothing),
                   "Instead: fields to send URL-encoded."),
          optional("accept", listOf(integer(100, 599)), "The statuses beside 2xx that are no error."),
      },
      std::back_inserter(argument.keys));
  return argument;
}

}  // namespace

void addHttpOperator(OperatorRegistry& registry) {
  registry.add(
      "Jobs, calls and mail",
      {
          .name = "$http",
          .summary = "Calls a [service](services.md), and gives `{status, headers, body}`, with JSON parsed. "
                     "Another status "
                     "than 2xx, a time-out or a broken connection is a `serviceError`. It can't stand in a "
                     "transaction.",
          .argument = httpSyntax(),
          .shorthand = "service",
          .gives = types::object,
          .example =
              R"({"$http": {"service": "weather", "path": ["cities", "Porto"], "query": {"days": 2}}})",
          .result =
              R"({"status": 200, "headers": {"content-type": "application/json"}, "body": {"rain": true}})",
          .build = buildHttp,
          .failsWith = ErrorKind::service,
      });
}

}  // namespace deck
