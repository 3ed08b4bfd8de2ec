#include "runtime/executor/local_client.hpp"

#include <fmt/core.h>

#include <map>

#include "core/function_ref.hpp"
#include "core/system/random.hpp"
#include "core/text/content_type.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/node.hpp"
#include "operators/security/bytes.hpp"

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

std::string encodeMultipart(Value texts, Value files, std::string_view boundary) {
  std::string body;
  const auto addPart = [&](std::string_view name, std::string_view more, std::string_view content) {
    body += fmt::format("--{}\r\nContent-Disposition: form-data; name=\"{}\"{}\r\n\r\n{}\r\n", boundary, name,
                        more, content);
  };
  forEachText(texts, [&](std::string_view name, const std::string& text) { addPart(name, "", text); });
  for (const auto& [name, given] : files.members()) {
    for (const Value value : given.isArray() ? given.items() : std::span(&given, 1)) {
      const Node file(value);
      addPart(name,
              fmt::format("; filename*=UTF-8''{}\r\nContent-Type: {}",
                          percentEncode(file["name"].text("file")), file["type"].text()),
              file["base64"] ? decodeBytes(file["base64"].text(), "base64").value_or("")
                             : std::string(file["text"].text()));
    }
  }
  return fmt::format("{}--{}--\r\n", body, boundary);
}

/// Its first megabytes.
std::string contentOf(FilePart& part) {
  part.size = std::min(part.size, std::uint64_t{16} << 20);
  Result<std::string> content = part.takeAll();
  return content.ok() ? content.take() : "";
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

  const std::string content = hasBody && reply.file ? contentOf(*reply.file) : std::move(reply.body);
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
  const std::string boundary = written.files.isObject() ? randomHex(16) : "";
  const std::string body = boundary.empty() ? encodeBody(written.body, contentType)
                                            : encodeMultipart(written.body, written.files, boundary);
  if (!hasHost) {
    headers.push_back({"host", "localhost"});
  }
  if (contentType.empty() && !body.empty()) {
    headers.push_back({"content-type", boundary.empty()
                                           ? "application/json"
                                           : arena.copy("multipart/form-data; boundary=" + boundary)});
  }

  Reply reply;
  handler.handle({written.method, target, headers, body, "127.0.0.1", target.starts_with("https://")}, reply);
  if (stream != nullptr) {
    *stream = reply.stream;
  }
  return describeReply(arena, reply, written.method != "HEAD");
}

}  // namespace deck
