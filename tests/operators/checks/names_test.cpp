#include "tests/support/warnings.hpp"

namespace deck::testing {

TEST_CASE("warning: a path names a member that can't be there") {
  checkWarnings({
      {R"({"$get": "ticket.verison"})", R"(unknown field of tickets "verison"; did you mean "version"?)"},
      {R"({"$get": "ticket.colour"})",
       R"(unknown field of tickets "colour"; known here: id, subject, urgent, status, version, at, ownerId, tags, lines, owner)"},
      {R"({"$get": "found.0.subjet"})", R"(unknown field of tickets "subjet"; did you mean "subject"?)"},
      {R"({"$get": "ticket.lines.0.prise"})",
       R"(unknown field of tickets.lines "prise"; did you mean "price"?)"},
      {R"({"$get": "user.address.stret"})",
       R"(unknown field of users.address "stret"; did you mean "street"?)"},
      {R"({"$get": "params.di"})", R"(unknown member of params "di"; did you mean "id"?)"},
      {R"({"$get": "request.url"})",
       R"(unknown member of request "url"; known here: method, path, ip, id, origin, prefix, user, rawBody)"},
      {R"({"$get": "headers.X-Role"})", R"(header names are in lower case; did you mean "headers.x-role"?)"},
      {R"({"$get": "headers.authorisation"})",
       R"(unknown member of headers "authorisation"; did you mean "authorization"?)"},
      {R"({"$get": {"path": "ticket.verison", "default": 0}})",
       R"(unknown field of tickets "verison"; did you mean "version"?)"},
      {R"({"$get": {"from": {"$get": "ticket"}, "path": "verison"}})",
       R"(unknown field of tickets "verison"; did you mean "version"?)"},
      {R"({"$renderString": "#{{ticket.verison}}"})",
       R"(unknown field of tickets "verison"; did you mean "version"?)"},
      {R"({"$jsonPath": "$.found[*].subjet"})",
       R"(unknown field of tickets "subjet"; did you mean "subject"?)"},
      {R"({"$jsonPath": "$.found[?@.stauts == 'open']"})",
       R"(unknown field of tickets "stauts"; did you mean "status"?)"},
      {R"({"$try": {"do": 1, "catch": {"$get": "error.mesage"}}})",
       R"(unknown member of error "mesage"; did you mean "message"?)"},
  });
}

TEST_CASE("warning: a member is read from what has none") {
  checkWarnings({
      {R"({"$get": "found.subject"})",
       R"(found is an array, so it has no member "subject"; read "found.0.subject" of its first item, or use $map)"},
      {R"({"$jsonPath": "$.found.subject"})",
       R"($.found is an array, so it has no member "subject"; put [0] or [*] before that)"},
      {R"({"$get": "ticket.subject.length"})",
       R"(ticket.subject is a string, so it has no member "length"; use $length)"},
      {R"({"name": "changed", "value": {"$dbUpdate": {"collection": "tickets", "filter": {},
           "update": {"version": 1}}}}, {"$get": "changed.subject"})",
       R"(changed is an array, so it has no member "subject"; read "changed.0.subject" of its first item, or use $map)"},
  });
}

TEST_CASE("warning: a field is read that didn't leave the database") {
  checkWarnings({
      {R"({"$get": "user.passwordHash"})",
       R"("passwordHash" is hidden, so it is there only where "select" names it)"},
      {R"({"$get": "ticket.owner.email"})",
       R"("owner" is a relation, so it is there only where "include" names it)"},
      {R"({"name": "t", "value": {"$dbFindOne": {"collection": "tickets", "select": ["subject"]}}},
           {"$get": "t.status"})",
       R"("status" is not among the fields of "select")"},
      {R"({"name": "t", "value": {"$dbFindOne": {"collection": "tickets",
           "include": {"owner": {"select": ["id"]}}}}}, {"$get": "t.owner.email"})",
       R"("email" is not among the fields of "select")"},
  });
}

