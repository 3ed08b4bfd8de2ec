#include <cstdlib>

#include "tests/support/warnings.hpp"

namespace deck::testing {

TEST_CASE("warning: a filter compares a field with another type") {
  checkWarnings({
      {R"({"$dbCount": {"collection": "tickets", "filter": {"id": {"$get": "params.id"}}}})",
       R"(these are never equal: "id" is an integer, and params.id is a string; convert it with $toNumber, or declare its type in the route's "input")"},
      {R"({"$dbCount": {"collection": "tickets",
           "filter": {"version": {"$gt": {"$optional": {"$get": "query.after"}}}}}})",
       R"($gt never holds: "version" is an integer, and query.after is a string; convert it with $toNumber, or declare its type in the route's "input")"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"urgent": "false"}}})",
       R"(these are never equal: "urgent" is a boolean, and "false" is a string; write it without quotes)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"id": {"$in": ["1", "2"]}}}})",
       R"(these are never equal: "id" is an integer, and an item of the list is a string; write it without quotes)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"ownerId": {"$get": "user"}}}})",
       R"(these are never equal: "ownerId" is a string, and user is an object; take one of its members)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"ownerId": {"$get": "ticket.id"}}}})",
       R"(these are never equal: "ownerId" is a string, and ticket.id is an integer; convert it with $toString)"},
  });
}

TEST_CASE("warning: a filter compares a field with a value outside its enum") {
  checkWarnings({
      {R"({"$dbCount": {"collection": "tickets", "filter": {"status": {"$ne": "close"}}}})",
       R"("status" is never "close"; did you mean "closed"?)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"status": {"$in": ["open", "pending"]}}}})",
       R"("status" is never "pending"; it is one of "open", "closed")"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"tags": {"$contains": "bugs"}}}})",
       R"(an item of "tags" is never "bugs"; did you mean "bug"?)"},
      {R"({"$dbCount": {"collection": "tickets",
           "filter": {"status": {"$in": {"$get": "constants.all"}}}}})",
       R"("status" is never "close"; did you mean "closed"?)", "",
       R"("constants": {"all": ["open", "close"]})"},
  });
}

TEST_CASE("warning: a condition doesn't suit its field") {
  checkWarnings({
      {R"({"$dbCount": {"collection": "tickets", "filter": {"tags": {"$gt": 1}}}})",
       R"($gt never holds: "tags" is an array, and only numbers and strings have an order; count it with $length, or take an item)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"tags": "bug"}}})",
       R"("tags" is an array, and is compared as a whole; did you mean $contains?)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"tags": {"$in": ["bug"]}}}})",
       R"("tags" is an array, and is compared as a whole; did you mean $containsAny?)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"subject": {"$contains": "a"}}}})",
       R"($contains is for an array, but "subject" is a string; did you mean $containsText?)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"version": {"$like": "1%"}}}})",
       R"($like is for a string, but "version" is an integer; use $eq)"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"subject": {"$elemMatch": {"$eq": "a"}}}}})",
       R"($elemMatch is for an array, but "subject" is a string; did you mean $eq or $in?)"},
  });
}

