#include <fmt/core.h>

#include "core/values/json.hpp"
#include "tests/support/warnings.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view body =
    R"({"list": [3, 1, 2], "nil": null, "word": "four", "by": {"a-b": 1, "c.d": 2},
                                      "lines": [{"price": 2, "count": 3}, {"price": 5, "count": 1}]})";
constexpr std::string_view functions = R"("functions": {
  "twice": {"params": ["n"], "value": {"$expr": "n * 2"}}, "lower": {"params": ["text"], "value": "mine"}})";

std::string asOperator(std::string_view text) {
  return fmt::format(R"({{"$expr": {}}})", toJson(Value::string(text)));
}

void checkTexts(std::vector<Case> cases, std::string_view settings = "") {
  for (Case& one : cases) {
    one.expression = asOperator(one.expression);
  }
  checkCases(cases, settings, body);
}

/// `written` is the JSON string, whose opening quote is in column 1 of line 2.
std::string mistakeIn(std::string_view written) {
  return Loaded(
             fmt::format(
                 R"({{"routes": [{{"method": "GET", "path": "/", "response": {{"body": {{"$expr":{}{}}}}}}}]}})",
                 "\n", written))
      .said();
}

}  // namespace

TEST_CASE("$expr reads numbers and strings in all their spellings") {
  checkTexts({
      {"[0x1F, 1.5e3, .5, -9223372036854775808, 7u]", "[31, 1500, 0.5, -9223372036854775808, 7]"},
      {R"(['\x41\101\u00e9\U0001F600\n', r'\d', "'", """a"b"""])", R"(["AAé😀\n", "\\d", "'", "a\"b"])"},
      {"[1, // the first\n 2,]", "[1, 2]"},
  });
}

TEST_CASE("$expr binds its operators in order") {
  checkTexts({
      {"[1 + 2 * 3, 7 - 2 - 1, 7 / 2, -7 % 2, !0 == true]", "[7, 4, 3.5, -1, true]"},
      {"true || false && false", "true"},
      {"false ? 1 : true ? 2 : 3", "2"},
      {"body.gone ?? 2 + 1 > 2", "true"},
  });
}

TEST_CASE("$expr evaluates no more than it needs") {
  checkTexts({
      {"[true || 1 / 0, false && 1 / 0, 1 ?? 1 / 0, [1, 0].exists(n, 1 / n)]", "[true, false, 1, true]"},
      {"1 / 0 > 0 || true", "500 executionError"},
  });
}

TEST_CASE("a path in $expr that leads nowhere is missing") {
  checkTexts({
      {"{'a': body.gone.deeper, 'b': body.list[7], 'c': body.nil}", R"({"c": null})"},
      {"[has(body.nil), has(body.gone)]", "[true, false]"},
      {"[body.by['a-b'], body.by.`a-b`, body.by['c.d'], body.list[body.list[1]]]", "[1, 1, 2, 1]"},
  });
}

TEST_CASE("+ joins two strings or two arrays, and nothing mixed") {
  checkTexts({
      {"[body.word + '!', body.list + [4]]", R"(["four!", [3, 1, 2, 4]])"},
      {"1 + body.word", "400 body.word: must be a number, not a string"},
  });
}

TEST_CASE("the macros of $expr go through items, or an object's keys") {
  checkTexts({
      {"sum(body.lines.map(l, l.price * l.count))", "11"},
      {"[body.list.filter(n, n > 1), body.list.map(n, n > 1, index), body.list.find(n, n < 3)]",
       "[[3, 2], [0, 1], 1]"},
      {"[body.list.all(n, n > 0), body.list.exists_one(n, n > 1), body.gone.all(n, false)]",
       "[true, false, true]"},
      {"['a-b' in body.by, 1 in body.by, body.by.map(key, key)]", R"([true, false, ["a-b", "c.d"]])"},
  });
}

TEST_CASE("a key in $expr may be computed, and is never an operator") {
  checkTexts({
      {"['a', 'b'].map(key, {key: index})", R"([{"a": 0}, {"b": 1}])"},
      {"{'$get': 'headers'}", R"({"$get": "headers"})"},
  });
}