TEST_CASE("warning: shapes flow through loops and the operators for objects") {
  checkWarnings({
      {R"({"$map": {"over": {"$get": "found"}, "as": "t", "do": {"$get": "t.subjet"}}})",
       R"(unknown field of tickets "subjet"; did you mean "subject"?)"},
      {R"({"name": "t", "value": {"$find": {"over": {"$slice": {"over": {"$get": "found"}, "end": 2}},
           "where": {"$get": "item.urgent"}}}}, {"$get": "t.subjet"})",
       R"(unknown field of tickets "subjet"; did you mean "subject"?)"},
      {R"({"name": "t", "value": {"$merge": [{"$get": "ticket"}, {"extra": 1}]}}, {"$get": "t.extras"})",
       R"(unknown field of tickets "extras"; did you mean "extra"?)"},
      {R"({"name": "t", "value": {"$omit": {"from": {"$get": "ticket"}, "keys": ["status"]}}},
           {"$get": "t.status"})",
       R"("status" is left out by $omit)"},
      {R"({"$pick": {"from": {"$get": "ticket"}, "keys": ["id", "subjet"]}})",
       R"(unknown field of tickets "subjet"; did you mean "subject"?)"},
      {R"({"$omit": {"from": {"$get": "user"}, "keys": ["emial"]}})",
       R"(unknown field of users "emial"; did you mean "email"?)"},
      {R"({"$map": {"over": {"$values": {"$groupBy": {"over": {"$get": "found"},
           "by": {"$get": "item.status"}}}}, "do": {"$get": "item.0.subjet"}}})",
       R"(unknown field of tickets "subjet"; did you mean "subject"?)"},
      {R"({"$sort": {"over": {"$get": "found"}, "by": {"subjet": "asc"}}})",
       R"(unknown field of tickets "subjet"; did you mean "subject"?)"},
      {R"({"$dbSubscribe": {"collection": "tickets", "onChange": {"$get": "change.document.subjet"}}})",
       R"(unknown field of tickets "subjet"; did you mean "subject"?)"},
  });
}

TEST_CASE("warning: a database operator names a field that can't be there") {
  checkWarnings({
      {R"({"$dbQuery": {"collection": "tickets", "sort": {"subjet": "asc"}, "limit": 5}})",
       R"(unknown field of tickets "subjet"; did you mean "subject"?)"},
      {R"({"$dbQuery": {"collection": "tickets", "sort": {"$if": {"condition": {"$get": "query.new"},
           "then": {"at": "desc"}, "else": {"subjet": "asc"}}}, "limit": 5}})",
       R"(unknown field of tickets "subjet"; did you mean "subject"?)"},
      {R"({"$dbQuery": {"collection": "tickets", "sort": {"owner.email": "asc"}, "limit": 5}})",
       R"("owner" is a relation, which is ignored here; only a document's own fields count)"},
      {R"({"$dbQuery": {"collection": "tickets", "select": ["stauts"], "limit": 5}})",
       R"(unknown field of tickets "stauts"; did you mean "status"?)"},
      {R"({"$dbQuery": {"collection": "tickets", "select": ["owner.email"], "include": ["owner"],
           "limit": 5}})",
       R"("owner" is a relation, which is ignored here; only a document's own fields count)"},
      {R"({"$dbQuery": {"collection": "tickets", "include": {"owner": {"sort": {"emial": "asc"}}},
           "limit": 5}})",
       R"(unknown field of users "emial"; did you mean "email"?)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"lines.price": 1}}})",
       R"(lines is an array, so it has no member "price"; a path doesn't fan out, but a filter has $elemMatch)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"lines": {"$elemMatch": {"prise": 1}}}}})",
       R"(unknown field of tickets.lines "prise"; did you mean "price"?)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"owner": {"$some": {"emial": "a"}}}}})",
       R"(unknown field of users "emial"; did you mean "email"?)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"owner.email": "a"}}})",
       R"("owner" is a relation; filter through it with {"owner": {"$some": ...}})"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"$dynamic": {"from": {"$get": "body"},
           "allow": ["stauts"]}}}})",
       R"(unknown field of tickets "stauts"; did you mean "status"?)"},
      {R"({"$dbSearch": {"collection": "tickets", "text": "a", "fields": ["subjet"]}})",
       R"(unknown field of tickets "subjet"; did you mean "subject"?)"},
      {R"({"$dbAggregate": {"collection": "tickets", "pipeline": [{"$group": {"by": "stats",
           "aggregates": {}}}]}})",
       R"(unknown field of tickets "stats"; did you mean "status"?)"},
      {R"({"$dbAggregate": {"collection": "tickets", "pipeline": [{"$group": {"by": "status",
           "aggregates": {"n": {"$count": null}}}}, {"$sort": {"subject": "asc"}}]}})",
       R"(unknown field of a group "subject"; known here: status, n)"},
      {R"({"$dbAggregate": {"collection": "tickets", "pipeline": [{"$unwind": "subject"}]}})",
       R"($unwind takes an array, but "subject" is a string; leave this stage out)"},
  });
}

