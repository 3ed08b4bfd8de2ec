#include <fmt/core.h>

#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view parts = R"([
  {"id": "a", "size": 2, "marks": ["hot", "new"], "maker": {"city": "Oslo"}, "bins": [{"row": 1, "full": true}]},
  {"id": "b", "size": "2", "marks": ["new", 2.5, null], "maker": {"city": "ÖREBRO"}, "bins": [{"row": 1}, {"row": 2, "full": true}]},
  {"id": "c", "size": false, "marks": [], "maker": null, "it's \"odd\"": 1},
  {"id": "d", "size": null, "marks": "hot", "bins": {"0": {"row": 2}}},
  {"id": "e", "marks": [{"k": 1}, [1]]},
  {"id": "f", "size": 0.9868011474609375, "maker": {"city": "50%_off"}},
  {"id": "g", "size": [2]},
  {"id": "h", "size": 9007199254740993},
  {"id": "i", "size": {"w": 1, "h": 2}},
  {"id": "j", "size": 2, "marks": ["hot"]}
])";

/// The same answers have to come with and without indexes.
void checkQueries(const std::vector<std::pair<std::string, std::string>>& queries,
                  std::string_view body = "") {
  std::vector<Case> cases;
  cases.reserve(queries.size());
  for (const auto& [parameters, found] : queries) {
    cases.push_back(
        {fmt::format(R"({{"$dbQuery": {{"collection": "parts", "select": ["id"], {}}}}})", parameters),
         found.starts_with('4') ? found : ids(found)});
  }
  for (const std::string_view indexes :
       {"", R"({"fields": ["size"]}, {"fields": ["marks"]}, {"fields": ["maker.city", "size"]},
                                                {"fields": ["bins.0.row"]}, {"fields": ["it's \"odd\""]})"}) {
    INFO(std::string(indexes));
    checkContract(cases,
                  fmt::format(R"("database": {{"seed": {{"parts": {}}}, "schemas": {{"parts":
        {{"fields": {{"marks": {{"type": "array"}}}}, "indexes": [{}]}}}}}})",
                              parts, indexes),
                  body);
  }
}

void checkFilters(std::vector<std::pair<std::string, std::string>> filters, std::string_view body = "") {
  for (auto& filter : filters) {
    filter.first.insert(0, R"("filter": )");
  }
  checkQueries(filters, body);
}

std::string nested(std::string_view open, std::string_view innermost, std::string_view close, int depth) {
  return depth == 0 ? std::string(innermost)
                    : fmt::format("{}{}{}", open, nested(open, innermost, close, depth - 1), close);
}

}  // namespace

TEST_CASE("contract: equality and order never coerce") {
  checkFilters({
      {R"({"size": 2})", "aj"},
      {R"({"size": "2"})", "b"},
      {R"({"size": false})", "c"},
      {R"({"size": 0})", ""},
      {R"({"size": null})", "de"},
      {R"({"size": [2]})", "g"},
      {R"({"size": {"h": 2, "w": 1}})", "i"},
      {R"({"size": {}})", ""},
      {R"({"size": 0.9868011474609375})", "f"},
      {R"({"size": 0.9868011474609376})", ""},
      {R"({"size": 9007199254740992})", ""},
      {R"({"size": {"$ne": 2}})", "bcdefghi"},
      {R"({"size": {"$gt": 0.9868011474609375}})", "ahj"},
      {R"({"size": {"$lte": 0.9868011474609375}})", "f"},
      {R"({"size": {"$gte": 1, "$lt": 3}})", "aj"},
      {R"({"size": {"$gte": 1, "$lt": "z"}})", ""},
      {R"({"size": {"$lt": "z"}})", "b"},
      {R"({"size": {"$lt": "2\u0000"}})", "b"},
      {R"({"size": "2\u0000"})", ""},
      {R"({"size": {"$not": {"$lt": 5}}})", "bcdeghi"},
      {R"({"size": {"$in": [null, false, [2], "2", {"w": 1}]}})", "bcdeg"},
      {R"({"size": {"$in": [1, 2, 3, 4, 5, 6, 7, 8, 9, "2\u0000", false]}})", "acj"},
      {R"({"size": {"$nin": [2, null]}})", "bcfghi"},
      {R"({"size": {"$exists": false}})", "e"},
      {R"({"id": {"$gt": "h"}})", "ij"},
      {R"({"id": {"$in": ["j", "a", 1]}})", "aj"},
  });
}

