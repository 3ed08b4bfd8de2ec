#include <fmt/core.h>

#include <algorithm>

#include "core/system/addresses.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"
#include "operators/security/duration.hpp"
#include "operators/security/rate_limiter.hpp"

namespace deck {
namespace {

using namespace syntax;

/// The key as text, with its network for each IPv6 address in it, and for the client's inside a longer text.
void appendKey(std::string& out, Value key, Context& context) {
  if (key.isString() && std::ranges::count(key.asString(), ':') > 1) {
    std::string text = networkOf(key.asString());
    const Value client = context.builtin(Builtin::request).get("ip");
    if (client.isString() && isIpv6(client.asString()) && text == key.asString()) {
      if (const std::size_t at = text.find(client.asString()); at != std::string::npos) {
        text.replace(at, client.asString().size(), networkOf(client.asString()));
      }
    }
    writeJson(out, Value::string(text));
  } else if (key.isArray() || key.isObject()) {
    out += '[';
    for (const Value item : key.items()) {
      appendKey(out, item, context);
    }
    for (const auto& [name, member] : key.members()) {
      writeJsonString(out, name);
      appendKey(out, member, context);
    }
    out += ']';
  } else {
    writeJson(out, key);
  }
  out += ',';
}

RateLimiter::Clock::time_point timeOf(const Environment& environment) {
  return environment.clock ? RateLimiter::Clock::time_point(environment.clock().time_since_epoch())
                           : RateLimiter::Clock::now();
}

Expression buildRateLimit(Call& call) {
  const Expression limit = call.expression("limit");
  if (limit.constant().isInteger() && limit.constant().asInteger() < 0) {
    call.error(call["limit"], "a limit can't be negative");
  }
  Answer& refusal = call.effects().answers[429];
  refusal.isProblem = true;
  refusal.headers.insert("Retry-After");
  // The place names the counters, so the routes that share a middleware or a function share them too.
  return call.make([key = call.expression("key"), limit, window = DurationParameter(call, "window"),
                    place = call.place().describe()](Context& context) -> Result<Value> {
    constexpr std::chrono::seconds longestWindow = std::chrono::years(100);
    DECK_TRY(const Value who, key(context));
    DECK_TRY(const Value most, limit(context));
    DECK_TRY(const auto length, window(context));
    if (!context.charge()) {
      return Value::boolean(true);
    }
    std::string counter = place + ' ';
    appendKey(counter, who, context);
    const auto wait = context.environment().rateLimiter->use(
        counter, most.asInteger(), std::min(length.value_or(longestWindow), longestWindow),
        timeOf(context.environment()));
    if (!wait) {
      return Value::boolean(true);
    }
    const std::int64_t seconds = std::chrono::ceil<std::chrono::seconds>(*wait).count();
    return context.returningProblem(429, fmt::format("too many requests; try again in {} s", seconds),
                                    makeObject(context.arena(), {{"Retry-After", Value::integer(seconds)}}));
  });
}

Expression buildIpNetwork(Call& call) {
  const Expression address = call.compiler().expression(call.argument(), input(types::string), "address");
  return call.make([address](Context& context) -> Result<Value> {
    DECK_TRY(const Value given, address(context));
    return Value::string(context.arena(), networkOf(given.asString()));
  });
}

}  // namespace

void addRateLimitOperator(OperatorRegistry& registry) {
  registry.add(
      "Security",
      {
          .name = "$rateLimit",
          .summary =
              "Counts a use of a key. Past the limit it ends the pipeline with a 429 and `Retry-After`. Each "
              "`$rateLimit` that is written counts for itself, in the memory of one process.",
          .argument = object({
              required("key", expression(),
                       "Who is counted, such as `request.ip`. An IPv6 address counts as its /64, and all "
                       "missing keys count as one."),
              required("limit", expression(types::integer), "How many uses a window allows."),
              required("window", expression(types::string | types::integer),
                       R"(Such as `"1m"`, or seconds. It opens with a key's first use.)"),
          }),
          .gives = types::boolean,
          .example = R"({"$rateLimit": {"key": {"$get": "request.ip"}, "limit": 10, "window": "1m"}})",
          .result = "true",
          .build = buildRateLimit,
      });
  registry.add("Security", {
                               .name = "$ipNetwork",
                               .summary = "What stands for one client in a limit of your own: the /64 of an "
                                          "IPv6 address. Other text stays as it is.",
                               .argument = input(types::string),
                               .gives = types::string,
                               .example = R"({"$ipNetwork": "2001:db8::7"})",
                               .result = R"("2001:db8::/64")",
                               .build = buildIpNetwork,
                           });
}

}  // namespace deck
