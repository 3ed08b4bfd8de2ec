#include <fmt/core.h>

#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view body =
    R"({"list": [3, 1, 2], "nil": null, "page": "4", "word": "four", "code": {"$get": "headers"}, "a.b": 1})";

}  // namespace

TEST_CASE("missing is not null") {
  checkCases(
      {
          {R"({"a": {"$get": "body.gone"}, "b": {"$get": "body.nil"}, "c": [{"$get": "body.list.7"}]})",
           R"({"b": null, "c": [null]})"},
          {R"([{"$get": {"path": "body.gone", "default": 1}}, {"$get": {"path": "body.nil", "default": 1}}])",
           "[1, null]"},
          {R"([{"$eq": [{"$get": "body.gone"}, null]}, {"$eq": [{"$get": "body.gone"}, {"$get": "body.nil"}]},
           {"$eq": [{"$get": "body.gone"}, {"$get": "body.gone"}]}])",
           "[true, false, false]"},
          {R"({"a": {"$get": {"from": {"$get": "body.gone"}, "path": "body"}}, "b": {"$jsonPath": {"from": {"$get": "body.gone"}, "path": "$.body"}},
           "c": {"$lower": {"$get": "body.gone"}}, "d": {"$get": "body.gone * 2"}, "e": {"$if": {"condition": 0, "then": 1}}})",
           "{}"},
          {R"({"$switch": {"on": {"$get": "body.gone"}, "cases": [{"when": {"$get": "body.nil"}, "then": 1}, {"when": null, "then": 2}]}})",
           "2"},
          {R"({"$get": "body.code"})", R"({"$get": "headers"})"},
          {R"({"$get": {"from": {"$get": "body"}, "path": ["a.b"]}})", "1"},
      },
      "", body);
}

TEST_CASE("numbers are exact while they can be, and wrong operands are errors") {
  checkCases(
      {
          {R"([{"$add": [9007199254740992, 1]}, {"$add": [9223372036854775807, 1]}, {"$divide": [-9223372036854775808, -1]}])",
           "[9007199254740993, 9223372036854775808, 9223372036854775808]"},
          {R"([{"$mod": [-9223372036854775808, -1]}, {"$mod": [-7, 2]}, {"$mod": [5.5, 2]}, {"$max": {"$get": "body.list"}}])",
           "[0, -1, 1.5, 3]"},
          {R"([{"$round": 2.5}, {"$round": -2.5}, {"$round": {"value": 1250, "digits": -2}}, {"$round": {"value": 1e-7, "digits": 400}}])",
           "[3, -3, 1300, 1e-7]"},
          {R"({"$get": "body.page * 20"})", "80"},
          {R"({"$get": "body.word * 20"})", "400 body.word: must be a number, in digits"},
          {R"({"$try": {"do": {"$divide": [1, 0]}, "catch": {"$get": "error"}}})",
           R"({"kind": "executionError", "message": "division by zero"})"},
          {R"({"$multiply": [1e308, 10]})", "500 executionError"},
          {R"({"$add": [1, {"$get": "body.page"}]})", "400 body.page: must be a number, not a string"},
          {R"({"$toNumber": {"$get": "body.word"}})", R"(400 "four" can't be read as a number)"},
      },
      "", body);
}

TEST_CASE("loops, scopes and calls") {
  checkCases(
      {
          {R"({"$map": {"over": [1, 2], "as": "outer", "do": {"$map": {"over": [10], "do": [{"$get": "outer + item"}, {"$get": "index"}]}}}})",
           "[[[11, 0]], [[12, 0]]]"},
          {R"({"$do": [{"name": "x", "value": 1}, {"$do": [{"name": "x", "value": 2}]}, {"name": "x", "value": {"$get": "x + 10"}}]})",
           "11"},
          {R"({"$call": {"function": "area", "with": {"side": {"$call": {"function": "area", "with": {"side": 2}}}}}})",
           "16"},
          {R"({"$try": {"do": {"$map": {"over": [1], "do": {"$return": {"status": 410, "body": 1}}}}, "catch": 0}})",
           "410 1"},
          {R"({"$and": [0, {"$divide": [1, 0]}]})", "false"},
          {R"([{"$sort": {"over": [2, "a", null, 1], "by": "desc"}}, {"$slice": {"over": "añ😀b", "start": -2}}, {"$slice": {"over": [1], "start": 5}}])",
           R"([["a", 2, 1, null], "😀b", []])"},
      },
      R"("functions": {"area": {"params": ["side"], "pipeline": [{"name": "square", "value": {"$get": "side * side"}}]}})");
}

