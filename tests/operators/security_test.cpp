#include <fmt/core.h>

#include "operators/security/jwt.hpp"
#include "operators/security/rate_limiter.hpp"
#include "tests/support/app.hpp"

namespace deck::testing {

TEST_CASE("a token counts only with the right signature, time, issuer and audience") {
  const std::string secret(32, 's');
  const auto decode = [&](std::string_view claims, std::string_view parameters = "", char signer = 's') {
    Arena arena;
    const std::string token =
        signToken(json(arena, claims), must(TokenKey::ofSecret(std::string(32, signer))));
    return fmt::format(R"({{"$decodeJWT": {{"token": "bearer {}"{}}}}})", token, parameters);
  };
  checkCases(
      {
          {decode(R"({"sub": 1})"), R"({"sub": 1})"},
          {decode("{}", "", 't'), "401 the token's signature is not valid"},
          {decode(R"({"exp": 1})"), "401 the token has expired"},
          {decode(R"({"exp": "never"})"), "401 the token has expired"},
          {decode(R"({"nbf": 99999999999})"), "401 the token is not valid yet"},
          {decode("{}", R"(, "issuer": "us")"), "401 the token is from another issuer"},
          {decode(R"({"aud": ["a", "b"]})", R"(, "audience": "b")"), R"({"aud": ["a", "b"]})"},
          {decode(R"({"aud": "a"})", R"(, "audience": "b")"), "401 the token is for another audience"},
          {decode("{}", R"(, "issuer": {"$get": "body.gone"})"),
           "400 body.gone: must be a string, not nothing"},
          {decode("{}", R"(, "secret": {"$get": "body.gone"})"),
           "400 body.gone: must be a string, not nothing"},
          {R"({"$decodeJWT": "eyJhbGciOiJub25lIn0.e30."})", "401 the token's signature is not valid"},
          {R"({"$decodeJWT": {"$get": "headers.authorization"}})", "401 there is no token; sign in first"},
          {R"({"$do": [{"name": "c", "value": {"$decodeJWT": {"$signJWT": {"claims": {}, "expiresIn": "2h"}}}}, {"$get": "c.exp - c.iat"}]})",
           "7200"},
      },
      fmt::format(R"("auth": {{"secret": "{}"}})", secret));
}

namespace {

/// An expression for `claim` of a token with those parameters.
std::string signedClaim(std::string_view parameters, std::string_view claim = "c.exp") {
  return fmt::format(
      R"({{"$do": [{{"name": "c", "value": {{"$decodeJWT": {{"$signJWT": {{{}}}}}}}}}, {{"$get": "{}"}}]}})",
      parameters, claim);
}

std::string saidOfSigning(std::string_view claims) {
  const std::string said =
      Loaded(
          fmt::format(R"({{"functions": {{"f": {{"value": {{"$signJWT": {{"claims": {}}}}}}}}}}})", claims))
          .said();
  return said.substr(said.find(' ') + 1);
}

constexpr std::string_view lifetime = "c.exp - c.iat";

}  // namespace

TEST_CASE("an exp that the config spells out is kept") {
  checkCases({
      {signedClaim(R"("claims": {"exp": 4000000000})"), "4000000000"},
      {signedClaim(R"("claims": {"exp": {"$add": [4000000000, 60]}})"), "4000000060"},
      {signedClaim(R"("claims": {"exp": "2100-01-01T00:00:00Z"})"), "4102444800"},
  });
}

TEST_CASE("of an exp and expiresIn, the sooner counts") {
  checkCases({
      {signedClaim(R"("claims": {"exp": 4000000000}, "expiresIn": 60)", lifetime), "60"},
      {signedClaim(R"("claims": {"exp": 1}, "expiresIn": 60)"), "401 the token has expired"},
  });
}

TEST_CASE("an exp in computed claims, or one that is missing, is renewed") {
  checkCases({{signedClaim(R"("claims": {"$get": "body"})", lifetime), "86400"},
              {signedClaim(R"("claims": {"exp": {"$get": "body.gone"}})", lifetime), "86400"}},
             "", R"({"exp": 4000000000})");
}

TEST_CASE("an exp in milliseconds never makes a token that lasts for ever") {
  checkCases({{signedClaim(R"("claims": {"exp": {"$get": "body"}})"), "500 executionError"},
              {signedClaim(R"("claims": {"exp": 4000000000000})", lifetime), "86400"}},
             "", "4000000000000");
}

TEST_CASE("a written exp that is replaced all the same gets a warning") {
  CHECK(saidOfSigning(R"({"exp": "1h"})") ==
        R"("exp" must be seconds since 1970, or a date, so this one is replaced; write "expiresIn")");
  CHECK(saidOfSigning(R"({"$merge": [{"$get": "body"}, {"exp": 1}]})") ==
        R"(the "exp" of computed claims is replaced; write "expiresIn")");
}

TEST_CASE("the default secret is random, and kept in the database") {
  constexpr std::string_view config = R"({"routes": [
      {"method": "GET", "path": "/", "pipeline": [{"$signJWT": {"claims": {"sub": 1}}}]},
      {"method": "POST", "path": "/", "pipeline": [{"name": "claims", "value": {"$decodeJWT": {"$get": "body"}}}, {"$get": "claims.sub"}]}]})";
  for (const char* url : providerUrls()) {
    const auto database = freshDatabase(url);
    const std::string token = App(config, *database).ask("GET /");
    CHECK(App(config, *database).ask("POST /", token) == "1");
    CHECK(App(config, url).ask("POST /", token) == "401 the token's signature is not valid");
  }
}

