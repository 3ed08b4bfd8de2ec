#include <fmt/core.h>

#include "tests/support/warnings.hpp"

namespace deck::testing {

TEST_CASE("warning: a condition is constant") {
  checkWarnings({
      {R"({"$assert": {"condition": "isAdmin", "message": "no"}})",
       R"(this condition is plain text, so it always holds; to read a variable, write {"$get": "isAdmin"})"},
      {R"({"$assert": {"condition": "user.role == admin", "message": "no"}})",
       "this condition is plain text, so it always holds; write it with operators, such as $eq and $get"},
      {R"({"$assert": {"condition": {"role": "admin"}, "message": "no"}})",
       "this condition is a plain object, so it always holds; write it with operators, such as $eq and $get"},
      {R"({"$assert": {"condition": [{"$get": "user"}], "message": "no"}})",
       "this condition is an array, so it always holds; join conditions with $and or $or"},
      {R"({"$assert": {"condition": false, "message": "no"}})",
       "this condition is constant, so it never holds; use $fail or the branch alone"},
      {R"({"$if": {"condition": {"$eq": ["role", "admin"]}, "then": 1}})",
       "this condition is constant, so it never holds; a string in it is only text, so read a variable with "
       "$get"},
      {R"({"$if": {"condition": {"$exists": "name"}, "then": 1}})",
       "this condition is constant, so it always holds; a string in it is only text, so read a variable with "
       "$get"},
      {R"({"$or": [{"$get": "query.name"}, "anybody"]})",
       R"(this condition is plain text, so it always holds; to read a variable, write {"$get": "anybody"})"},
      {R"({"$filter": {"over": {"$get": "found"}, "where": "item.urgent"}})",
       R"(this condition is plain text, so it always holds; to read a variable, write {"$get": "item.urgent"})"},
      {R"({"$switch": {"on": "ticket.status", "cases": []}})",
       R"(this is plain text, so the same case is always taken; to read a variable, write {"$get": "ticket.status"})"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"$if": {"condition": "mine",
           "then": {"id": 1}}}}})",
       R"(this condition is plain text, so it always holds; to read a variable, write {"$get": "mine"})"},
      {R"({"$assert": {"condition": {"$renderString": "{{user.email}} == root"}, "message": "no"}})",
       "this condition is text that is never empty, so it always holds; compare with $eq"},
  });
}

TEST_CASE("warning: an operator lacks its $") {
  checkWarnings({
      {R"({"$assert": {"condition": {"eq": [{"$get": "user.email"}, "a"]}, "message": "no"}})",
       R"(without its $, "eq" is a plain key; did you mean "$eq"?)"},
      {R"({"$assert": {"condition": {"eq": [1, 2]}, "message": "no"}})",
       R"(this condition is a plain object, so it always holds; did you mean "$eq"?)"},
      {R"({"value": {"get": "body.name"}})", R"(without its $, "get" is a plain key; did you mean "$get"?)"},
      {R"({"value": {"dbCount": {"collection": "tickets"}}})",
       R"(without its $, "dbCount" is a plain key; did you mean "$dbCount"?)"},
      {R"({"value": {"if": {"condition": {"$get": "user"}, "then": 1}}})",
       R"(without its $, "if" is a plain key; did you mean "$if"?)"},
      {R"({"value": {"at": {"now": null}}})", R"(without its $, "now" is a plain key; did you mean "$now"?)"},
      {R"({"value": {"lower": {"$get": "body.email"}}})",
       R"(without its $, "lower" is a plain key; did you mean "$lower"?)"},
      {R"({"$if": {"condition": {"$get": "user"}, "then": {"return": {"body": 1}}}})",
       R"(without its $, "return" is a plain key; did you mean "$return"?)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"version": {"gt": 5}}}})",
       R"(without its $, this is no condition but an object to equal; did you mean "$gt"?)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"or": [{"id": 1}, {"id": 2}]}}})",
       R"(without its $, "or" is the name of a field; did you mean "$or"?)"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"version": {"inc": 1}}}})",
       R"(without its $, this is no change but an object to store; did you mean "$inc"?)"},
      {R"({"$dbUpdate": {"collection": "users", "filter": {}, "update": {"set": {"email": "a"}}}})",
       R"(without its $, "set" is the name of a field; did you mean "$set"?)"},
  });
}

