#include "tests/operators/access/users.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view counting = R"({
  "auth": {"user": {"$get": {"path": "0", "from": {"$dbUpdate": {"collection": "calls", "filter": {}, "update": {"n": {"$inc": 1}}}}}}},
  "database": {"schemas": {"calls": {"access": false}}, "seed": {"calls": [{"id": "c", "n": 0}]}},
  "routes": [{"method": "GET", "path": "/twice", "pipeline": [{"$expr": "[request.user.n, request.user.n]"}]},
             {"method": "GET", "path": "/whole", "pipeline": [{"$expr": "'user' in request"}]}]})";

}  // namespace

TEST_CASE("the user is worked out once, outside the rules, and only where it is named") {
  App app(counting);
  CHECK(app.ask("GET /whole") == "false");
  CHECK(app.ask("GET /twice") == "[1,1]");
}

TEST_CASE("auth.user can't read request.user") {
  CHECK(Loaded(R"({"auth": {"user": {"$get": "request.user"}}})").said().ends_with("so it can't read that"));
}

TEST_CASE("allow comes before the middleware and the body") {
  App app(withUsers(R"("middleware": {"teapot": {"pipeline": [{"$fail": {"status": 418, "message": "tea"}}]}},
    "routes": [{"method": "POST", "path": "/", "allow": {"$eq": [ME, "ann"]}, "middleware": ["teapot"]}])"));
  CHECK(app.ask("POST /", "{}", ann) == "418 tea");
  CHECK(app.ask("POST /", "{}", bo) == "403 you may not use this route");
  CHECK(app.ask("POST /", "{}", nobody) == "401 sign in to use this route");
}

TEST_CASE("a 403 goes to the forbidden handler, and never to that for tokens") {
  App app(withUsers(R"("onError": {"authError": {"status": 401, "body": "who?"}},
    "routes": [{"method": "GET", "path": "/plain", "allow": false, "pipeline": []},
               {"method": "GET", "path": "/own", "allow": false, "pipeline": [], "onError": {"forbidden": {"status": 404, "body": "gone"}}}])"));
  CHECK(app.ask("GET /plain", "", ann).starts_with("403 "));
  CHECK(app.ask("GET /own", "", ann).starts_with("404 "));
}

TEST_CASE("a write whose rule goes by a cookie is guarded against other origins") {
  App app(R"({"auth": {"user": {"$get": "cookies.who"}},
    "database": {"schemas": {"notes": {"fields": {"by": {"type": "string"}}, "access": {"create": {"by": {"$get": "request.user"}}}}}},
    "routes": [{"resource": "notes", "path": "/notes"}]})");
  CHECK(app.ask("POST /notes", R"({"by": "ann"})", R"({"Cookie": "who=ann"})").starts_with("{"));
  CHECK(app.ask("POST /notes", R"({"by": "ann"})", R"({"Cookie": "who=ann", "Sec-Fetch-Site": "cross-site"})")
            .starts_with("403 "));
}

}  // namespace deck::testing
