#include "tests/support/app.hpp"

namespace deck::testing {

TEST_CASE("$decode undoes $encode") {
  checkCases(
      {{R"x({"$expr": "[encode(body, 'base64'), encode(body, 'base64url'), encode(body, 'hex'), encode(body, 'url'), encode(body, 'json')]"})x",
        R"(["w6k/ICs=", "w6k_ICs", "c3a93f202b", "%C3%A9%3F%20%2B", "\"é? +\""])"},
       {R"x({"$expr": "[decode('w6k/ICs=', 'base64'), decode('w6k_ICs', 'base64url'), decode('C3a93f202b', 'hex'), decode('%C3%A9%3F%20+', 'url')]"})x",
        R"(["é? +", "é? +", "é? +", "é? +"])"}},
      "", R"("é? +")");
}

TEST_CASE("$decode refuses what spells no text") {
  for (const std::string call :
       {"'a', 'base64'", "'a*==', 'base64'", "'ff', 'hex'", "'abc', 'hex'", "'%ff', 'url'", "'{', 'json'"}) {
    checkCases(
        {{R"({"$try": {"do": {"$expr": "decode()" + call + R"x()"}, "catch": {"$get": "error.kind"}}})x",
          R"("validationError")"}});
  }
}

TEST_CASE("$url keeps each segment and each value one") {
  checkCases({
      {R"({"$url": {"base": "https://a.example/v1/", "path": ["../x?y#z", 7], "query": {"a&b": "c=d e", "no": null}}})",
       R"("https://a.example/v1/..%2Fx%3Fy%23z/7?a%26b=c%3Dd%20e")"},
      {R"({"$url": {"base": "/a?k=1#top", "path": ["b"], "query": {"n": 2}}})", R"("/a/b?k=1&n=2#top")"},
  });
}

TEST_CASE("$url refuses a segment that would lead elsewhere") {
  for (const char* segment : {R"("")", R"(".")", R"("..")", "null"}) {
    checkCases(
        {{R"({"$try": {"do": {"$url": {"base": "/a", "path": [{"$get": "body"}]}}, "catch": {"$get": "error.kind"}}})",
          R"("validationError")"}},
        "", segment);
  }
}

TEST_CASE("$toCsv quotes what it has to") {
  checkCases(
      {{R"({"$toCsv": {"rows": [{"a": "x,\"y\"\n", "b": [1, 2]}, {"b": null}], "columns": ["a", "b"]}})",
        R"("a,b\r\n\"x,\"\"y\"\"\n\",\"[1,2]\"\r\n,\r\n")"}});
}

TEST_CASE("$toCsv keeps a spreadsheet from running text, and leaves numbers alone") {
  checkCases(
      {{R"({"$toCsv": {"rows": [{"a": "=1"}, {"a": "+1"}, {"a": "-1"}, {"a": "@a"}, {"a": "\tx"}, {"a": -1}], "columns": ["a"]}})",
        R"("a\r\n'=1\r\n'+1\r\n'-1\r\n'@a\r\n'\tx\r\n-1\r\n")"}});
}

// The signature is test case 2 of RFC 4231.
TEST_CASE("$hash and $hmac give the published digests") {
  checkCases({
      {R"({"$hash": "abc"})", R"("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad")"},
      {R"({"$hash": {"value": "abc", "algorithm": "sha1"}})",
       R"("a9993e364706816aba3e25717850c26c9cd0d89d")"},
      {R"({"$hmac": {"value": "what do ya want for nothing?", "key": "Jefe"}})",
       R"("5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843")"},
  });
}

TEST_CASE("$secureEquals holds only for two strings") {
  checkCases(
      {{R"x({"$expr": "[secureEquals(body.a, 'x'), secureEquals(body.a, 'xx'), secureEquals(body.b, body.c), secureEquals(body.n, body.n)]"})x",
        "[true, false, false, false]"}},
      "", R"({"a": "x", "n": 1})");
}

TEST_CASE("$randomToken is new each time, and safe in a URL") {
  checkCases(
      {{R"x({"$expr": "size(range(0, 100).map(n, randomToken()).filter(t, t.matches(r'^[\\w-]{43}$')).unique())"})x",
        "100"}});
}

}  // namespace deck::testing
