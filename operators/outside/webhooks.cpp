#include <fmt/core.h>

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"
#include "operators/families.hpp"
#include "operators/outside/enqueueing.hpp"
#include "operators/outside/service_target.hpp"
#include "operators/security/bytes.hpp"
#include "operators/security/digests.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr std::chrono::seconds tolerance = std::chrono::minutes(5);
constexpr std::string_view notASecret = R"(must be "whsec_" and then base64, or an array of such)";

/// The bytes of each. None where one can't be read.
std::vector<std::string> keysIn(Value secrets) {
  constexpr std::size_t mostKeys = 10;
  std::vector<std::string> keys;
  for (const Value secret : secrets.isArray() ? secrets.items() : std::span(&secrets, 1)) {
    std::string_view text = secret.isString() ? secret.asString() : "";
    skipPrefix(text, "whsec_");
    keys.push_back(decodeBytes(text, "base64").value_or(decodeBytes(text, "base64url").value_or("")));
    if (keys.back().empty() || keys.size() > mostKeys) {
      return {};
    }
  }
  return keys;
}

Expression compileSecret(const Call& call) {
  const Expression secret = call.expression("secret");
  if (call["secret"] && !secret.constant().isNothing() && keysIn(secret.constant()).empty()) {
    call.error(call["secret"], fmt::format("a webhook's secret {}", notASecret));
  }
  return secret;
}

/// One for each key, as `v1,BASE64`.
Result<std::vector<std::string>> sign(Value secrets, std::string_view id, std::string_view timestamp,
                                      std::string_view body) {
  const std::string content = fmt::format("{}.{}.{}", id, timestamp, body);
  std::vector<std::string> signatures;
  for (const std::string& key : keysIn(secrets)) {
    DECK_TRY(const std::string digest, hmacSha256Of(content, key));
    signatures.push_back("v1," + digest);
  }
  return signatures;
}

std::int64_t secondsOf(Instant instant) {
  return std::chrono::floor<std::chrono::seconds>(instant).time_since_epoch().count();
}

Status deliver(Context& context, const Service& service, std::string_view id, Value input) {
  Arena& arena = context.arena();
  const std::string timestamp = std::to_string(secondsOf(context.now()));
  DECK_TRY(HttpCall call, callTo(context, service, "POST", input.get("target").asString()));
  call.body = input.get("body").asString();
  call.needsBody = false;
  DECK_TRY(const auto signatures, sign(input.get("secret"), id, timestamp, *call.body));
  DECK_CHECK(setHeaders(
      call, makeObject(arena, {{"Content-Type", Value::string("application/json")},
                               {"webhook-id", Value::string(id)},
                               {"webhook-timestamp", Value::string(timestamp)},
                               {"webhook-signature", Value::string(arena, join(signatures, " "))}})));
  DECK_TRY(const HttpAnswer answer, context.environment().network->call(call));
  if (answer.status / 100 == 2) {
    return {};
  }
  return serviceFailure(service, fmt::format("answered {}", answer.status),
                        answer.status == goneForGood ? goneForGood : 502);
}

const JobDefinition& defineDelivery(Call& call, const Service& service) {
  JobDefinition& job = defineBuiltInJob(call, fmt::format("$sendWebhook:{}", service.name),
                                        [&service](Context& context, std::string_view id, Value input) {
                                          return deliver(context, service, id, input);
                                        });
  job.retries = service.retries;
  job.timeout = service.timeout + std::chrono::minutes(1);
  return job;
}

Expression buildSendWebhook(Call& call) {
  const ServiceTarget target(call);
  const JobDefinition* job = target.service() == nullptr ? nullptr : &defineDelivery(call, *target.service());
  return call.make({types::string},
                   [job, target, secret = compileSecret(call),
                    body = call.expression("body")](Context& context) -> Result<Value> {
                     DECK_TRY(const std::string url, target(context));
                     DECK_TRY(const Value secrets, secret(context));
                     DECK_TRY(const Value content, body(context));
                     if (keysIn(secrets).empty()) {
                       return fieldError("secret", notASecret);
                     }
                     const std::string json = toJson(content);
                     return enqueue(context, *job,
                                    {makeObject(context.arena(), {{"target", Value::string(url)},
                                                                  {"secret", secrets},
                                                                  {"body", Value::string(json)}})});
                   });
}

