#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"
#include "operators/outside/curl/url.hpp"
#include "operators/security/duration.hpp"
#include "operators/security/jwt.hpp"
#include "operators/security/key_sets.hpp"

namespace deck {
namespace {

using namespace syntax;

/// A parameter whose absence would open something: where it is written, it has to have a value.
Expression guard(const Call& call, std::string_view name, TypeSet wanted = types::string) {
  return call.compiler().steering(call[name], expression(wanted), fmt::format("\"{}\"", name));
}

/// The `secret` or the `publicKey` of an operator, or else the default secret.
class KeyParameter {
 public:
  explicit KeyParameter(const Call& call)
      : isPublic_(call["publicKey"]), isDefault_(!isPublic_ && !call["secret"] && !call["jwks"]) {
    const std::string_view name = isPublic_ ? "publicKey" : "secret";
    material_ = guard(call, name);
    call.compiler().program().needsSecret = call.compiler().program().needsSecret || isDefault_;
    if (isPublic_ && call["secret"]) {
      call.error(call["publicKey"], R"(write either "secret" or "publicKey")");
    }
    if (!material_.constant().isString()) {
      return;
    }
    Result<TokenKey> key = read(material_.constant());
    if (!key.ok()) {
      call.error(call[name], key.error().message);
      return;
    }
    prepared_ = key.take();
    call.compiler().program().tokenKeys.emplace(prepared_->material);
    if (!prepared_->flaw.empty()) {
      call.warning(call[name], fmt::format("{}, so every token will be refused", prepared_->flaw));
    } else if (!isPublic_ && prepared_->material.size() < shortestSecret) {
      call.warning(call[name], fmt::format("a secret of fewer than {} bytes can be guessed", shortestSecret));
    }
  }

  Result<TokenKey> operator()(Context& context) const {
    if (prepared_) {
      return *prepared_;
    }
    DECK_TRY(const Value material,
             isDefault_ ? Value::string(context.environment().secret) : material_(context));
    return read(material);
  }

 private:
  Result<TokenKey> read(Value material) const {
    return isPublic_ ? TokenKey::ofPublicKey(material.asString()) : TokenKey::ofSecret(material.asString());
  }

