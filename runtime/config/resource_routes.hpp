#pragma once

#include <string_view>

namespace deck {

/// The five routes of a resource, by name. A string that starts with `%` stands for one of the parts that
/// resources.cpp works out from the entry and the schema.
inline constexpr std::string_view resourceRoutes = R"({
  "list": {
    "method": "GET", "path": "%listPath", "middleware": "%middleware",
    "input": {"query": {"type": "object", "properties": {
      "filter": {"type": "string"}, "sort": {"type": "string"},
      "limit": {"type": ["integer", "null"], "minimum": 0}, "offset": {"type": ["integer", "null"], "minimum": 0}}}},
    "pipeline": [
      "%scopeStep",
      {"name": "filter", "value": {"$parseFilter": {"text": {"$get": "query.filter"}, "collection": "%collection"}}},
      {"name": "sort", "value": {"$map": {
        "over": {"$split": {"text": {"$get": "query.sort"}, "separator": ","}},
        "do": {"$get": {"from": "%sorts", "path": [{"$trim": {"$get": "item"}}],
                        "default": {"$fail": {"kind": "validationError", "message": "%unknownSort"}}}}}}},
      {"name": "page", "value": {"$dbQuery": {
        "collection": "%collection", "filter": {"$and": ["%inScope", {"$dynamic": {"$get": "filter"}}]},
        "sort": {"$get": "sort"}, "limit": {"$get": "query.limit"}, "skip": {"$get": "query.offset"}}}}
    ],
    "response": {
      "headers": {"X-Total-Count": {"$dbCount": {
        "collection": "%collection", "filter": {"$and": ["%inScope", {"$dynamic": {"$get": "filter"}}]}}}},
      "body": {"$get": "page"}}
  },
  "get": {
    "method": "GET", "path": "%itemPath", "middleware": "%middleware",
    "pipeline": ["%scopeStep"],
    "response": {"body": {"$dbFindOne": {
      "collection": "%collection", "filter": {"$and": ["%hasKey", "%inScope"]},
      "orElse": {"$fail": {"status": 404, "message": "%notFound"}}}}}
  },
  "create": {
    "method": "POST", "path": "%listPath", "middleware": "%middleware", "crossOrigin": "%crossOrigin",
    "input": "%createInput",
    "pipeline": [
      "%scopeStep",
      {"name": "created", "value": {"$dbInsert": {
        "collection": "%collection", "validate": true,
        "fromClient": {"$omit": {"from": {"$get": "body"}, "keys": "%ignoredInCreate"}}, "document": {"$get": "scope"}}}}
    ],
    "response": {
      "status": 201,
      "headers": {"Location": {"$replace": {"find": "//", "with": "/", "text": {"$join": {"separator": "/", "over": [
        {"$get": "request.path"}, {"$urlEncode": {"$get": {"from": {"$get": "created"}, "path": ["%key"]}}}]}}}}},
      "body": {"$get": "created"}}
  },
  "update": {
    "method": "PATCH", "path": "%itemPath", "middleware": "%middleware", "crossOrigin": "%crossOrigin",
    "input": "%updateInput",
    "pipeline": [
      "%scopeStep",
      {"name": "updated", "value": {"$dbUpdate": {
        "collection": "%collection", "validate": true, "filter": {"$and": ["%hasKey", "%inScope"]},
        "fromClient": {"$omit": {"from": {"$get": "body"}, "keys": "%ignoredInUpdate"}}, "mergePatch": {"$match": {"text": {"$get": "headers.content-type"}, "regex": "(?i)^application/merge-patch\\+json"}},
        "update": {}}}},
      {"$assert": {"condition": {"$get": "updated"}, "status": 404, "message": "%notFound"}}
    ],
    "response": {"body": {"$get": "updated.0"}}
  },
  "delete": {
    "method": "DELETE", "path": "%itemPath", "middleware": "%middleware", "crossOrigin": "%crossOrigin",
    "pipeline": [
      "%scopeStep",
      {"name": "deleted", "value": {"$dbDelete": {"collection": "%collection", "filter": {"$and": ["%hasKey", "%inScope"]}}}},
      {"$assert": {"condition": {"$get": "deleted"}, "status": 404, "message": "%notFound"}}
    ],
    "response": {"status": 204}
  }
})";

/// Pieces of those parts, in the same notation.
inline constexpr std::string_view resourcePieces = R"({
  "requiredValue": {"$coalesce": ["%value", {"$fail": {"kind": "authError", "message": "%noScope"}}]},
  "scopeValue": {"$eq": {"$nullable": {"$get": {"from": {"$get": "scope"}, "path": ["%field"]}}}},
  "textKey": {"$get": "params.id"},
  "integerKey": {"$try": {"do": {"$toNumber": {"$get": "params.id"}}, "catch": {"$get": "params.id"}}}
})";

}  // namespace deck