TEST_CASE("warning: an expression compares what can't be equal or ordered") {
  checkWarnings({
      {R"({"$eq": [{"$get": "params.id"}, {"$get": "ticket.id"}]})",
       R"(these are never equal: ticket.id is an integer, and params.id is a string; convert it with $toNumber, or declare its type in the route's "input")"},
      {R"({"$ne": [{"$get": "ticket.status"}, "close"]})",
       R"(ticket.status is never "close"; did you mean "closed"?)"},
      {R"({"$in": [{"$get": "ticket.status"}, ["open", "close"]]})",
       R"(ticket.status is never "close"; did you mean "closed"?)"},
      {R"({"$switch": {"on": {"$get": "ticket.status"}, "cases": [{"when": "opened", "then": 1}]}})",
       R"(ticket.status is never "opened"; did you mean "open"?)"},
      {R"({"$gt": [{"$get": "found"}, 0]})",
       "$gt never holds: found is an array, and only numbers and strings have an order; count it with "
       "$length, or take an item"},
      {R"({"$lt": [{"$get": "query.n"}, 10]})",
       R"($lt never holds: query.n is a string, and 10 is an integer; convert it with $toNumber, or declare its type in the route's "input")"},
      {R"({"$gt": [{"$get": "ticket.at"}, 0]})",
       "$gt never holds: ticket.at is a datetime, and 0 is an integer; compare it with a date, as $date "
       "gives one"},
      {R"({"$exists": {"$get": "found"}})",
       "found is an array, also where nothing matches, so it is never null; an empty one is false, so test "
       "it as it is"},
      {R"({"$ne": [{"$get": "found"}, null]})",
       "found is an array, also where nothing matches, so it is never null; an empty one is false, so test "
       "it as it is"},
      {R"({"$eq": [{"$get": "query.all"}, true]})",
       R"(these are never equal: true is a boolean, and query.all is a string; convert it with $toBoolean, or declare its type in the route's "input")"},
      {R"({"$jsonPath": "$.found[?@.status == 'close']"})",
       R"(what the filter selects is never "close"; did you mean "closed"?)"},
  });
}

TEST_CASE("warning: an aggregate needs numbers") {
  checkWarnings({
      {R"({"$dbAggregate": {"collection": "tickets", "pipeline": [{"$group": {"by": null,
           "aggregates": {"n": {"$avg": "at"}}}}]}})",
       R"($avg takes only numbers, but "at" is a datetime; use $min, $max or $count)"},
      {R"({"$dbAggregate": {"collection": "tickets", "pipeline": [{"$group": {"by": null,
           "aggregates": {"n": {"$sum": "subject"}}}}]}})",
       R"($sum takes only numbers, but "subject" is a string; use $min, $max or $count)"},
  });
}

TEST_CASE("warning: an operator is given a type that it doesn't take") {
  checkWarnings({
      {R"({"$add": [{"$get": "params.id"}, 1]})",
       R"(each item of the argument of $add must be a number, but params.id is a string; convert it with $toNumber, or declare its type in the route's "input")"},
      {R"({"$lower": {"$get": "ticket.version"}})",
       "the argument of $lower must be a string, but ticket.version is an integer; convert it with "
       "$toString"},
      {R"({"$map": {"over": {"$get": "ticket"}, "do": 1}})",
       R"("over" must be an array, but ticket is an object; put it in an array)"},
      {R"({"$get": "found * 2"})",
       "arithmetic needs a number, but found is an array; count it with $length, or take an item"},
  });
}

TEST_CASE("comparisons that may hold get no warning") {
  checkWarnings({
      {R"({"$dbCount": {"collection": "tickets", "filter": {"id": {"$get": "params.id"}}}})", "",
       R"("input": {"params": {"properties": {"id": {"type": "integer"}}}})"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"id": {"$toNumber": {"$get": "params.id"}}}}})"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"id": {"$get": "body.id"}}}})"},
      {R"({"$dbCount": {"collection": "users", "filter": {"id": 1}}})"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"version": {"$lt": 1.5}, "status": null,
           "at": {"$lt": {"$now": null}}}}})"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"tags": {"$get": "ticket.tags"}}}})"},
      {R"({"$dbCount": {"collection": "tickets", "filter": {"status": {"$get": "query.status"}}}})"},
      {R"({"name": "s", "value": {"$if": {"condition": {"$get": "query.a"}, "then": "all",
           "else": "open"}}}, {"$if": {"condition": {"$ne": [{"$get": "s"}, "all"]},
           "then": {"$dbCount": {"collection": "tickets", "filter": {"status": {"$get": "s"}}}}}})"},
      {R"({"$get": "params.id * 2"})"},
      {R"({"$dbAggregate": {"collection": "tickets", "pipeline": [{"$group": {"by": null,
           "aggregates": {"n": {"$max": "at"}}}}]}})"},
      {R"({"$in": [{"$get": "ticket.status"}, {"$get": "constants.all"}]})", "", "",
       R"("constants": {"all": ["open", "archived"]})"},
  });
}