  bool isPublic_;
  bool isDefault_;
  Expression material_;
  std::optional<TokenKey> prepared_;
};

/// The end of the year 9999. A later `exp` is surely in milliseconds.
constexpr double latestExpiry = 253'402'300'799;
constexpr std::string_view expiryRule = R"("exp" must be seconds since 1970, or a date)";

/// An `exp` as a token holds it, or missing where it is none.
Value asExpiry(Value written) {
  if (written.isString()) {
    const std::optional<Instant> date = parseInstant(written.asString());
    written = date
                  ? Value::integer(std::chrono::floor<std::chrono::seconds>(*date).time_since_epoch().count())
                  : parseNumber(written.asString());
  }
  return written.isNumber() && written.asDouble() <= latestExpiry ? written : Value();
}

bool spellsExpiry(const Node& node) {
  return node["exp"] ||
         std::ranges::any_of(node.value().isArray() ? node.items() : node.members(), spellsExpiry);
}

/// Only an `exp` that the config spells out is kept: computed claims may be an old token's, or a client's.
bool keepsExpiry(const Call& call) {
  const Node claims = call.compiler().expanded(call["claims"]);
  const Node expiry = claims.isPlainObject() ? claims["exp"] : claims["$literal"]["exp"];
  if (!expiry && spellsExpiry(claims.operation())) {
    call.warning(claims, R"(the "exp" of computed claims is replaced; write "expiresIn")");
  }
  if (expiry && !expiry.operation() && !expiry.value().isNull() && asExpiry(expiry.value()).isMissing()) {
    call.warning(expiry, fmt::format(R"({}, so this one is replaced; write "expiresIn")", expiryRule));
    return false;
  }
  return static_cast<bool>(expiry);
}

WrittenNames& claimsFor(const Call& call) {
  return call.compiler().program().claims[toJson(call["secret"].value())];
}

void noteClaims(const Call& call, const Shape& claims) {
  for (const std::string_view name :
       claims.object ? claims.object->names() : std::vector<std::string_view>()) {
    claimsFor(call).noteWrite(name, call.place());
  }
}

Expression buildSign(Call& call) {
  const Expression claims = call.expression("claims");
  noteClaims(call, claims.shape());
  return call.make([claims, lifetime = DurationParameter(call, "expiresIn"), secret = KeyParameter(call),
                    keeps = keepsExpiry(call),
                    hasLifetime = static_cast<bool>(call["expiresIn"])](Context& context) -> Result<Value> {
    DECK_TRY(const Value given, claims(context));
    DECK_TRY(const auto validFor, lifetime(context));
    DECK_TRY(const TokenKey key, secret(context));
    const auto now = std::chrono::floor<std::chrono::seconds>(context.now()).time_since_epoch();

    Value expiry = Value::integer((now + validFor.value_or(std::chrono::hours(24))).count());
    if (keeps && !given.get("exp").isNothing()) {
      const Value written = asExpiry(given.get("exp"));
      if (written.isMissing()) {
        return executionError(std::string(expiryRule));
      }
      expiry = hasLifetime && compareLike(expiry, written) < 0 ? expiry : written;
    }
    ObjectBuilder all(context.arena(), given.members().size() + 2);
    all.setAll(given.members());
    all.set("iat", Value::integer(now.count()));
    all.set("exp", expiry);
    return Value::string(context.arena(), signToken(all.finish(), key));
  });
}

Instant expiryOf(Value claims) {
  const Value expiry = claims.get("exp");
  const std::chrono::duration<double> seconds(expiry.isNumber() ? std::min(expiry.asDouble(), latestExpiry)
                                                                : latestExpiry);
  return Instant(std::chrono::floor<std::chrono::milliseconds>(seconds));
}

std::string_view withoutScheme(std::string_view header) {
  header = trimAscii(header);
  std::string_view rest = header;
  const std::string_view scheme = takeUntil(rest, ' ');
  return equalsIgnoringAsciiCase(scheme, "bearer") || equalsIgnoringAsciiCase(scheme, "token")
             ? trimAscii(rest)
             : header;
}

/// Whoever else has the secret may sign other claims than the config does, so the shape is open.
Shape shapeOfClaims(const Call& call) {
  ObjectShape claims{.kindOfMember = "claim of the token"};
  if (!call["publicKey"] && !call["jwks"]) {
    claims.written = {&claimsFor(call)};
  }
  return Shape::objectOf(std::move(claims));
}

/// No client may choose whose keys count. So only Deck's own config, which has it from an issuer, may compute
/// it.
Expression compileKeysUrl(const Call& call) {
  if (!call["jwks"] || call.place().isBuiltIn()) {
    return guard(call, "jwks");
  }
  const Node written = call.known("jwks", text());
  const std::optional<ParsedUrl> url = ParsedUrl::from(written.text());
  if (call["secret"] || call["publicKey"]) {
    call.error(call["jwks"], R"(write just one of "secret", "publicKey" and "jwks")");
  } else if (written && (!url || !url->isHttp())) {
    call.error(call["jwks"], R"("jwks" must be a URL that starts with https://)");
  } else if (written && url->scheme == "http" && !url->isLoopback()) {
    call.warning(call["jwks"], "without https, whoever is on the way can put in a key of their own");
  }
  return Expression(written.value());
}

Expression buildDecode(Call& call) {
  {
    // It counts as a condition of its own, as an `$assert` does.
    const Compiler::Branch check(call.compiler());
    call.compiler().noteDenial(Denial::badToken);
  }
  const Service* const keyService =
      call["jwks"] ? &call.compiler().program().outside->authService() : nullptr;
  if (keyService != nullptr) {
    call.effects().fetchesKeys = true;
    call.effects().errors.insert(ErrorKind::service);
  }
  if (const Node outsider = call[keyService != nullptr ? "jwks" : "publicKey"];
      outsider && (!call["issuer"] || !call["audience"])) {
    call.warning(
        outsider,
        R"(without "issuer" and "audience", a token that this key signed for another app counts too)");
  }
  return call.make(shapeOfClaims(call),
                   [token = call.expression("token"), checker = KeyParameter(call), keyService,
                    keysUrl = compileKeysUrl(call), issuer = guard(call, "issuer"),
                    audience = guard(call, "audience", types::string | types::array),
                    leeway = DurationParameter(call, "leeway", DurationParameter::Zero::allowed)](
                       Context& context) -> Result<Value> {
                     DECK_TRY(const Value given, token(context));
                     DECK_TRY(const TokenKey key, keyService == nullptr ? checker(context) : TokenKey());
                     DECK_TRY(const Value url, keysUrl(context));
                     ExpectedClaims expected;
                     DECK_TRY(expected.issuer, issuer(context));
                     DECK_TRY(expected.audience, audience(context));
                     DECK_TRY(expected.leeway, leeway(context));
                     const std::string_view text = given.isString() ? withoutScheme(given.asString()) : "";
                     if (text.empty()) {
                       return authError("there is no token; sign in first");
                     }
                     DECK_TRY(const Value claims,
                              keyService == nullptr
                                  ? verifyToken(context.arena(), text, key, expected, context.now())
                                  : context.environment().keySets->verify(context, *keyService,
                                                                          url.asString(), text, expected));
                     context.noteToken(expiryOf(claims) + expected.leeway.value_or(std::chrono::seconds()));
                     return claims;
                   });
}

}  // namespace

void addTokenOperators(OperatorRegistry& registry) {
  const Key secret = optional("secret", expression(types::string), "Instead of the default secret.");
  registry.add(
      "Security",
      {
          .name = "$signJWT",
          .summary = "A JSON Web Token (HS256) with the claims, and with `iat` and "
                     "`exp`. Anyone who holds it can read them.",
          .argument = object({
              required("claims", expression(types::object),
                       "What the token says. An `exp` that is spelt out here, in seconds since 1970 or as a "
                       "date, is kept unless `expiresIn` ends sooner. One in computed claims is replaced."),
              optional("expiresIn", expression(types::string | types::integer),
                       R"(Such as `"15m"` or `"7d"`, or seconds; `"24h"` by default.)"),
              secret,
          }),
          .gives = types::string,
          .example = R"({"$signJWT": {"claims": {"sub": "u1"}, "expiresIn": "1h"}})",
          .build = buildSign,
      });
  registry.add(
      "Security",
      {
          .name = "$decodeJWT",
          .summary = "The claims of a token, or an `authError`. It always checks the signature, and `exp` "
                     "and `nbf` where "
                     "they are there. A `secret`, `publicKey`, `issuer` or `audience` that is written but "
                     "missing is an error.",
          .argument = object({
              required("token", expression(), "A leading `Bearer ` or `Token ` is dropped."),
              secret,
              optional("publicKey", expression(types::string),
                       "For an outside issuer: a key or a certificate in PEM. [Its "
                       "kind](authentication.md#tokens) decides which algorithms count."),
              optional("issuer", expression(types::string), "What `iss` has to be."),
              optional("audience", expression(types::string | types::array),
                       "What `aud` has to be or to hold."),
              optional(
                  "leeway", expression(types::string | types::integer),
                  R"(The clock skew allowed for `exp` and `nbf`, such as `"1m"`, or seconds. By default 30 seconds for `nbf`, and none for `exp`.)"),
              optional("jwks", expression(types::string),
                       "Instead of `publicKey`: the URL at which an issuer [publishes its "
                       "keys](authentication.md#tokens). It has to be known at load."),
          }),
          .shorthand = "token",
          .gives = types::object,
          .example =
              R"({"$get": {"from": {"$decodeJWT": {"$signJWT": {"claims": {"sub": "u1"}}}}, "path": "sub"}})",
          .result = R"("u1")",
          .build = buildDecode,
          .failsWith = ErrorKind::auth,
      });
}

}  // namespace deck
