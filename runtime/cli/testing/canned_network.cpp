#include "runtime/cli/testing/canned_network.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/text/content_type.hpp"
#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "runtime/executor/requests/target.hpp"

namespace deck {
namespace {

Value bodyOf(Arena& arena, const HttpCall& call, Value contentType) {
  const std::string_view body = arena.copy(call.body.value_or(""));
  const std::string type = mediaTypeOf(contentType.isString() ? contentType.asString() : "application/json");
  if (type == "application/x-www-form-urlencoded") {
    return parseForm(arena, body);
  }
  JsonMistake ignored;
  const Value parsed = isJsonType(type) ? parseJson(arena, body, Value::maxDepth / 2, ignored) : Value();
  return call.body ? parsed.orElse(Value::string(body)) : Value();
}

Value describe(Arena& arena, const HttpCall& call) {
  ObjectBuilder shown(arena);
  for (const HttpHeader& header : call.headers) {
    shown.set(arena.copy(asciiLower(header.name)),
              header.isSecret ? Value() : Value::string(arena, header.value));
  }
  const Value headers = shown.finish();
  std::string_view query = arena.copy(call.target);
  const std::string_view path = takeUntil(query, '?');
  return makeObject(
      arena, {{"service", Value::string(call.service.name)},
              {"method", Value::string(arena, call.method)},
              {call.service.takesAnyPublicHost ? "url" : "path", Value::string(path.empty() ? "/" : path)},
              {"query", parseForm(arena, query)},
              {"headers", headers},
              {"body", bodyOf(arena, call, headers.get("content-type"))}});
}

HttpAnswer answerOf(const Node& canned) {
  HttpAnswer answer{static_cast<int>(canned["status"].integer().value_or(200))};
  for (const Node& header : canned["headers"].members()) {
    answer.headers.push_back({asciiLower(header.key()), std::string(header.text())});
  }
  const bool namesType = std::ranges::count(answer.headers, "content-type", &HttpHeader::name) > 0;
  if (const Value body = canned["body"].value(); !body.isMissing()) {
    answer.body = body.isString() && namesType ? std::string(body.asString()) : toJson(body);
    if (!namesType) {
      answer.headers.push_back({"content-type", "application/json"});
    }
  }
  return answer;
}

Value takeAll(Arena& arena, std::vector<Value>& values) {
  ArrayBuilder taken(arena);
  std::ranges::for_each(std::exchange(values, {}), [&](Value value) { taken.add(deepCopy(arena, value)); });
  return taken.finish();
}

}  // namespace

Node CannedNetwork::takeAnswer(const HttpCall& call, std::string_view path) {
  const auto fits = [&](const Node& answer) {
    return answer["method"].text(call.method) == call.method && answer["path"].text(path) == path;
  };
  const Node canned = answers_[call.service.name];
  const std::vector<Node> listed = canned.items();
  for (std::size_t i = 0; i < listed.size(); ++i) {
    if (fits(listed[i]) && used_.emplace(call.service.name, i).second) {
      return listed[i];
    }
  }
  return canned.value().isObject() && fits(canned) ? canned : Node();
}

Result<HttpAnswer> CannedNetwork::call(const HttpCall& call) {
  Arena scratch;
  const Value described = describe(scratch, call);
  const std::string_view path = described.get("path").orElse(described.get("url")).asString();
  const std::lock_guard lock(mutex_);
  calls_.push_back(deepCopy(arena_, described));
  const Node answer = takeAnswer(call, path);
  if (!answer && unexpected_.empty()) {
    unexpected_ = fmt::format(R"(the service {} got {} {}, for which the test's "services" has no answer)",
                              inQuotes(call.service.name), call.method, path);
  }
  if (!answer || answer["error"].text() == "broken") {
    return serviceFailure(call.service, "closed the connection without an answer");
  }
  return answer["error"] ? Result<HttpAnswer>(serviceTimeout(call.service)) : answerOf(answer);
}

Status CannedNetwork::send(const MailMessage& message) {
  const std::lock_guard lock(mutex_);
  const auto text = [&](std::optional<std::string_view> part) {
    return part ? Value::string(arena_, *part) : Value();
  };
  std::vector<std::string> to;
  std::ranges::transform(message.to, std::back_inserter(to), &Mailbox::address);
  mail_.push_back(makeObject(arena_, {{"to", to.size() == 1 ? text(to.front()) : makeStrings(arena_, to)},
                                      {"from", text(message.from.address)},
                                      {"replyTo", message.replyTo ? text(message.replyTo->address) : Value()},
                                      {"subject", text(onOneLine(message.subject))},
                                      {"text", text(message.text)},
                                      {"html", text(message.html)}}));
  return {};
}

Value CannedNetwork::takeCalls(Arena& arena) {
  const std::lock_guard lock(mutex_);
  return takeAll(arena, calls_);
}

Value CannedNetwork::takeMail(Arena& arena) {
  const std::lock_guard lock(mutex_);
  return takeAll(arena, mail_);
}

Status CannedNetwork::checkExpected() {
  const std::lock_guard lock(mutex_);
  return unexpected_.empty() ? Status() : executionError(unexpected_);
}

}  // namespace deck
