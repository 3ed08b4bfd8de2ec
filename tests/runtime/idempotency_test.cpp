#include "core/values/json.hpp"
#include "tests/operators/access/users.hpp"
#include "tests/support/first_release_provider.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view orders = R"json(
  "database": {"schemas": {"orders": {}}},
  "routes": [
    {"method": "POST", "path": "/orders/:any", "idempotent": true,
     "pipeline": [{"$dbInsert": {"collection": "orders", "document": {}}},
                  {"$expr": "query.refuse ? fail(null, 'conflictError', 'sold out') : 1"}],
     "response": {"status": {"$expr": "int(query.status ?? 201)"}, "cookies": {"seen": {"value": "yes"}}, "body": {"$dbCount": {"collection": "orders"}}}},
    {"method": "GET", "path": "/count", "pipeline": [{"$dbCount": {"collection": "orders"}}]}])json";

constexpr std::string_view annsKey = R"({"X-User": "ann", "Idempotency-Key": "k"})";

void withOrders(FunctionRef<void(App&)> check) {
  onEveryProvider(withUsers(orders), check);
}

}  // namespace

TEST_CASE("contract: a repeat gets the first answer, without its cookies, and writes nothing") {
  withOrders([](App& app) {
    CHECK(app.send("POST /orders/a", R"({"a": 1, "b": 2})", annsKey)
              .get("headers")
              .get("set-cookie")
              .isTruthy());
    CHECK(
        toJson(app.send("POST /orders/a", R"({"b": 2, "a": 1})", annsKey)) ==
        R"({"status":201,"headers":{"content-type":"application/json","idempotent-replayed":"true"},"body":1})");
    CHECK(app.ask("GET /count") == "1");
  });
}

TEST_CASE("contract: the same key with another body is a 422") {
  withOrders([](App& app) {
    app.send("POST /orders/a", "1", annsKey);
    CHECK(app.ask("POST /orders/a", "2", annsKey) == "422 this Idempotency-Key was used with another body");
  });
}

TEST_CASE("contract: a key belongs to its user and its path, and is ignored for nobody") {
  withOrders([](App& app) {
    CHECK(app.ask("POST /orders/a", "", annsKey) == "1");
    CHECK(app.ask("POST /orders/b", "", annsKey) == "2");
    CHECK(app.ask("POST /orders/a", "", R"({"X-User": "bo", "Idempotency-Key": "k"})") == "3");
    CHECK(app.ask("POST /orders/a", "", R"({"Idempotency-Key": "k"})") == "4");
    CHECK(app.ask("POST /orders/a", "", R"({"Idempotency-Key": "k"})") == "5");
  });
}

TEST_CASE("contract: an error below 500 is the first answer too") {
  withOrders([](App& app) {
    CHECK(app.ask("POST /orders/a?refuse=1", "", annsKey) == "409 sold out");
    CHECK(app.ask("POST /orders/a", "", annsKey) == "409 sold out");
  });
}

TEST_CASE("contract: a 5xx is not stored, and neither are its writes") {
  withOrders([](App& app) {
    CHECK(app.ask("POST /orders/a?status=502", "", annsKey).starts_with("502 "));
    CHECK(app.ask("POST /orders/a", "", annsKey) == "1");
  });
}

TEST_CASE("a user that has nothing to own a key by is warned of") {
  CHECK(
      Loaded(
          R"({"auth": {"user": {"email": "a"}}, "routes": [{"method": "POST", "path": "/", "idempotent": true, "pipeline": []}]})")
          .said()
          .ends_with("gives neither"));
}

}  // namespace deck::testing