TEST_CASE("warning: a string is meant to be filled in") {
  checkWarnings({
      {R"({"value": "Hello {{name}}"})",
       "{{name}} stays as it is in a plain string; wrap the string in $renderString to fill it in, or in "
       "$literal to keep it"},
      {R"({"$fail": {"message": "no ticket {{ params.id }}"}})",
       "{{params.id}} stays as it is in a plain string; wrap the string in $renderString to fill it in, or "
       "in $literal to keep it"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"ownerId": "user.id"}}})",
       R"("user.id" is plain text here; to read the variable, write {"$get": "user.id"})"},
      {R"({"$dbInsert": {"collection": "tickets", "document": {"subject": "body.subject"}}})",
       R"("body.subject" is plain text here; to read the variable, write {"$get": "body.subject"})"},
  });
}

TEST_CASE("warning: an empty onChange sends empty events") {
  checkWarnings({
      {R"({"$dbSubscribe": {"collection": "tickets", "onChange": {}}})",
       R"(this sends {} for every change; leave "onChange" out to send the document)"},
  });
}

TEST_CASE("warning: a response is built and not sent") {
  checkWarnings({
      {R"({"$if": {"condition": {"$get": "query.a"}, "then": {"status": 403, "body": "no"}}}, {"value": 1})",
       "this response is thrown away, and the pipeline goes on; to answer with it, wrap it in $return"},
      {R"({"value": {"status": 403, "body": "no"}}, {"value": 1})",
       "this response is thrown away, and the pipeline goes on; to answer with it, wrap it in $return"},
      {R"({"$if": {"condition": {"$get": "query.a"}, "then": {"status": 403, "body": "no"}}})",
       "this response is thrown away, and the pipeline goes on; to answer with it, wrap it in $return",
       R"("response": {"body": 1})"},
      {R"({"$map": {"over": {"$get": "found"}, "do": {"$if": {"condition": {"$get": "item.urgent"},
           "then": {"status": 403, "body": "no"}}}}}, {"value": 1})",
       "this response is thrown away, and the pipeline goes on; to answer with it, wrap it in $return"},
      {R"({"$transaction": [{"$if": {"condition": {"$get": "query.a"}, "then": {"status": 403,
           "body": "no"}}}, 1]})",
       "this response is only one of the transaction's values, and it goes on; to answer with it, wrap it in "
       "$return"},
      {R"({"name": "t", "value": {"$dbFindOne": {"collection": "tickets", "orElse": {"status": 403,
           "body": "no"}}}}, {"$get": "t"})",
       "this response becomes the operator's value, and the pipeline goes on; to answer with it, wrap it in "
       "$return"},
      {R"({"$do": [{"value": {"status": 403, "body": "no"}}]})",
       "this response is sent as the body of a 200; to answer with it, wrap it in $return"},
      {R"({"$call": {"function": "f", "with": {}}}, {"value": 1})",
       "this response is thrown away, and the pipeline goes on; to answer with it, wrap it in $return", "",
       R"("functions": {"f": {"params": [], "value": {"$if": {"condition": {"$get": "query.a"},
           "then": {"status": 403, "body": "no"}}}}})"},
      {R"({"value": 1})",
       "this response is thrown away, and the pipeline goes on; to answer with it, wrap it in $return",
       R"("middleware": ["m"])",
       R"("middleware": {"m": {"pipeline": [{"$if": {"condition": {"$get": "query.a"},
           "then": {"status": 403, "body": "no"}}}]}})"},
      {R"({"name": "me", "value": {"$try": {"do": {"$decodeJWT": {"$get": "body"}},
           "catch": {"status": 403, "body": "no"}}}}, {"$get": "me.sub"})",
       "this response becomes the operator's value, and the pipeline goes on; to answer with it, wrap it in "
       "$return"},
      {R"({"name": "t", "value": {"$coalesce": [{"$get": "ticket"}, {"status": 403, "body": "no"}]}},
           {"$get": "t.id"})",
       "this response becomes the operator's value, and the pipeline goes on; to answer with it, wrap it in "
       "$return"},
  });
}

