#include <fmt/core.h>

#include <cstdlib>

#include "core/text/text.hpp"
#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

/// What the loader says of a config, without positions.
std::string messagesOf(std::string_view config, Severity least = Severity::warning, Files files = {}) {
  const std::string said = Loaded(config, files).said(least);
  std::vector<std::string_view> messages = split(said, '\n');
  for (std::string_view& line : messages) {
    takeUntil(line, ' ');
  }
  return join(messages, "\n");
}

std::string messagesOfExpression(std::string_view expression, Severity least = Severity::warning) {
  return messagesOf(fmt::format(R"({{"functions": {{"f": {{"params": ["n"], "value": 1}}}},
      "database": {{"schemas": {{"posts": {{"fields": {{"title": {{"type": "string"}}, "tags": {{"type": "array"}}}},
                                          "relations": {{"parent": {{"collection": "posts", "from": "up", "to": "id"}}}}}}}}}},
      "routes": [{{"method": "GET", "path": "/:id", "response": {{"body": {}}}}}]}})",
                                expression),
                    least);
}

}  // namespace

TEST_CASE("each mistake is shown with its place and its line, all in one run") {
  const Loaded loaded(
      "{\r\n\t// é\r\n\t\"rotes\": [],\r\n\t\"name\": \"é\", \"name\": 1,\r\n\t\"server\": {\"port\": "
      "\"80\",},\r\n}");
  const std::string file = loaded.folder.path() / "deck.json";
  CHECK(loaded.config->diagnostics.render() ==
        file +
            ":3:2: error: unknown key \"rotes\" in the config; did you mean \"routes\"?\n    3 |  \"rotes\": "
            "[],\n      |  ^\n" +
            file +
            ":4:15: error: duplicate key \"name\"; the first is on line 4\n    4 |  \"name\": \"é\", "
            "\"name\": 1,\n      |               ^\n" +
            file +
            ":5:21: error: \"port\" must be an integer, not a string\n    5 |  \"server\": {\"port\": "
            "\"80\",},\n      |                     ^\n");
}

TEST_CASE("a line that spells out a secret is not shown") {
  const Loaded loaded(R"({"auth": {"secret": "hunter2"}})");
  CHECK(loaded.config->diagnostics.render() ==
        (loaded.folder.path() /
         "deck.json:1:21: error: auth.secret must have 32 bytes at least; leave it out to have one made\n")
            .string());
}