TEST_CASE("warning: a write names a field that validation refuses") {
  checkWarnings({
      {R"({"$dbInsert": {"collection": "tickets", "document": {"subjet": "a"}}})",
       R"(unknown field of tickets "subjet"; did you mean "subject"?)"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"verison": {"$inc": 1}}}})",
       R"(unknown field of tickets "verison"; did you mean "version"?)"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"$set": {"colour": "red"}}}})",
       R"(unknown field of tickets "colour"; known here: id, subject, urgent, status, version, at, ownerId, tags, lines)"},
      {R"({"$dbInsert": {"collection": "tickets", "document": {"$get": "body"}}})",
       R"(unknown field of tickets "count"; known here: id, subject, urgent, status, version, at, ownerId, tags, lines)",
       R"("input": {"body": {"type": "object", "additionalProperties": false,
           "properties": {"subject": {"type": "string"}, "count": {"type": "integer"}}}})"},
      {R"({"$dbBatchInsert": {"collection": "tickets", "documents": [{"subject": "a"}, {"subject": "a",
           "colour": 1}]}})",
       R"(unknown field of tickets "colour"; known here: id, subject, urgent, status, version, at, ownerId, tags, lines)"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"$unset": ["urgnet"]}}})",
       R"(unknown field of tickets "urgnet"; did you mean "urgent"?)"},
  });
}

TEST_CASE("warning: a write gives a value that validation refuses") {
  checkWarnings({
      {R"({"$dbInsert": {"collection": "tickets", "document": {"subject": "a", "status": "close"}}})",
       R"("status" can't be "close"; did you mean "closed"?)"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {},
           "update": {"status": {"$if": {"condition": {"$get": "body.done"}, "then": "close",
           "else": "open"}}}}})",
       R"("status" can't be "close"; did you mean "closed"?)"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {},
           "update": {"status": {"$get": {"path": "body.status", "default": "new"}}}}})",
       R"("status" can't be "new"; it is one of "open", "closed")"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {},
           "update": {"version": {"$get": "params.id"}}}})",
       R"("version" is declared an integer, but params.id is a string; convert it with $toNumber, or declare its type in the route's "input")"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {},
           "update": {"subject": "aaaaaaaaaaaaaaaaaaaaa"}}})",
       R"("subject" can't be "aaaaaaaaaaaaaaaaaaaaa"; subject: must have at most 20 characters)"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"at": "now"}}})",
       R"("at" can't be "now"; at: must be a date such as 2025-01-17T12:00:00Z)"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"tags": {"$push": "bugs"}}}})",
       R"("tags.*" can't be "bugs"; did you mean "bug"?)"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"tags": ["bug", "other"]}}})",
       R"("tags.*" can't be "other"; it is one of "bug", "idea")"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"subject": {"$inc": 1}}}})",
       R"($inc is for a number, but "subject" is declared a string; set its value instead)"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"subject": null}}})",
       R"("subject" is required, so it can't be null; give it a value)"},
  });
}