TEST_CASE("data that only looks like code gets no warning") {
  checkWarnings({
      {R"({"value": {"slug": {"$get": "params.id"}}})"},
      {R"({"value": {"length": {"$get": "found.length"}}})"},
      {R"({"value": {"now": {"$now": null}}})"},
      {R"({"value": {"log": {"message": "a"}}})"},
      {R"({"value": {"in": [1, 2]}})"},
      {R"({"$literal": "{{name}}"})"},
      {R"({"$replace": {"text": "Hi {{name}}", "find": "{{name}}", "with": "you"}})"},
      {R"({"value": "{{ 1 + 1 }}"})"},
      {R"({"$dbInsert": {"collection": "journal", "document": {"action": "ticket.urgent"}}})"},
      {R"({"$if": {"condition": {"$get": "constants.isOn"}, "then": 1}},
           {"$if": {"condition": {"$eq": [{"$get": "constants.isOn"}, false]}, "then": 1}})",
       "", "", R"("constants": {"isOn": true})"},
      {R"({"$if": {"condition": {"$env": {"name": "DECK_TEST_UNSET", "default": false}}, "then": 1}})"},
      {R"({"name": "upstream", "value": {"status": 200, "body": 1}}, {"$get": "upstream.body"})"},
      {R"({"$if": {"condition": {"$get": "query.a"}, "then": {"$return": {"status": 403, "body": "no"}}}},
           {"value": 1})"},
      {R"({"value": {"groupBy": {"$get": "query.by"}}})"},
      {R"({"$dbUpdate": {"collection": "users", "filter": {}, "update": {"notify": {"push": true}}}})"},
  });
}

TEST_CASE("warning: a function is checked with the arguments of each call") {
  checkWarnings({
      {R"({"$call": {"function": "f", "with": {"t": {"$get": "ticket"}}}}, {"$call": {"function": "f",
           "with": {"t": {"$get": "found"}}}})",
       R"(t is an array, so it has no member "subject"; read "t.0.subject" of its first item, or use $map (as called at PLACE))",
       "", R"("functions": {"f": {"params": ["t"], "value": {"$get": "t.subject"}}})"},
      {R"({"$call": {"function": "f", "with": {"id": 1}}}, {"$call": {"function": "f",
           "with": {"id": {"$get": "params.id"}}}})",
       R"(these are never equal: "id" is an integer, and id is a string; convert it with $toNumber, or declare its type in the route's "input" (as called at PLACE))",
       "", R"("functions": {"f": {"params": ["id"], "value": {"$dbCount": {"collection": "tickets",
           "filter": {"id": {"$get": "id"}}}}}})"},
      {R"({"name": "t", "value": {"$call": {"function": "f", "with": {}}}}, {"$get": "t.subjet"})",
       R"(unknown field of tickets "subjet"; did you mean "subject"?)", "",
       R"("functions": {"f": {"params": [], "value": {"$dbFindOne": {"collection": "tickets"}}}})"},
      {R"({"$call": {"function": "f", "with": {}}})",
       R"(unknown member of params "slug"; known here: id (as called at PLACE))", "",
       R"("functions": {"f": {"params": [], "value": {"$get": "params.slug"}}})"},
  });
}