TEST_CASE("warning: a body lacks what its schema doesn't allow") {
  checkWarnings({
      {R"({"$get": "body.title"})", R"(unknown member of body "title"; known here: subject, count)",
       R"("input": {"body": {"type": "object", "additionalProperties": false,
           "properties": {"subject": {"type": "string"}, "count": {"type": "integer"}}}})"},
      {R"({"$validate": {"data": {"$get": "body"}, "schema": {"properties": {"text": {}},
           "additionalProperties": false}}}, {"$get": "body.title"})",
       R"(unknown member of body "title"; known here: text)"},
      {R"({"$get": "query.limt"})", R"(unknown member of query "limt"; did you mean "limit"?)",
       R"("input": {"query": {"properties": {"limit": {"type": "integer"}}}})"},
      {R"({"value": 1})", R"(unknown member of params "slug"; known here: id)",
       R"("input": {"params": {"properties": {"slug": {}}}})"},
  });
}

TEST_CASE("warning: a token is asked for a claim that is close to a signed one") {
  checkWarnings({
      {R"({"$signJWT": {"claims": {"role": "a"}}}, {"name": "me",
           "value": {"$decodeJWT": {"$get": "headers.authorization"}}}, {"$get": "me.roles"})",
       R"(unknown claim of the token "roles"; did you mean "role"?)"},
  });
}

TEST_CASE("warning: an open shape is doubted only for a near miss that nothing writes") {
  checkWarnings({
      {R"({"$get": "user.emails"})", R"(unknown field of users "emails"; did you mean "email"?)"},
      {R"({"$dbInsert": {"collection": "users", "document": {"nickname": "a"}}}, {"$get": "user.nicknam"})",
       R"(unknown field of users "nicknam"; did you mean "nickname"?)"},
      {R"({"$dbInsert": {"collection": "users", "document": {"emial": "a"}}})",
       R"(unknown field of users "emial"; did you mean "email"?)"},
  });
}

TEST_CASE("an open shape may have any other name") {
  checkWarnings({
      {R"({"$get": "user.nickname"})"},
      {R"({"$get": "user.address.city"})"},
      {R"({"$get": "body.anything.at.all"})"},
      {R"({"$get": "query.page"})"},
      {R"({"$get": "user.emails"}, {"$dbUpdate": {"collection": "users", "filter": {},
           "update": {"emails": []}}})"},
      {R"({"$dbInsert": {"collection": "users", "document": {"email": "a", "emails": []}}})"},
      {R"({"$get": "user.email2"})"},
      {R"({"$get": "headers.x-authorization"})"},
      {R"({"$signJWT": {"claims": {"role": "a"}}}, {"name": "me",
           "value": {"$decodeJWT": {"token": {"$get": "body"}, "secret": {"$get": "body.secret"}}}},
           {"$get": "me.roles"})"},
      {R"({"$get": "user.gmail"})"},
  });
}

TEST_CASE("names that are there get no warning") {
  checkWarnings({
      {R"({"$get": "found.length"})"},
      {R"({"$get": "found.0.lines.0.price"})"},
      {R"({"$get": {"path": "ticket.colour", "default": 0}})"},
      {R"({"name": "u", "value": {"$dbFindOne": {"collection": "users", "select": ["*",
           "passwordHash"]}}}, {"$get": "u.passwordHash"}, {"$get": "u.email"})"},
      {R"({"name": "t", "value": {"$dbFindOne": {"collection": "tickets", "include": ["owner"],
           "select": ["subject", "owner"]}}}, {"$get": "t.owner.email"})"},
      {R"({"name": "t", "value": {"$dbFindOne": {"collection": "tickets",
           "select": {"$get": "query.fields"}}}}, {"$get": "t.status"})"},
      {R"({"name": "t", "value": {"$dbFindOne": {"collection": "users", "select": ["address.street"]}}},
           {"$get": "t.address.street"})"},
      {R"({"$omit": {"from": {"$get": "user"}, "keys": ["passwordHash", "other"]}})"},
      {R"({"name": "t", "value": {"$if": {"condition": {"$get": "query.a"}, "then": {"$get": "ticket"},
           "else": {"$get": "user"}}}}, {"$get": "t.email"}, {"$get": "t.subject"})"},
      {R"({"name": "t", "value": {"$merge": [{"$get": "ticket"}, {"$get": "body"}]}},
           {"$get": "t.whatever"})"},
      {R"({"name": "r", "value": {"$dbAggregate": {"collection": "tickets",
           "pipeline": [{"$unwind": "lines"}, {"$group": {"by": ["status", "lines.price"],
           "aggregates": {"n": {"$sum": "lines.price"}}}}, {"$sort": {"n": "desc"}}]}}},
           {"$get": "r.0.lines.price"})"},
      {R"({"$reduce": {"over": {"$get": "found"}, "initial": {},
           "with": {"last": {"$get": "accumulator.last"}}}})"},
      {R"({"name": "x", "value": {"a": 1}}, {"$if": {"condition": {"$get": "query.a"},
           "then": {"$transaction": [{"name": "x", "value": {"b": 1}}]}}}, {"$get": "x.a"}, {"$get": "x.b"})"},
      {R"({"$pick": {"from": {"$get": "body"}, "keys": {"$get": "constants.keys"}}})", "",
       R"("input": {"body": {"type": "object", "additionalProperties": false,
           "properties": {"subject": {"type": "string"}, "count": {"type": "integer"}}}})",
       R"("constants": {"keys": ["subject", "other"]})"},
  });
}