TEST_CASE("mistakes in expressions") {
  const std::pair<std::string, std::string> cases[] = {
      {R"({"$mpa": 1})", R"(unknown operator "$mpa"; did you mean "$map"?)"},
      {R"({"$map": {"ovre": [], "do": 1}})", R"(unknown parameter "ovre" in $map; did you mean "over"?)"},
      {R"({"$map": {"over": 5}})", "$map needs \"do\"\n\"over\" must be an array, not an integer"},
      {R"({"$add": [1, {"$lower": "A"}]})",
       "each item of the argument of $add must be a number, not a string"},
      {R"({"$eq": [1]})", "$eq takes 2 operands, not 1"},
      {R"({"$get": "a", "b": 1})",
       R"("$get" must be the only key of its object; join objects with $merge, or keep this one as data with $literal)"},
      {R"({"$renderString": "{{qeury.a}}"})", R"(unknown variable "qeury"; did you mean "query"?)"},
      {R"({"$jsonPath": "$.bdy[*]"})", R"(unknown variable "bdy"; did you mean "body"?)"},
      {R"({"$get": "params.di"})", R"(unknown member of params "di"; did you mean "id"?)"},
      {R"({"$do": [{"name": "body", "value": 1}]})", R"("body" is a built-in variable; choose another name)"},
      {R"({"$call": {"function": "f", "with": {"m": 1}}})", R"(unknown parameter "m"; did you mean "n"?)"},
      {R"({"$match": {"text": "", "regex": "("}})", "bad regular expression: missing ): ("},
      {R"({"$validate": {"data": 1, "schema": {"type": "text", "requierd": []}}})",
       "unknown type \"text\"; known here: null, boolean, integer, number, string, array, object\n"
       R"("requierd" is no keyword of JSON Schema draft 7, so it checks nothing; did you mean "required"?)"},
      {R"({"$validate": {"data": 1, "schema": {"allOf": [{"$ref": "#"}]}}})",
       "this schema refers to itself without going into the data, so it would never end"},
      {R"({"$dbCount": {"collection": "post"}})",
       R"(nothing declares, seeds or inserts into the collection "post"; did you mean "posts"?)"},
      {R"({"$dbCount": {"collection": {"$get": "body"}}})",
       R"("collection" must be a string that is written out; it can't be computed)"},
      {R"({"$dbCount": {"collection": "posts", "filter": {"$get": "body"}}})",
       R"(the shape of a filter can't be computed; to take one from data, write {"$dynamic": {"$get": ...}})"},
      {R"({"$dbCount": {"collection": "posts", "filter": {"tags": "a", "titel": {"$gtt": 1}}}})",
       "unknown condition \"$gtt\"; did you mean \"$gt\"?\n"
       "\"tags\" is an array, and is compared as a whole; did you mean $contains?\n"
       R"(unknown field of posts "titel"; did you mean "title"?)"},
      {R"({"$dbFindOne": {"collection": "posts", "include": ["parnet"]}})",
       R"(unknown relation of posts "parnet"; did you mean "parent"?)"},
      {R"({"$dbQuery": {"collection": "posts"}})",
       R"(with no filter and no limit, this reads the first 1000 documents; write a "limit", or null for all)"},
      {R"({"$dbDelete": {"collection": "posts", "filter": {"id": {"$optional": 1}}}})",
       "$optional can't be used here: without its condition, the write would reach more documents"},
      {R"({"$dbUpdate": {"collection": "posts", "filter": {}, "update": {"n": {"$incr": 1}}}})",
       R"(unknown update operator "$incr"; did you mean "$inc"?)"},
  };
  for (const auto& [expression, said] : cases) {
    CHECK(messagesOfExpression(expression) == said);
  }
  CHECK(
      messagesOfExpression(R"({"$dbCount": {"collection": "posts", "filter": {"title": {"$get": "body"}}}})",
                           Severity::note) == "no index serves this filter, so it may read all of posts");
  CHECK(messagesOfExpression(R"({"$dbCount": {"collection": "posts", "filter": {"up": {"$get": "body"}}}})",
                             Severity::note) == "");
}

TEST_CASE("mistakes in the rest of a config") {
  const std::pair<std::string, std::string> cases[] = {
      {"{'a': 1}", "malformed JSON: expected a key in double quotes; JSON's quotes are straight and double"},
      {R"({"functions": {"a": {"value": {"$call": "b"}}, "b": {"value": {"$call": "a"}}}})",
       R"(this call makes "a" recursive, which a function can't be)"},
      {R"({"routes": [{"method": "GET", "path": "/:a", "response": {}}, {"method": "GET", "path": "/:b/", "response": {}}]})",
       "GET /:b/ collides with GET /:a at deck.json:1:13"},
      {R"({"routes": [{"method": "get", "path": "/_deck/x", "middleware": ["m"]}]})",
       "\"method\" must be one of GET, POST, PUT, PATCH, DELETE, HEAD, OPTIONS; did you mean \"GET\"?\npaths "
       "under /_deck/ are Deck's own\nunknown middleware \"m\""},
      {R"({"routes": [{"method": "GET", "path": "/", "pipeline": [{"$if": {"condition": {"$get": "body"}, "then": {"status": 201}, "else": 2}}]}]})",
       R"(this branch is a plain value, but another is a response; write it as {"status": 200, "body": ...})"},
      {R"({"database": {"schemas": {"a": {"fields": {"n": {"type": "integer", "default": "0", "foreignKey": {"collection": "b"}}}}}}})",
       "default: must be an integer\nunknown collection \"b\"; did you mean \"a\"?"},
      {R"({"database": {"seed": {"a": [{"id": 1}, {"id": 1}]}}})",
       "id: another document of the seed has this key"},
      {R"({"static": [{"path": "/", "directory": "."}], "database": {"url": "memory:"}})",
       "this folder holds deck.json, which would be served too; give the public files a folder of their own"},
      {R"({"server": {"cors": {"origins": ["*"], "credentials": true}}})",
       "with credentials, * would let any site act as your users; list the origins"},
  };
  for (const auto& [config, said] : cases) {
    CHECK(messagesOf(config) == said);
  }
}

TEST_CASE("included files are joined, each relative to the one that names it") {
  App app(
      R"({"include": ["parts/a.json", "parts/b.json"], "constants": {"x": 1}})", "memory:",
      {{"parts/a.json",
        R"({"include": ["b.json"], "routes": [{"method": "GET", "path": "/", "response": {"body": {"$get": "constants"}}}]})"},
       {"parts/b.json", R"({"constants": {"y": 2}})"}});
  CHECK(app.ask("GET /") == R"({"x":1,"y":2})");
  CHECK(messagesOf(R"({"include": ["a.json"], "constants": {"x": {}}})", Severity::error,
                   {{"a.json", R"({"include": ["deck.json"], "constants": {"x": {}}})"}}) ==
        "this include goes in a circle: deck.json is being read already\n\"x\" is defined twice; the first "
        "is at deck.json:1:39");
}

TEST_CASE("$env takes the setting's type, else the default's, and is data") {
  setenv("DECK_TEST_NUMBER", "42", 1);
  setenv("DECK_TEST_CODE", R"({"$get": "headers"})", 1);
  const Loaded loaded(R"({"server": {"port": {"$env": "DECK_TEST_NUMBER"}}})");
  CHECK(loaded.config->server.port == 42);
  checkCases(
      {{R"([{"$env": "DECK_TEST_NUMBER"}, {"$env": {"name": "DECK_TEST_NUMBER", "default": 1}}, {"$env": {"name": "DECK_TEST_UNSET", "default": true}},
                   {"$env": {"name": "DECK_TEST_CODE", "default": {}}}, {"$literal": {"$env": "X"}}])",
        R"(["42", 42, true, {"$get": "headers"}, {"$env": "X"}])"}});
  CHECK(messagesOf(
            R"({"server": {"port": {"$env": "DECK_TEST_CODE"}, "threads": {"$env": "DECK_TEST_UNSET"}}})") ==
        "the environment variable DECK_TEST_UNSET is not set; set it, or write a \"default\"\nthe "
        "environment variable DECK_TEST_CODE must hold an integer");
}

}  // namespace deck::testing