TEST_CASE("a function may treat its arguments in different ways") {
  checkWarnings({
      {R"({"$call": {"function": "f", "with": {"t": {"$get": "ticket"}}}}, {"$call": {"function": "f",
           "with": {"t": {"a": 1}}}})",
       "", "", R"("functions": {"f": {"params": ["t"], "value": {"$if": {"condition": {"$get": "t.urgent"},
           "then": {"$get": "t.subject"}}}}})"},
      {R"({"$call": {"function": "f", "with": {"kind": "text", "v": "a"}}})", "", "",
       R"("functions": {"f": {"params": ["kind", "v"],
           "value": {"$if": {"condition": {"$eq": [{"$get": "kind"}, "number"]},
           "then": {"$add": [{"$get": "v"}, 1]}, "else": {"$get": "v"}}}}})"},
      {R"({"$call": {"function": "f", "with": {}}})", "", "",
       R"("functions": {"f": {"params": ["t"], "value": {"$get": "t.subject"}}})"},
      {R"({"$call": {"function": "f", "with": {"v": 1}}}, {"$call": {"function": "f",
           "with": {"v": "all"}}})",
       "", "", R"("functions": {"f": {"params": ["v"], "value": {"$eq": [{"$get": "v"}, "all"]}}})"},
      {R"({"$call": {"function": "f", "with": {"o": {"limit": 1}}}}, {"$call": {"function": "f",
           "with": {"o": {"skip": 1}}}})",
       "", "", R"("functions": {"f": {"params": ["o"], "value": [{"$get": "o.limit"}, {"$get": "o.skip"},
           {"$coalesce": [{"$get": "o.sort"}, 0]}]}})"},
  });
}

TEST_CASE("warning: middleware sees the path of each route, before its input is converted") {
  checkWarnings({
      {R"({"value": 1})", R"(unknown member of params "orgId"; known here: id (as run for POST /:id))",
       R"("middleware": ["m"])", R"("middleware": {"m": {"pipeline": [{"$get": "params.orgId"}]}})"},
      {R"({"value": 1})",
       R"(these are never equal: "id" is an integer, and params.id is a string; convert it with $toNumber, since middleware runs before "input" does (as run for POST /:id))",
       R"("middleware": ["m"], "input": {"params": {"properties": {"id": {"type": "integer"}}}})",
       R"("middleware": {"m": {"pipeline": [{"$dbCount": {"collection": "tickets",
           "filter": {"id": {"$get": "params.id"}}}}]}})"},
      {R"({"$get": "me.subjet"})", R"(unknown field of tickets "subjet"; did you mean "subject"?)",
       R"("middleware": ["m"])", R"("middleware": {"m": {"pipeline": [{"name": "me",
           "value": {"$dbFindOne": {"collection": "tickets"}}}]}})"},
      {R"({"value": 1})",
       R"(unknown member of body "title"; known here: subject, count (as run for POST /:id))",
       R"("middleware": ["m"], "input": {"body": {"type": "object", "additionalProperties": false,
           "properties": {"subject": {"type": "string"}, "count": {"type": "integer"}}}})",
       R"("middleware": {"m": {"pipeline": [{"$get": "body.title"}]}})"},
  });
}

TEST_CASE("warning: middleware reads what the route's transaction then writes") {
  checkWarnings({
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"version": 1}}})",
       R"(this reads "tickets" before the transaction of POST /:id writes it, so racing requests all see the same; put "transaction": true on the middleware "m")",
       R"("middleware": ["m"], "transaction": true)", R"("middleware": {"m": {"pipeline": [{"name": "old",
           "value": {"$dbFindOne": {"collection": "tickets"}}}]}})"},
      {R"({"$transaction": [{"$dbUpdate": {"collection": "tickets", "filter": {},
           "update": {"version": 1}}}]})",
       R"(this reads "tickets" before the transaction of POST /:id writes it, so racing requests all see the same; put "transaction": true on the middleware "m")",
       R"("middleware": ["m"])",
       R"("middleware": {"m": {"pipeline": [{"$dbCount": {"collection": "tickets", "filter": {}}}]}})"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"version": 1}}})",
       R"(this reads "tickets" before the transaction of POST /:id writes it, so racing requests all see the same; put "transaction": true on the middleware "m")",
       R"("middleware": ["m"])",
       R"("middleware": {"m": {"pipeline": [{"$assert": {"condition": {"$dbCount": {"collection": "tickets",
           "filter": {"version": 0}}}, "status": 412, "message": "changed"}}]}})"},
  });
}