TEST_CASE("contract: paths, text and arrays") {
  checkFilters({
      {R"({"maker.city": "Oslo", "size": {"$gt": 1}})", "a"},
      {R"({"bins.0.row": 2})", "d"},
      {R"({"bins.0.row": 1})", "ab"},
      {R"({"bins.row": 1})", ""},
      {R"({"it's \"odd\"": 1})", "c"},
      {R"({"maker.city": {"$regex": "^O"}})", "a"},
      {R"({"maker.city": {"$containsText": "öre"}})", "b"},
      {R"({"maker.city": {"$like": "_rebro"}})", "b"},
      {R"({"maker.city": {"$like": "%\\%\\_%"}})", "f"},
      {R"({"marks": {"$contains": "hot"}})", "aj"},
      {R"({"marks": {"$contains": 2.5}})", "b"},
      {R"({"marks": {"$contains": null}})", "b"},
      {R"({"marks": {"$contains": {"k": 1}}})", "e"},
      {R"({"marks": {"$contains": {"k": 2}}})", ""},
      {R"({"marks": {"$all": ["new", "hot"]}})", "a"},
      {R"({"marks": {"$all": []}})", "abcej"},
      {R"({"marks": {"$containsAny": ["new", [1]]}})", "abe"},
      {R"({"marks": {"$size": 0}})", "c"},
      {R"({"bins": {"$elemMatch": {"row": 1, "full": true}}})", "a"},
      {R"({"marks": {"$elemMatch": {"$gt": 2, "$lt": 3}}})", "b"},
      {R"({"marks": {"$tags": {"any": ["hot", "new"], "none": [2.5]}}})", "aj"},
      {R"({"marks": {"$tags": {"none": ["hot"]}}})", "bcdefghi"},
      {R"({"$or": [{"size": false}, {"marks": {"$contains": "new"}}, {"id": "a"}]})", "abc"},
  });
}

TEST_CASE("contract: a missing operand never widens a match") {
  checkFilters(
      {
          {R"({"size": {"$get": "body.gone"}})", ""},
          {R"({"size": {"$get": "body.nil"}})", ""},
          {R"({"size": {"$nullable": {"$get": "body.nil"}}})", "de"},
          {R"({"$not": {"size": {"$ne": {"$get": "body.gone"}}}})", ""},
          {R"({"size": {"$in": {"$get": "body.list"}}})", "aj"},
          {R"({"size": {"$nin": {"$get": "body.list"}}})", ""},
          {R"({"size": {"$in": {"$nullable": {"$get": "body.list"}}}})", "adej"},
          {R"({"$not": {"size": {"$in": [1, {"$get": "body.gone"}]}}})", ""},
          {R"({"size": {"$get": "body.filter.size"}})", ""},
          {R"({"marks": {"$tags": {"all": ["hot"], "none": {"$get": "body.gone"}}}})", ""},
          {R"({"marks": {"$tags": {"all": ["hot"], "none": {"$optional": {"$get": "body.gone"}}}}})", "aj"},
          {R"({"$or": [{"size": {"$optional": {"$get": "body.gone"}}}], "id": "c"})", "c"},
          {R"({"$not": {"$if": {"condition": false, "then": {}}}, "id": "c"})", "c"},
          {R"({"$dynamic": {"$get": "body.filter"}})", "ahj"},
          {R"({"$dynamic": {"from": {"$get": "body.filter"}, "allow": ["id"]}})",
           "400 size: can't be filtered by; these can: id"},
          {R"({"$dynamic": {"$get": "body.code"}})", "400 a filter from data may hold no expression"},
          {R"({"marks": {"$tags": {"$get": "body.typo"}}})",
           R"(400 marks: unknown member of $tags "al"; did you mean "all"?)"},
          {R"({"size": {"$in": {"$get": "body.filter"}}})",
           "400 size: the condition needs an array, not an object"},
      },
      R"({"nil": null, "list": [2, null], "filter": {"size": {"$gt": 1}}, "code": {"size": {"$eq": {"$get": "headers"}}}, "typo": {"al": []}})");
}

TEST_CASE("contract: filters at their limits run, and those beyond are refused") {
  std::string wide = R"({"size": "2"})";
  std::string list = "2";
  for (int i = 1; i < 1000; ++i) {
    wide += fmt::format(R"(, {{"size": {}}})", -i);
  }
  for (int i = 1; i < 50'000; ++i) {
    list += fmt::format(",{}", -i);
  }
  const auto deep = [](int depth) {
    return nested(R"({"id": {"$ne": "z"}, "$or": [{"id": "z"}, )", R"({"size": 2})", "]}", depth);
  };
  checkFilters(
      {
          {R"({"$dynamic": {"$get": "body.deep"}})", "aj"},
          {R"({"$dynamic": {"$get": "body.deeper"}})", "400 a filter may nest 32 deep at most"},
          {R"({"$dynamic": {"$literal": {"$or": [)" + wide + "]}}}", "b"},
          {R"({"$dynamic": {"$literal": {"id": 1, "$or": [)" + wide + "]}}}",
           "400 a filter may have 1000 conditions at most"},
          {R"({"size": {"$in": {"$get": "body.list"}}})", "aj"},
          {R"({"size": {"$in": {"$concat": [{"$get": "body.list"}, [0]]}}})",
           "400 a filter may have 50000 list items at most"},
      },
      fmt::format(R"({{"deep": {}, "deeper": {}, "list": [{}]}})", deep(32), deep(33), list));
}

TEST_CASE("contract: order and pages") {
  checkQueries(
      {
          {R"("sort": {"size": "asc"})", "defajhbigc"},
          {R"("sort": {"size": "desc"})", "cgibhjafed"},
          {R"("sort": [{"maker.city": "desc"}, {"size": "asc"}], "limit": 5)", "bafde"},
          {R"("sort": {"bins.0.row": "desc"}, "limit": 3)", "dba"},
          {R"("sort": {"it's \"odd\"": "desc"}, "limit": 2)", "cj"},
          {R"("filter": {"size": 2}, "sort": {"size": "desc"})", "ja"},
          {R"("filter": {"size": {"$gt": 0}}, "skip": "1", "limit": 2)", "fh"},
          {R"("skip": 10)", ""},
          {R"("limit": 0)", ""},
          {R"("skip": {"$get": "body.blank"}, "limit": 1)", "a"},
          {R"("limit": {"$get": "body.many"})", "400 limit: may be 10000 at most (server.limits.maxLimit)"},
          {R"("skip": {"$get": "body.half"})", "400 skip: must be a whole number, 0 or more, not 0.5"},
          {R"("sort": {"size": {"$get": "body.half"}})",
           R"(400 sort: "size" must be "asc" or "desc", perhaps with " nulls first" or " nulls last", not 0.5)"},
      },
      R"({"blank": "", "many": 10001, "half": 0.5})");
}

}  // namespace deck::testing