Result<Value> verify(Context& context, Value secrets) {
  const Value headers = context.builtin(Builtin::headers);
  const Value id = headers.get("webhook-id");
  const Value timestamp = headers.get("webhook-timestamp");
  const Value given = headers.get("webhook-signature");
  if (!id.isTruthy() || !timestamp.isString() || !given.isString()) {
    return authError("a webhook needs the headers webhook-id, webhook-timestamp and webhook-signature");
  }
  const std::optional<std::int64_t> sentAt = parseDigits(timestamp.asString());
  const std::int64_t now = secondsOf(context.now());
  if (!sentAt || *sentAt < now - tolerance.count() || *sentAt > now + tolerance.count()) {
    return authError("the webhook-timestamp is not within five minutes of now");
  }
  const Value body = context.builtin(Builtin::rawBody);
  DECK_TRY(const auto expected,
           sign(secrets, id.asString(), timestamp.asString(), body.isString() ? body.asString() : ""));
  for (const std::string_view signature : split(given.asString(), ' ')) {
    const auto fits = [&](const std::string& one) { return isSameSecret(one, signature); };
    if (!body.isNull() && std::ranges::any_of(expected, fits)) {
      return makeObject(context.arena(), {{"id", id}, {"timestamp", Value::integer(*sentAt)}});
    }
  }
  return authError("the webhook-signature is wrong");
}

Expression buildVerifyWebhook(Call& call) {
  const Expression secret = compileSecret(call);
  Compiler& compiler = call.compiler();
  compiler.usage().noteRead({Builtin::rawBody, {}});
  for (const char* name : {"webhook-id", "webhook-timestamp", "webhook-signature"}) {
    compiler.usage().noteRead({Builtin::headers, compiler.arena().make<Path>(name).steps()});
    call.effects().requestParts.push_back(fmt::format("headers.{}", name));
  }
  compiler.noteDenial(Denial::unauthorized);
  const Shape delivery = Shape::closedObject({{"id", {types::string}}, {"timestamp", {types::integer}}});
  return call.make(delivery, [secret](Context& context) -> Result<Value> {
    DECK_TRY(const Value secrets, secret(context));
    return verify(context, secrets);
  });
}

}  // namespace

void addWebhookOperators(OperatorRegistry& registry) {
  const Key secret =
      required("secret", expression(),
               "`whsec_` and then base64. An array holds several, while one replaces another.");
  Syntax sending = object(ServiceTarget::keys());
  sending.keys.push_back(secret);
  sending.keys.push_back(required("body", expression(), "Sent as JSON."));
  registry.add(
      "Jobs, calls and mail",
      {
          .name = "$sendWebhook",
          .summary = "Adds a job that posts a signed [webhook](services.md#webhooks), and gives its id, "
                     "which is also the `webhook-id`.",
          .argument = sending,
          .gives = types::string,
          .example =
              R"({"$sendWebhook": {"service": "weather", "path": ["hooks"], "secret": "whsec_bm90IHNvIHNlY3JldA==", "body": {"type": "note.created"}}})",
          .build = buildSendWebhook,
          .failsWith = ErrorKind::validation,
      });
  registry.add("Jobs, calls and mail",
               {
                   .name = "$verifyWebhook",
                   .summary = "The `{id, timestamp}` of the request, where it is a "
                              "[webhook](services.md#webhooks) that was signed with the "
                              "secret within five minutes of now. Otherwise an `authError`.",
                   .argument = object({secret}),
                   .gives = types::object,
                   .example = R"({"$verifyWebhook": {"secret": "whsec_bm90IHNvIHNlY3JldA=="}})",
                   .build = buildVerifyWebhook,
                   .failsWith = ErrorKind::auth,
               });
}

}  // namespace deck