TEST_CASE("passwords") {
  checkCases({
      {R"({"$verifyPassword": {"password": "pä", "hash": {"$hashPassword": "pä"}}})", "true"},
      {R"({"$verifyPassword": {"password": {"$get": "body.gone"}, "hash": {"$hashPassword": ""}}})", "false"},
      {R"({"$verifyPassword": {"password": "", "hash": {"$get": "body.gone"}}})", "false"},
      {R"({"$verifyPassword": {"password": "", "hash": "$argon2id$v=19$m=999999999,t=999,p=1$c2FsdHNhbHQ$aGFzaA"}})",
       "false"},
      {R"({"$hashPassword": {"$get": "body.gone"}})", "400 password: must be a string, not nothing"},
  });
}

TEST_CASE("a key is held back until its window ends, however many others arrive") {
  using namespace std::chrono_literals;
  RateLimiter limiter;
  const auto start = RateLimiter::Clock::now();
  CHECK(!limiter.use("held", 2, 60s, start));
  CHECK(!limiter.use("held", 2, 60s, start + 1s));
  for (int i = 0; i < 1'000'000; ++i) {
    limiter.use(std::to_string(i), 2, 60s, start + 2s);
  }
  CHECK(limiter.use("held", 2, 60s, start + 10s).value_or(0s).count() ==
        RateLimiter::Clock::duration(50s).count());
  CHECK(!limiter.use("held", 2, 60s, start + 60s));
}

TEST_CASE("templates escape, loop and include, and data is never a template") {
  App app(
      R"({"templates": {"path": "views", "files": {"list": "list.html", "row": "row.html", "loop": "loop.html"}},
      "routes": [{"method": "POST", "path": "/:name", "pipeline": [{"$renderTemplate": {"template": {"$get": "params.name"}, "data": {"$get": "body"}}}]}]})",
      "memory:",
      {{"views/list.html", "{{! rows }}\n{{#rows}}\n  {{>row}}\n{{/rows}}\n{{^rows}}none{{/rows}}{{{raw}}}"},
       {"views/row.html", "{{n}} of {{rows.length}}: {{text}} {{done}}"},
       {"views/loop.html", "{{>loop}}"}});
  CHECK(
      app.ask(
          "POST /list",
          R"({"rows": [{"n": 0, "text": "<'{{raw}}\">", "done": false}], "raw": "<hr>", "row": "planted"})") ==
      R"("  0 of 1: &lt;&apos;{{raw}}&quot;&gt; false\n<hr>")");
  CHECK(app.ask("POST /list", R"({"rows": []})") == R"("none")");
  CHECK(app.ask("POST /loop") == "500 executionError");
  CHECK(app.ask("POST /other") == "500 executionError");
}

TEST_CASE("nbf allows 30 seconds of skew, and a leeway takes the place of that and extends exp") {
  const auto isValid = [](std::string_view claim, int fromNow, std::optional<std::chrono::seconds> leeway) {
    Arena arena;
    const TokenKey key = must(TokenKey::ofSecret("a secret"));
    const std::string token =
        signToken(json(arena, fmt::format(R"({{"{}": {}}})", claim, 1000 + fromNow)), key);
    return verifyToken(arena, token, key, {.leeway = leeway}, Instant(std::chrono::seconds(1000))).ok();
  };
  CHECK(isValid("nbf", 30, {}));
  CHECK(!isValid("nbf", 31, {}));
  CHECK(!isValid("exp", 0, {}));
  CHECK(!isValid("nbf", 1, std::chrono::seconds(0)));
  CHECK(isValid("nbf", 60, std::chrono::seconds(60)));
  CHECK(isValid("exp", -59, std::chrono::seconds(60)));
  CHECK(!isValid("exp", -60, std::chrono::seconds(60)));
}

TEST_CASE("a leeway is a duration, which may be zero") {
  const auto decode = [](std::string_view leeway) {
    return fmt::format(
        R"({{"$exists": {{"$decodeJWT": {{"leeway": {}, "token": {{"$signJWT": {{"claims": {{"exp": {{"$date": "now-1m"}}}}}}}}}}}}}})",
        leeway);
  };
  checkCases({{decode(R"("1h")"), "true"}, {decode("0"), "401 the token has expired"}});
}

TEST_CASE("a password is checked against a bcrypt hash of any variant") {
  const auto verify = [](std::string_view password, std::string_view hash) {
    return fmt::format(R"({{"$verifyPassword": {{"password": "{}", "hash": "{}"}}}})", password, hash);
  };
  for (const std::string variant : {"$2a$", "$2b$", "$2y$"}) {
    const std::string hash = variant + "04$abcdefghijklmnopqrstuum174eFeoTj0DHmtuueFaS3Wde4P7wHG";
    checkCases({{verify("pässword", hash), "true"},
                {verify("password", hash), "false"},
                {verify("pässword\\u0000x", hash), "false"}});
  }
  checkCases({{verify(std::string(600, 'x'), "$2b$04$abcdefghijklmnopqrstuubzadhGtS2zEF.gu0yd0opP6cVzb.e0i"),
               "true"}});
}

}  // namespace deck::testing