TEST_CASE("an operator is a function with its parameters in order") {
  checkTexts({
      {"[upper(body.word), body.word.slice(1, 3), max(1, 5), max(body.list)]", R"(["FOUR", "ou", 5, 3])"},
      {"[int('2.7'), int(-2.7), bool('true'), string(1.5), size('é'), body.word.matches('^f')]",
       R"([2, -2, true, "1.5", 1, true])"},
      {"fail(404, 'none')", "404 none"},
      {"hash('', null, 'base64url')", R"("47DEQpj8HBSa-_TImW-5JCeuQeRkm5NMpJWZG3hSuFU")"},
  });
}

TEST_CASE("a function of the config's is called before a built-in one") {
  checkTexts({{"[twice(2), body.list.map(n, n.twice()), lower('A')]", R"([4, [6, 2, 4], "mine"])"}},
             functions);
}

TEST_CASE("contract: $expr stands for a value in a filter and an update") {
  checkContract(
      {{R"({"$dbUpdate": {"collection": "notes", "filter": {"n": {"$gt": {"$expr": "size(body.list) - 2"}}},
                                    "update": {"n": {"$inc": {"$expr": "-body.list[0]"}}}}})",
        R"([{"id": "b", "n": -1}])"}},
      R"("database": {"seed": {"notes": [{"id": "a", "n": 1}, {"id": "b", "n": 2}]}})", body);
}

TEST_CASE("a mistake in $expr is reported at its column in the file") {
  CHECK(mistakeIn(R"("1 + qeury.page")") == R"(2:6: unknown variable "qeury"; did you mean "query"?)");
  CHECK(mistakeIn(R"x("\"\u00e9é\" + lowr('a')")x") ==
        R"(2:16: unknown function "lowr"; did you mean "lower"?)");
  CHECK(mistakeIn(R"("{name: 1}")") == R"(2:3: unknown variable "name"; as a key, write 'name')");
  CHECK(mistakeIn(R"x("lower('a', 'b')")x") == "2:2: lower takes 1 argument, but is given 2 arguments");
}

TEST_CASE("the text of $expr can't be computed") {
  CHECK(
      Loaded(
          R"({"routes": [{"method": "GET", "path": "/", "response": {"body": {"$expr": {"$get": "query.q"}}}}]})")
          .config->diagnostics.hasErrors());
}

TEST_CASE("$expr refuses what nests too deep, however it nests") {
  for (const std::string_view piece : {"(", "[", "!", "1 - ", "1 ? 1 : ", "size(", "{1: "}) {
    std::string text;
    for (int i = 0; i < 50'000; ++i) {
      text += piece;
    }
    CHECK_MESSAGE(mistakeIn(toJson(Value::string(text + "1"))).find("100") != std::string::npos, piece);
  }
}

TEST_CASE("$expr gets the warnings of the operators that it stands for") {
  checkWarnings(
      {{R"({"$expr": "request.url"})",
        R"(unknown member of request "url"; known here: method, path, ip, id, origin, prefix, user, rawBody)"}});
}

TEST_CASE("$expr names the spelling of other languages") {
  CHECK(mistakeIn(R"("query?.a")").find("a plain \".\"") != std::string::npos);
  CHECK(mistakeIn(R"("query.list.0")") == "2:12: write an item's position as [0]");
  CHECK(mistakeIn(R"x("query.map(x => x)")x").ends_with("as in list.map(x, x.id)"));
  CHECK(mistakeIn(R"("query.name || 'anon'")").ends_with("write ?? for a default"));
}

TEST_CASE("a default doesn't hide that the query string holds text") {
  CHECK(mistakeIn(R"("(query.page ?? 1) > 1")").find("convert it with $toNumber") != std::string::npos);
}

TEST_CASE("a line that may spell out a key is not shown with its mistake") {
  for (const std::string value : {R"x({"$expr": "hmac(bdy, 'hunter2hunter2')"})x",
                                  R"x({"$expr": "signJWT(bdy, '1h', 'hunter2hunter2')"})x",
                                  R"({"$hmac": {"value": {"$get": "bdy"}, "key": "hunter2"}})"}) {
    const Loaded loaded(R"({"routes": [{"method": "GET", "path": "/", "pipeline": [)" + value + "]}]}");
    const std::string shown = loaded.config->diagnostics.render();
    CHECK(shown.find("bdy") != std::string::npos);
    CHECK(shown.find("hunter2") == std::string::npos);
  }
}

}  // namespace deck::testing
