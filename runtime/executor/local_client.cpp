#include "runtime/executor/local_client.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <map>

#include "core/function_ref.hpp"
#include "core/text/content_type.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

/// Visits each member, and each item of one that is an array, as text.
void forEachText(Value object, FunctionRef<void(std::string_view, const std::string&)> visit) {
  for (const auto& [name, given] : object.members()) {
    for (const Value value : given.isArray() ? given.items() : std::span(&given, 1)) {
      if (!value.isNull()) {
        visit(name, value.isString() ? std::string(value.asString()) : toJson(value));
      }
    }
  }
}

std::string encodeForm(Value fields) {
  std::vector<std::string> pairs;
  forEachText(fields, [&](std::string_view name, const std::string& text) {
    pairs.push_back(fmt::format("{}={}", percentEncode(name), percentEncode(text)));
  });
  return join(pairs, "&");
}

std::string encodeBody(Value body, std::string_view contentType) {
  if (body.isString() && !contentType.empty()) {
    return std::string(body.asString());
  }
  if (body.isObject() && mediaTypeOf(contentType) == "application/x-www-form-urlencoded") {
    return encodeForm(body);
  }
  return body.isMissing() ? "" : toJson(body);
}

std::string_view contentOf(Arena& arena, const FilePart& part) {
  char* bytes = arena.allocateArray<char>(part.size);
  const ssize_t size = pread(part.file.number(), bytes, part.size, static_cast<off_t>(part.offset));
  return {bytes, static_cast<std::size_t>(std::max<ssize_t>(size, 0))};
}

Value describeReply(Arena& arena, Reply& reply, bool hasBody) {
  if (!reply.contentType.empty()) {
    reply.headers.push_back({"content-type", std::string(reply.contentType)});
  }
  std::map<std::string, std::vector<std::string>> byName;
  for (const auto& [name, value] : reply.headers) {
    byName[asciiLower(name)].push_back(value);
  }
  ObjectBuilder builder(arena);
  for (const auto& [name, values] : byName) {
    builder.set(arena.copy(name),
                values.size() == 1 ? Value::string(arena, values.front()) : makeStrings(arena, values));
  }
  const Value headers = builder.finish();

  const std::string_view content = hasBody && reply.file ? contentOf(arena, *reply.file) : reply.body;
  Value body = hasBody && !content.empty() ? Value::string(arena, repairUtf8(content)) : Value();
  if (const Value type = headers.get("content-type");
      body.isString() && type.isString() && isJsonType(mediaTypeOf(type.asString()))) {
    JsonMistake ignored;
    body = parseJson(arena, body.asString(), Value::maxDepth, ignored).orElse(body);
  }
  return makeObject(arena, {{"status", Value::integer(reply.status)}, {"headers", headers}, {"body", body}});
}

}  // namespace

Value sendLocalRequest(Arena& arena, RequestHandler& handler, const LocalRequest& written,
                       std::shared_ptr<EventStream>* stream) {
  std::string target(written.path);
  if (const std::string query = encodeForm(written.query); !query.empty()) {
    target += (target.find('?') == std::string::npos ? "?" : "&") + query;
  }
  std::vector<RequestHeader> headers;
  forEachText(written.headers, [&](std::string_view name, const std::string& text) {
    headers.push_back({arena.copy(asciiLower(name)), arena.copy(text)});
  });
  const Request given{.headers = headers};
  const bool hasHost = !given.header("host").empty();
  const std::string_view contentType = given.header("content-type");
  const std::string body = encodeBody(written.body, contentType);
  if (!hasHost) {
    headers.push_back({"host", "localhost"});
  }
  if (contentType.empty() && !body.empty()) {
    headers.push_back({"content-type", "application/json"});
  }

  Reply reply;
  handler.handle({written.method, target, headers, body, "127.0.0.1", target.starts_with("https://")}, reply);
  if (stream != nullptr) {
    *stream = reply.stream;
  }
  return describeReply(arena, reply, written.method != "HEAD");
}

}  // namespace deck