TEST_CASE("middleware that can't be raced gets no warning") {
  checkWarnings({
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"version": 1}}})", "",
       R"("middleware": ["m"], "transaction": true)",
       R"("middleware": {"m": {"pipeline": [{"$dbFindOne": {"collection": "tickets"}}],
           "transaction": true}})"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"version": 1}}})", "",
       R"("middleware": ["m"], "transaction": true)",
       R"("middleware": {"m": {"pipeline": [{"$dbFindOne": {"collection": "users"}}]}})"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"version": 1}}})", "",
       R"("middleware": ["m"])",
       R"("middleware": {"m": {"pipeline": [{"$dbFindOne": {"collection": "tickets"}}]}})"},
  });
}

TEST_CASE("warning: middleware reads a parameter that one of its routes lacks, unless it allows for that") {
  const auto warningsOfStep = [](const std::string& step) {
    return warningsOf(R"({"middleware": {"m": {"pipeline": [)" + step + R"(]}}, "routes": [
      {"method": "GET", "path": "/a/:org", "middleware": ["m"]}, {"method": "GET", "path": "/b", "middleware": ["m"]}]})");
  };
  CHECK(warningsOfStep(R"({"$get": "params.org"})") ==
        R"(unknown member of params "org"; it has none (as run for GET /b))");
  CHECK(warningsOfStep(
            R"({"$if": {"condition": {"$get": "params.org"}, "then": {"$log": {"$get": "params.org"}}}})") ==
        "");
  CHECK(warningsOfStep(R"({"$log": {"message": "seen", "data": {"$get": "params.org"}}})") == "");
  CHECK(warningsOfStep(R"({"$coalesce": [{"$get": "params.org"}, "none"]})") == "");
  CHECK(warningsOfStep(R"({"$if": {"condition": {"$get": "query.a"}, "then": {"$get": "params.team"}}})") ==
        R"(unknown member of params "team"; known here: org (as run for GET /a/:org))");
}

TEST_CASE("a resource's middleware may read the key that only some of its routes have") {
  CHECK(
      warningsOf(
          R"({"database": {"schemas": {"posts": {}}}, "middleware": {"m": {"pipeline": [{"$log": {"$get": "params.id"}}]}},
                       "routes": [{"resource": "posts", "path": "/posts", "middleware": ["m"]}]})") == "");
}

TEST_CASE("shapes that double with each step or call are cut short") {
  std::string steps = R"({"name": "x", "value": {"$get": "body"}})";
  std::string functions = R"("f0": {"params": ["x"], "value": {"$get": "x"}})";
  for (int i = 1; i <= 40; ++i) {
    steps +=
        R"(, {"name": "x", "value": {"$if": {"condition": {"$get": "body"}, "then": {"a": {"$get": "x"}, "b": [{"$get": "x"}]}, "else": {"a": [{"$get": "x"}]}}}})";
    functions += fmt::format(
        R"(, "f{0}": {{"params": ["x"], "value": [{{"$call": {{"function": "f{1}", "with": {{"x": {{"a": {{"$get": "x"}}}}}}}}}},
        {{"$call": {{"function": "f{1}", "with": {{"x": {{"b": {{"$get": "x"}}}}}}}}}}]}})",
        i, i - 1);
  }
  CHECK(
      warningsOf(fmt::format(
          R"({{"server": {{"openapi": true}}, "functions": {{{}}}, "routes": [{{"method": "POST", "path": "/",
      "pipeline": [{}, {{"$call": {{"function": "f40", "with": {{"x": {{"$get": "x"}}}}}}}}]}}]}})",
          functions, steps)) == "");
}

}  // namespace deck::testing
