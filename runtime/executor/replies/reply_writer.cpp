#include "runtime/executor/replies/reply_writer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/http_status.hpp"
#include "core/text/content_type.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/responder.hpp"

namespace deck {
namespace {

void start(Reply& reply, int status, std::string_view contentType) {
  reply.clear();
  reply.status = status;
  reply.contentType = contentType;
}

/// HTTP wants every 401 to say how to sign in.
void addChallenge(Reply& reply) {
  const auto isChallenge = [](const ReplyHeader& header) {
    return equalsIgnoringAsciiCase(header.name, "www-authenticate");
  };
  if (reply.status == 401 && std::ranges::none_of(reply.headers, isChallenge)) {
    reply.headers.push_back({"WWW-Authenticate", "Bearer"});
  }
}

/// Percent-encodes what no URL may hold. What is encoded already stays.
std::string asUrl(std::string_view text) {
  std::string url;
  for (const char& byte : text) {
    url += isAsciiLetterOrDigit(byte) || isOneOf(byte, ":/?#[]@!$&'()*+,;=%") ? std::string(1, byte)
                                                                              : percentEncode({&byte, 1});
  }
  return url;
}

/// Gives the Content-Type that the response names, if any.
Result<std::string> writeHeaders(const Response& response, Reply& reply) {
  std::string contentType;
  TextMeter meter;
  std::size_t size = 0;
  for (const auto& [name, given] : response.headers.members()) {
    for (const Value value : given.isArray() ? given.items() : std::span(&given, 1)) {
      const std::string_view problem =
          headerNameProblem(name).empty() ? headerValueProblem(value) : headerNameProblem(name);
      if (!problem.empty()) {
        return Error{.message = fmt::format("the header {} {}", inQuotes(name), problem),
                     .place = response.place};
      }
      if (value.isNull()) {
        continue;
      }
      reply.headers.push_back(
          {std::string(name), value.isString() ? std::string(value.asString()) : toJson(value)});
      if (equalsIgnoringAsciiCase(name, "location")) {
        reply.headers.back().value = asUrl(reply.headers.back().value);
      }
      // The transport makes a copy.
      size += 2 * (sizeof(ReplyHeader) + name.size() + reply.headers.back().value.size());
      meter.count(size);
      if (equalsIgnoringAsciiCase(name, "content-type")) {
        contentType = reply.headers.back().value;
      }
    }
  }
  reply.headersClaim = meter.takeClaim();
  return contentType;
}

void writeProblemBody(int status, Value body, Reply& reply) {
  start(reply, status, problemType);
  writeJson(reply.body, body);
  if (status == 503) {
    reply.headers.push_back({"Retry-After", "1"});
  }
  addChallenge(reply);
}

}  // namespace

Status writeReply(const Response& response, Reply& reply) {
  if (response.stream) {
    start(reply, 200, "text/event-stream");
    reply.headers = {{"Cache-Control", "no-cache"}, {"X-Accel-Buffering", "no"}};
    reply.body = ": live\n\n";
    reply.stream = response.stream;
    return {};
  }
  start(reply, response.status, "");
  if (response.file) {
    reply.file.emplace();
    return {};
  }
  DECK_TRY(const std::string namedType, writeHeaders(response, reply));
  addChallenge(reply);
  if (response.body.isMissing() || !allowsBody(response.status)) {
    return {};
  }
  if (namedType.empty()) {
    reply.contentType = response.isProblem ? problemType : "application/json";
  }
  TextMeter meter;
  if (response.body.isString() && !namedType.empty() && mediaTypeOf(namedType) != "application/json") {
    meter.count(response.body.asString().size());
    reply.body = response.body.asString();
  } else {
    writeJson(reply.body, response.body, meter);
  }
  reply.claim = meter.takeClaim();
  return {};
}

void writeProblem(int status, std::string_view detail, Reply& reply, std::string_view requestId) {
  Arena arena;
  const Value body =
      problemResponse(arena, status, kindForStatus(status), detail, {}, Value::string(requestId)).body;
  writeProblemBody(status, status < 500 ? body : withMember(arena, body, "detail", Value::string(detail)),
                   reply);
}

void writeProblem(const Error& error, std::string_view requestId, Reply& reply) {
  Arena arena;
  const Response problem = problemResponse(arena, error.status, kindName(error.kind), error.message,
                                           error.errors, Value::string(requestId));
  writeProblemBody(error.status, problem.body, reply);
}

}  // namespace deck