TEST_CASE("warning: an index, a relation or a foreign key names a field that can't be there") {
  const auto warningsOfSchema = [](const std::string& rest) {
    return warningsOf(
        R"({"database": {"schemas": {"posts": {"fields": {"id": {"type": "integer"}, "parentId": {"type": "string"},
        "place": {"type": "object", "fields": {"street": {"type": "string"}}})" +
        rest + "}}}}");
  };
  CHECK(warningsOfSchema(R"(}, "indexes": [{"fields": ["place.stret", "other"]}])") ==
        R"(unknown field of posts.place "stret"; did you mean "street"?)");
  CHECK(warningsOfSchema(
            R"(}, "relations": {"up": {"collection": "posts", "from": "parentID", "to": "id"}})") ==
        R"(unknown field of posts "parentID"; did you mean "parentId"?)");
  CHECK(warningsOfSchema(R"(, "up": {"type": "string", "foreignKey": {"collection": "posts"}}})") ==
        "this never finds a document: posts.up is a string, and posts.id is an integer; give both the same "
        "type");
}

TEST_CASE("a name that a seed stores gets no warning") {
  CHECK(
      warningsOf(
          R"({"database": {"schemas": {"posts": {"fields": {"title": {"type": "string"}}}}, "seed": {"posts": [{"titles": []}]}},
    "functions": {"f": {"value": {"$dbCount": {"collection": "posts", "filter": {"titles": []}}}}}})") == "");
}

TEST_CASE("a migration may name the fields and the values of an earlier schema") {
  CHECK(warningsOf(R"({"database": {
    "schemas": {"posts": {"additionalFields": false, "fields": {"state": {"type": "string", "enum": ["new"]}}}},
    "migrations": [{"id": 1, "pipeline": [{"$dbUpdate": {"collection": "posts", "filter": {"states": 1, "state": "old"},
                                                         "update": {"$rename": {"states": "state"}}}}]}]}})") ==
        "");
}

TEST_CASE("warning: a template names what its data can't have") {
  const auto warningsOfPage = [](const std::string& page, const std::string& data,
                                 const std::string& otherData = "") {
    const auto rendering = [](const std::string& given) {
      return R"({"$renderTemplate": {"template": "page", "data": )" + given + "}}";
    };
    return warningsOf(
        R"({"templates": {"files": {"page": "page.html", "row": "row.html"}}, "routes": [{"method": "GET", "path": "/", "pipeline": [)" +
            rendering(data) + (otherData.empty() ? "" : "," + rendering(otherData)) + "]}]}",
        {{"page.html", page}, {"row.html", "{{name}} of {{title}}"}});
  };
  const std::string list = R"({"title": "A", "rows": [{"name": "a"}]})";
  CHECK(warningsOfPage("{{titel}}", list) ==
        R"(unknown member of the template's data "titel"; did you mean "title"? (as rendered at PLACE))");
  CHECK(warningsOfPage("{{>row}}", list) ==
        R"(unknown member of the template's data "name"; known here: title, rows (as rendered at PLACE))");
  CHECK(warningsOfPage("{{#rows}}{{>row}}{{/rows}}{{^rows}}{{title}}{{/rows}} {{rows.length}}", list) == "");
  CHECK(warningsOfPage("{{#error}}{{text}}{{/error}}", list, R"({"error": {"text": "no"}})") == "");
  CHECK(warningsOfPage("{{title}}", list, R"({"titel": "B"})") ==
        R"(unknown member of the template's data "title"; did you mean "titel"? (as rendered at PLACE))");
  CHECK(warningsOfPage("{{#user}}a{{/user}}{{#users}}b{{/users}}", R"({"user": 1})", R"({"users": [1]})") ==
        "");
  CHECK(warningsOfPage("{{#rows}}{{name}}{{/rows}}", R"({"rows": []})") == "");
  CHECK(warningsOfPage("{{anything}}", R"({"$get": "body"})") == "");
}

}  // namespace deck::testing
