#include <fmt/core.h>

#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {

TEST_CASE("JSON comes back as it was written") {
  for (const std::string text :
       {"0.9868011474609375", "9223372036854775807", "-9223372036854775808", "1e+300", "5e-324",
        R"({"b":1,"a":[null,true,{}]})", R"("é😀\n\u0000\"\\")"}) {
    CHECK(compact(text) == text);
  }
  CHECK(compact("[1.0, -0.0, 1e3, 1e-999]") == "[1,0,1000,0]");
  CHECK(compact(R"({"a": 1, "b": 2, "a": 3})") == R"({"a":3,"b":2})");
}

TEST_CASE("malformed JSON is refused with its position") {
  const std::pair<std::string, std::string> cases[] = {
      {"{\n \"é\": }", "line 2, column 7: expected a value"},
      {"[1,]", "line 1, column 4: expected a value"},
      {"1e999", "line 1, column 1: the number is too large"},
      {R"("\udc00")", "line 1, column 9: the string is not valid UTF-8"},
      {std::string("1\0x", 3), "line 1, column 2: unexpected text after the value"},
      {std::string(500'000, '['), "line 1, column 130: it nests deeper than jsonDepth (128)"},
  };
  for (const auto& [text, mistake] : cases) {
    Arena arena;
    const Result<Value> parsed = parseJson(arena, text, 128);
    REQUIRE(!parsed.ok());
    CHECK(parsed.error().message == "malformed JSON at " + mistake);
  }
}

TEST_CASE("a large object keeps its order, and the last value of a repeated key") {
  Arena arena;
  ObjectBuilder builder(arena);
  for (int i = 0; i < 200; ++i) {
    builder.set(arena.copy(fmt::format("k{}", 99 - i % 100)), Value::integer(i));
  }
  const Value object = builder.finish();
  CHECK(object.members().size() == 100);
  CHECK(object.members().front().key == "k99");
  CHECK(object.get("k0").asInteger() == 199);
  CHECK(object.get("k100").isMissing());
}

TEST_CASE("stored text is copied as it is, and parsed only when looked into") {
  Arena arena;
  const Value damaged = Value::stored(arena, R"({"a": oops})");
  CHECK(toJson(makeArray(arena, {damaged})) == R"([{"a": oops}])");
  CHECK_THROWS_AS(damaged.get("a"), Abort);
}

TEST_CASE("a value that would be too large or too deep can't be built") {
  const auto grow = [](bool doubles) {
    Arena arena(1 << 20);
    Value value = Value::null();
    for (int round = 0; round < 600; ++round) {
      value = doubles ? makeArray(arena, {value, value}) : makeArray(arena, {value});
    }
  };
  CHECK_THROWS_WITH(grow(true),
                    "the request needs more than server.limits.requestMemoryBytes (1048576 bytes)");
  CHECK_THROWS_WITH(grow(false), "a value nests more than 512 deep");
}

TEST_CASE("values have one order") {
  Arena arena;
  const auto ascending =
      json(arena, R"([null, -1e30, -9223372036854775807, -0.5, 9007199254740992, 9007199254740993,
      9223372036854775807, 9223372036854775808, "", "Z", "a", "é", "😀", {}, {"a": 1}, [], [0], false, true])")
          .items();
  for (std::size_t i = 1; i < ascending.size(); ++i) {
    INFO(toJson(ascending[i]));
    CHECK(std::is_lt(compareFully(ascending[i - 1], ascending[i])));
    CHECK(std::is_gt(compareFully(ascending[i], ascending[i - 1])));
  }
}

}  // namespace deck::testing