TEST_CASE("warning: a write leaves out a required field") {
  checkWarnings({
      {R"({"$dbInsert": {"collection": "tickets", "document": {"status": "open"}}})",
       R"(tickets requires "subject", which is left out here; set it, or give the field a "default")"},
      {R"({"$dbInsert": {"collection": "tickets", "document": {"$pick": {"from": {"$get": "body"},
           "keys": ["urgent"]}}}})",
       R"(tickets requires "subject", which is left out here; set it, or give the field a "default")"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"version": 1},
           "upsert": {"version": 1}}})",
       R"(tickets requires "subject", which is left out here; set it, or give the field a "default")"},
      {R"({"$dbInsert": {"collection": "tickets", "document": {"subject": "a", "lines": [{}]}}})",
       R"(tickets requires "lines.*.price", which is left out here; set it, or give the field a "default")"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"$unset": ["subject"]}}})",
       R"("subject" is required, so it can't be unset; set it instead)"},
      {R"({"$dbBatchInsert": {"collection": "tickets", "documents": {"$map": {"over": {"$get": "body"},
           "do": {"urgent": {"$get": "item"}}}}}})",
       R"(tickets requires "subject", which is left out here; set it, or give the field a "default")"},
  });
}

TEST_CASE("warning: an insert makes a collection whose name is close to a declared one") {
  checkWarnings({
      {R"({"$dbInsert": {"collection": "ticket", "document": {}}})",
       R"(this makes a new collection "ticket", which nothing declares; did you mean "tickets"?)"},
      {R"({"$dbBatchInsert": {"collection": "Users", "documents": []}})",
       R"(this makes a new collection "Users", which nothing declares; did you mean "users"?)"},
      {R"({"$dbUpdate": {"collection": "usres", "filter": {}, "update": {}, "upsert": {}}})",
       R"(this makes a new collection "usres", which nothing declares; did you mean "users"?)"},
  });
}

TEST_CASE("writes that may pass get no warning") {
  checkWarnings({
      {R"({"$dbInsert": {"collection": "tickets", "document": {"$get": "body"}}})"},
      {R"({"$dbInsert": {"collection": "tickets", "document": {}, "fromClient": {"$get": "body"}}})"},
      {R"({"$dbInsert": {"collection": "tickets", "document": {"$merge": [{"$get": "body"},
           {"status": "open"}]}}})"},
      {R"({"$dbInsert": {"collection": "tickets", "document": {"$omit": {"from": {"$get": "ticket"},
           "keys": ["id"]}}}})"},
      {R"({"$dbInsert": {"collection": "tickets", "document": {"colour": 1, "status": "x"},
           "validate": false}})"},
      {R"({"$dbInsert": {"collection": "journal", "document": {}}})"},
      {R"({"$dbInsert": {"collection": "tickets2", "document": {}}})"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"status": "open",
           "version": null, "$unset": ["status"]}}})"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"tags": {"$pull": "old"}}}})"},
      {R"({"$dbUpdate": {"collection": "tickets", "filter": {}, "update": {"lines.0.price": 1}}})"},
  });
}

TEST_CASE("warning: a resource can't create a document whose required field no client may set") {
  CHECK(
      warningsOf(
          R"({"database": {"schemas": {"posts": {"fields": {"by": {"type": "string", "required": true, "readOnly": true}}}}},
                       "routes": [{"resource": "posts", "path": "/posts"}]})") ==
      R"(posts requires "by", which is left out here; set it, or give the field a "default")");
}

TEST_CASE("no warning shows a value of the environment") {
  setenv("DECK_TEST_STATUS", "hunter2", 1);
  checkWarnings(
      {{R"({"$dbCount": {"collection": "tickets", "filter": {"status": {"$env": "DECK_TEST_STATUS"}}}})"},
       {R"({"$dbFindOne": {"collection": "tickets", "select": [{"$env": "DECK_TEST_STATUS"}], "sort": {"$env": {"name": "DECK_TEST_UNSET", "default": {"x": "asc"}}}}})"},
       {R"({"$dbAggregate": {"collection": "tickets", "pipeline": [{"$group": {"by": {"$env": "DECK_TEST_STATUS"}}}]}})"},
       {R"({"$eq": [{"$get": "ticket.id"}, {"$get": "constants.key"}]})",
        "these are never equal: ticket.id is an integer, and constants.key is a string; convert it with "
        "$toNumber",
        "", R"("constants": {"key": {"$env": "DECK_TEST_STATUS"}})"}});
}

}  // namespace deck::testing
