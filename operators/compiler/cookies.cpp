#include "operators/compiler/cookies.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/time/time.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/type_checks.hpp"

namespace deck {
namespace {

using namespace syntax;

const Syntax& cookieSyntax() {
  static const Syntax cookie = object({
      required("value", expression(types::scalar | types::nothing),
               "It is percent-encoded, and `cookies` decodes it. Null clears the cookie, and missing leaves "
               "it alone."),
      optional("maxAge", expression(types::integer | types::string),
               R"(Seconds, or such as `"30d"`. By default it lasts until the browser closes.)"),
      optional("path", expression(types::string), "`/` by default."),
      optional("domain", expression(types::string), "By default, only this host gets it."),
      optional("httpOnly", expression(types::boolean), "Keeps it from scripts; true by default."),
      optional("sameSite", expression(types::string), "`Lax`, which is the default, `Strict` or `None`."),
      optional("secure", expression(types::boolean),
               "By default, true on HTTPS, and where browsers demand it: with `None`, or for a name that "
               "starts with `__Host-` or `__Secure-`."),
  });
  return cookie;
}

std::optional<std::int64_t> secondsOf(Value age) {
  const std::optional<std::chrono::seconds> length =
      age.isString() ? parseDuration(age.asString()) : std::nullopt;
  return age.isInteger() ? std::optional(std::max<std::int64_t>(age.asInteger(), 0))
         : length        ? std::optional(length->count())
                         : std::nullopt;
}

std::string_view sameSiteOf(Value written) {
  for (const std::string_view choice : {"Lax", "Strict", "None"}) {
    if (written.isNothing() || equalsIgnoringAsciiCase(written.asString(), choice)) {
      return choice;
    }
  }
  return {};
}

/// What is wrong with the value of an attribute, or nothing.
std::string problemOf(const Key& attribute, Value value) {
  if (value.isNothing()) {
    return {};
  }
  if (!attribute.syntax.types.includes(value.type())) {
    return fmt::format("must be {}, not {}", attribute.syntax.types.describe(), describeType(value));
  }
  const auto endsAttribute = [](char one) { return one <= ' ' || one > '~' || one == ';'; };
  if ((attribute.name == "path" || attribute.name == "domain") &&
      std::ranges::any_of(value.asString(), endsAttribute)) {
    return "can't hold a semicolon, a space or anything but ASCII";
  }
  if (attribute.name == "sameSite" && sameSiteOf(value).empty()) {
    return "must be Lax, Strict or None";
  }
  return attribute.name == "maxAge" && !secondsOf(value) ? R"(must be seconds, or a time such as "30d")" : "";
}

bool isCookieName(std::string_view name) {
  const auto belongs = [](char one) { return isAsciiLetterOrDigit(one) || isOneOf(one, "!#$%&'*+-.^_`|~"); };
  return !name.empty() && std::ranges::all_of(name, belongs);
}

/// The cookie has no problem.
std::string lineFor(std::string_view name, Value cookie, bool isHttps) {
  const Value value = cookie.get("value");
  const auto textOr = [&](std::string_view key, std::string_view fallback) {
    return cookie.get(key).isString() ? cookie.get(key).asString() : fallback;
  };
  const auto flagOr = [&](std::string_view key, bool fallback) {
    return cookie.get(key).isBoolean() ? cookie.get(key).asBoolean() : fallback;
  };
  const std::string text = value.isString()    ? std::string(value.asString())
                           : value.isNothing() ? ""
                                               : toJson(value);
  std::string line = fmt::format("{}={}; Path={}", name, percentEncode(text), textOr("path", "/"));
  if (const std::optional<std::int64_t> seconds = value.isNothing() ? 0 : secondsOf(cookie.get("maxAge"))) {
    line += fmt::format("; Max-Age={}", *seconds);
  }
  if (const std::string_view domain = textOr("domain", ""); !domain.empty()) {
    line += fmt::format("; Domain={}", domain);
  }
  const std::string_view sameSite = sameSiteOf(cookie.get("sameSite"));
  const bool needsSecure = sameSite == "None" || name.starts_with("__Host-") || name.starts_with("__Secure-");
  return fmt::format("{}{}; SameSite={}{}", line, flagOr("httpOnly", true) ? "; HttpOnly" : "", sameSite,
                     flagOr("secure", isHttps || needsSecure) ? "; Secure" : "");
}

Status checkCookie(Context& context, const Expression& cookies, std::string_view name, Value cookie) {
  if (!isCookieName(name) || !(cookie.isObject() || cookie.isNull())) {
    return executionError(
        fmt::format(R"(the cookie {} needs a plain name, and {{"value": ...}} or null)", inQuotes(name)));
  }
  for (const auto& [key, value] : cookie.members()) {
    const Key* attribute = cookieSyntax().key(key);
    if (const std::string problem = attribute == nullptr ? "is unknown" : problemOf(*attribute, value);
        !problem.empty()) {
      return blame(
          context, cookies.shape().at(name).at(key), value, problem,
          executionError(fmt::format("{} of the cookie {} {}", inQuotes(key), inQuotes(name), problem)));
    }
  }
  return {};
}

void checkWritten(Compiler& compiler, const Node& cookie, const Shape& shape) {
  Diagnostics& diagnostics = compiler.diagnostics();
  if (!isCookieName(cookie.key())) {
    diagnostics.error(cookie.keyPlace(),
                      "a cookie's name has only letters, digits and signs such as - and _");
  }
  if (cookie.operation() || cookie.value().isNull()) {
    const bool isValue =
        shape.origins || (!shape.types.includes(types::object) && shape.properTypes() != TypeSet());
    compiler.doubt(
        {cookie.place(), "cookie"},
        isValue ? R"(this gives the whole cookie, with its attributes; write {"value": ...})" : "");
    return;
  }
  for (const Node& attribute :
       conform(compiler.arena(), cookie, cookieSyntax(), "a cookie", diagnostics).members()) {
    const std::string problem =
        attribute.operation() ? "" : problemOf(*cookieSyntax().key(attribute.key()), attribute.value());
    if (!problem.empty()) {
      diagnostics.error(attribute.place(), fmt::format("{} {}", inQuotes(attribute.key()), problem));
    }
  }
}

}  // namespace

const Syntax& cookiesSyntax() {
  static const Syntax cookies = mapOf(orElse(cookieSyntax(), types::null));
  return cookies;
}

bool areSpeltAsCookies(const Node& node) {
  const auto sets = [](const Member& entry) { return !entry.value.get("value").isMissing(); };
  const auto clears = [](const Member& entry) { return entry.value.isNull(); };
  const std::span<const Member> entries = node.value().members();
  return node.isPlainObject() && !entries.empty() &&
         (std::ranges::any_of(entries, sets) || std::ranges::all_of(entries, clears));
}

CookieSetter::CookieSetter(Compiler& compiler, const Node& cookies)
    : cookies_(compiler.expression(cookies, expression(types::object | types::nothing), R"("cookies")")),
      place_(cookies.place()) {
  const Node written = compiler.expanded(cookies);
  for (const Node& cookie : written.isPlainObject() ? written.members() : std::vector<Node>()) {
    checkWritten(compiler, cookie, cookies_.shape().at(cookie.key()));
  }
}

Result<Value> CookieSetter::addTo(Context& context, Value headers) const {
  DECK_TRY(const Value cookies, cookies_(context));
  const Value origin = context.builtin(Builtin::request).get("origin");
  const Value earlier = headers.get("Set-Cookie");
  ArrayBuilder lines(context.arena());
  lines.addAll(earlier.isArray() || earlier.isMissing() ? earlier.items() : std::span(&earlier, 1));
  for (const auto& [name, cookie] : cookies.members()) {
    if (Status valid = checkCookie(context, cookies_, name, cookie); !valid.ok()) {
      valid.error().place = place_;
      return valid.takeFailure();
    }
    if (cookie.isNull() || !cookie.get("value").isMissing()) {
      lines.add(
          Value::string(context.arena(),
                        lineFor(name, cookie, origin.isString() && origin.asString().starts_with("https:"))));
    }
  }
  return withMember(context.arena(), headers.isObject() ? headers : Value::emptyObject(), "Set-Cookie",
                    lines.finish());
}

}  // namespace deck
