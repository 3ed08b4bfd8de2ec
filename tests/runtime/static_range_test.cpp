#include <doctest/doctest.h>
#include <fmt/core.h>

#include "tests/support/app.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

struct Site {
  /// The status, the Content-Range and the content.
  std::string get(std::string_view headers, std::string_view signature = "GET /digits.txt") {
    const Value answer = app.send(signature, "", fmt::format("{{{}}}", headers));
    const auto text = [](Value value) { return value.isString() ? value.asString() : "-"; };
    return fmt::format("{}, {}, {}", answer.get("status").asInteger(),
                       text(answer.get("headers").get("content-range")), text(answer.get("body")));
  }

  std::string range(std::string_view value) { return get(fmt::format(R"("Range": "{}")", value)); }
  std::string tag() { return toJson(app.send("HEAD /digits.txt").get("headers").get("etag")); }

  App app{R"({"static": [{"path": "/", "directory": "public"}]})",
          "memory:",
          {{"public/digits.txt", "0123456789"}}};
};

constexpr std::string_view whole = "200, -, 0123456789";

}  // namespace

TEST_CASE("a range gives just those bytes") {
  Site site;
  CHECK(site.range("bytes=0-1") == "206, bytes 0-1/10, 01");
  CHECK(site.range("Bytes=7-") == "206, bytes 7-9/10, 789");
  CHECK(site.range("bytes=-2") == "206, bytes 8-9/10, 89");
}

TEST_CASE("a range that reaches past the file ends with it") {
  Site site;
  CHECK(site.range("bytes=9-99999999999999999999999") == "206, bytes 9-9/10, 9");
  CHECK(site.range("bytes=-11") == "206, bytes 0-9/10, 0123456789");
}

TEST_CASE("a range with none of the file gets 416") {
  Site site;
  for (const char* range : {"bytes=10-", "bytes=10-12", "bytes=-0", "bytes=99999999999999999999999-"}) {
    CHECK(site.range(range) == "416, bytes */10, -");
  }
}

TEST_CASE("a range that is malformed, or one of several, is ignored") {
  Site site;
  for (const char* range : {"bytes=3-2", "bytes=-", "bytes=a-b", "lines=1-2", "bytes=1", "bytes=0-1,4-5"}) {
    CHECK(site.range(range) == whole);
  }
}

TEST_CASE("HEAD ignores a range, and says that ranges are served") {
  Site site;
  CHECK(site.get(R"("Range": "bytes=0-1")", "HEAD /digits.txt") == "200, -, -");
  CHECK(toJson(site.app.send("HEAD /digits.txt").get("headers").get("accept-ranges")) == R"("bytes")");
}

TEST_CASE("If-Range gives the range only while the file is the same") {
  Site site;
  CHECK(site.get(R"("Range": "bytes=0-1", "If-Range": )" + site.tag()) == "206, bytes 0-1/10, 01");
  for (const std::string& stale : {std::string(R"("\"old\"")"), "\"W/" + site.tag().substr(1),
                                   std::string(R"("Sat, 01 Jan 2000 00:00:00 GMT")")}) {
    CHECK(site.get(R"("Range": "bytes=0-1", "If-Range": )" + stale) == whole);
  }
}

TEST_CASE("If-Match and If-None-Match come before the range") {
  Site site;
  CHECK(site.get(R"("Range": "bytes=0-1", "If-Match": "\"old\"")") == "412, -, -");
  CHECK(site.get(R"("Range": "bytes=0-1", "If-None-Match": "W/)" + site.tag().substr(1)) == "304, -, -");
}

}  // namespace deck::testing