TEST_CASE("text is Unicode") {
  checkCases(
      {
          {R"([{"$lower": "ΟΔΟΣ"}, {"$upper": "ﬁn"}, {"$trim": "\u00a0x\u3000"}, {"$slug": " Łódź — Привет, 世界 "}, {"$slug": "नमस्ते"}])",
           R"(["οδος", "FIN", "x", "lodz-привет-世界", "नमस्ते"])"},
          {R"({"$split": {"text": "a😀", "separator": ""}})", R"(["a", "😀"])"},
          {R"({"$renderString": "{{ body.list }}{{body.nil}}/{{body.list.length}}"})", R"("[3,1,2]/3")"},
          {R"({"$match": {"text": "x", "regex": {"$replace": {"text": "a", "find": "a", "with": "("}}}})",
           "400 bad regular expression: missing ): ("},
      },
      "", body);
}

TEST_CASE("a request is bounded in memory and time, and a growing accumulator stays within them") {
  const std::string many =
      fmt::format(R"({{"$split": {{"text": "{}", "separator": ""}}}})", std::string(3000, 'x'));
  const auto reduce = [&](std::string_view with) {
    return fmt::format(R"({{"$length": {{"$reduce": {{"over": {}, "initial": [], "with": {}}}}}}})", many,
                       with);
  };
  checkCases(
      {
          {reduce(R"({"$concat": [{"$get": "accumulator"}, [1]]})"), "3000"},
          {reduce(R"([{"$get": "accumulator"}, {"$get": "accumulator"}])"), "503 executionError"},
          {reduce(R"([{"$get": "accumulator"}])"), "503 executionError"},
      },
      R"("server": {"limits": {"requestMemoryBytes": 20000000}})");
  checkCases(
      {{fmt::format(R"({{"$do": [{{"name": "l", "value": {}}}, {{"$find": {{"over": {{"$get": "l"}}, "where":
      {{"$find": {{"over": {{"$get": "l"}}, "where": {{"$find": {{"over": {{"$get": "l"}}, "where": false}}}}}}}}}}}}]}})",
                    many),
        "503 executionError"}},
      R"("server": {"limits": {"requestSeconds": 0.05}})");
}

TEST_CASE("JSONPath") {
  const auto select = [](std::string_view path) {
    return fmt::format(
        R"({{"$jsonPath": {{"from": {{"$get": "body"}}, "path": {{"$get": {{"from": ["{}"], "path": "0"}}}}}}}})",
        path);
  };
  checkCases(
      {
          {select("$.shelf[-1].title"), R"("Émile")"},
          {select("$.shelf.length"), "3"},
          {select("$..pages"), "[90, 300]"},
          {select("$.shelf[::-2]['title', 'pages']"), R"(["Émile", "Odes", 90])"},
          {select("$.shelf[?@.pages < $.limit || !@.pages].title"), R"(["Odes", "Émile"])"},
          {select("$.shelf[?length(@.title) == 5 && count(@.*) == 1].title"), R"(["Émile"])"},
          {select("$.shelf[?match(@.title, '.mile') || search(@.title, '[s]$')].title"),
           R"(["Odes", "Émile"])"},
          {select("$.shelf[01]"),
           "400 bad JSONPath at position 11: expected an integer below 2^53, without a leading zero"},
          {select("$[?@.* == 1]"),
           "400 bad JSONPath at position 12: only literals, singular queries, length(), count() and value() "
           "can be compared"},
          {select("$[?" + std::string(5000, '(')), "400 bad JSONPath at position 68: it nests too deep"},
          {R"({"$jsonPath": "$.body.shelf[?@.pages > $.body.limit].title"})", R"(["Emma"])"},
      },
      "",
      R"({"limit": 100, "shelf": [{"title": "Odes", "pages": 90}, {"title": "Emma", "pages": 300}, {"title": "Émile"}]})");
}

TEST_CASE("JSON Schema names each failure by its path") {
  const auto failures = [](std::string_view schema, std::string_view data) {
    return fmt::format(
        R"({{"$validate": {{"schema": {}, "data": {}, "onFail": {{"$get": "error.errors"}}}}}})", schema,
        data);
  };
  checkCases(
      {
          {failures(R"({"$ref": "#/schemas/tree"})", R"({"size": "1", "kids": [{"size": 1, "x": 0}, {}]})"),
           R"(["size: must be an integer", "kids.0.x: is not allowed", "kids.1.size: is required"])"},
          {failures(R"({"maximum": 9007199254740992})", "9007199254740993"),
           R"(["value: must be at most 9007199254740992"])"},
          {failures(R"({"multipleOf": 0.01})", "19.99"), "19.99"},
          {failures(R"({"maxLength": 2, "format": "email"})", R"("a\u0000b")"),
           R"(["value: must have at most 2 characters", "value: must be a valid email"])"},
          {failures(R"({"uniqueItems": true})", R"([{"a": 1, "b": 2}, {"b": 2, "a": 1.0}])"),
           R"(["value: must not hold the same item twice"])"},
          {failures(
               R"({"if": {"required": ["a"]}, "then": {"required": ["b"]}, "propertyNames": {"maxLength": 1}})",
               R"({"a": 1, "cc": 2})"),
           R"(["b: is required", "cc: is not an allowed name"])"},
          {failures(R"({"oneOf": [{"type": "number"}, {"type": "integer"}]})", "1"),
           R"(["value: must fit exactly one of the allowed forms"])"},
          {failures(R"({"pattern": "^([a-z]+ ?)+$"})", '"' + std::string(200'000, 'a') + "!\""),
           R"(["value: must match ^([a-z]+ ?)+$"])"},
      },
      R"("schemas": {"tree": {"type": "object", "required": ["size"], "additionalProperties": false,
                             "properties": {"size": {"type": "integer"}, "kids": {"items": {"$ref": "#"}}}}})");
}

}  // namespace deck::testing
