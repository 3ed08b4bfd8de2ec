#include "core/text/formats.hpp"

#include <doctest/doctest.h>

#include <string>
#include <vector>

#include "core/text/ecma_regex.hpp"
#include "tests/support/json.hpp"

namespace deck {
namespace {

using namespace std::string_literals;

struct FormatCase {
  std::string format;
  std::vector<std::string> good;
  std::vector<std::string> bad;
};

const std::vector<FormatCase> formatCases = {
    {"date-time",
     {"2025-01-17T12:00:00Z", "2025-01-17t12:00:00.123456789z", "2016-12-31T18:59:60-05:00"},
     {"", "2025-01-17", "2025-01-17 12:00:00Z", "2025-01-17T12:00:00", "2025-02-30T12:00:00Z",
      "2016-12-31T23:59:60+01:00"}},
    {"date",
     {"2024-02-29", "2000-02-29", "0001-01-01"},
     {"2025-02-29", "1900-02-29", "2025-1-17", "2025-13-01", "2025-04-31", "2025-01-00", "20250117",
      "2025-01-17T12:00:00Z"}},
    {"time",
     {"00:00:00Z", "23:59:60Z", "00:59:60+01:00", "12:30:15.5-00:00"},
     {"12:30:15", "12:30Z", "24:00:00Z", "12:60:00Z", "12:59:60Z", "12:30:15.Z", "12:30:15+0100",
      "12:30:15+24:00", "12:30:15Z ", "012:30:15Z"}},
    {"email",
     {"a@b.example", "first.last+tag@localhost", R"("a @\"b"@c.example)", "a@[192.0.2.1]", "a@[IPv6:::1]"},
     {"a", "@b.example", "a@", ".a@b.example", "a..b@c.example", "a b@c.example", "a@b@c.example",
      "a@b_c.example", "a@[192.0.2.256]", "A <a@b.example>", "a@b.example\n", R"("a\"@b.example)",
      std::string(65, 'a') + "@b.example"}},
    {"hostname",
     {"a", "3com.example", "a-b.example", std::string(63, 'a')},
     {"", ".", "a.", "a..b", "-a", "a-", "a_b", "é.example", std::string(64, 'a')}},
    {"ipv4",
     {"0.0.0.0", "192.0.2.255"},
     {"192.0.2", "192.0.2.256", "192.0.2.01", "0x1.0.0.1", "192.0.2.1\0x"s}},
    {"ipv6",
     {"::", "2001:db8::1", "1:2:3:4:5:6:7:8", "::ffff:192.0.2.1"},
     {"1::2::3", "1:2:3:4:5:6:7", "12345::", "fe80::1%lo", " ::1", "192.0.2.1", "::1\0"s}},
    {"uri",
     {"https://u:p@a.example:8080/b%20c?d=/?#e", "urn:a:b", "mailto:a@b.example", "http://[::1]:80/",
      "file:///a", "x://[v1.a:b]"},
     {"", "/a", "//a.example", "1a:b", "http://a b", "http://a/%2", "http://a/é", "http://a:b/",
      "http://[::g]/", "http://a#b#c", "http://a/[b]", "http://a@b@c/"}},
    {"uri-reference",
     {"", "a", "../a?b", "#a", "//a.example/b", "./a:b", "a:b"},
     {":a", "a b", "a\\b", "%zz"}},
    {"uuid",
     {"0194741c-7e00-7abc-8DEF-0123456789ab"},
     {"0194741c7e007abc8def0123456789ab", "0194741c-7e00-7abc-8def-0123456789ag",
      "0194741c-7e00-7abc-8def-0123456789abc"}},
    {"json-pointer", {"", "/", "/a~0b/~1/0"}, {"a", "#/a", "/~", "/~2"}},
    {"regex",
     {"", "^(a|b)+?$", "(?=a)(?<n>b)\\k<n>\\1", "[^]", "[\\w-.a-]", "a{2,}", "a{b", "\\p{L}{2}\\u00e9\\x41"},
     {"(a", "a)", "[a", "*a", "a**", "a|+", "a{3,2}", "[z-a]", "a\\", "\\a", "(?i)a", "\\x4", "\\p{L"}},
};

TEST_CASE("formats take what their standards allow, and nothing else") {
  std::vector<std::string_view> covered;
  for (const FormatCase& each : formatCases) {
    covered.emplace_back(each.format);
    const FormatCheck check = findFormat(each.format);
    REQUIRE((check != nullptr));
    for (const std::string& text : each.good) {
      CHECK_MESSAGE(check(text), each.format, ": ", text);
    }
    for (const std::string& text : each.bad) {
      CHECK_FALSE_MESSAGE(check(text), each.format, ": ", text);
    }
  }
  CHECK(std::ranges::equal(covered, formatNames()));
  CHECK((findFormat("colour") == nullptr));
}

TEST_CASE("formats cope with long text") {
  const std::string opened(1'000'000, '(');
  CHECK(findFormat("regex")(opened + std::string(opened.size(), ')')));
  CHECK(findFormat("uri")("a:" + opened));
  CHECK_FALSE(findFormat("email")(opened + "@a"));
}

TEST_CASE("a JavaScript pattern keeps its meaning") {
  struct Case {
    std::string pattern;
    std::string fits;
    std::string misses;
  };
  const std::vector<Case> cases = {
      {R"(\u00e9[\u0061-\u0063])", "éb", "éd"},
      {R"(\uD83D\uDE00\u{1F600})", "😀😀", "😀"},
      {R"(\\u0041)", "\\u0041", "A"},
      {R"(\cJ[\b])", "\n\b", "cJb"},
      {R"(\s[\s-x])", "\u00a0-", "a-"},
      {R"(\S[\Sx])", "aé", "a\u2003"},
      {"a.[.]", "aé.", "a\r."},
      {"(?s)a.", "a\n", "a"},
      {"[^]|a[]", "\n", "aa"},
      {R"((?<year>\d+))", "12", "١٢"},
      {R"(\p{Letter}\p{Script=Greek})", "aβ", "ab"},
      {"[[:alpha:].]", ".", "1"},
  };
  for (const Case& each : cases) {
    CAPTURE(each.pattern);
    const Regex regex = testing::must(compileEcmaRegex(each.pattern));
    CHECK(regex.matchesAll(each.fits));
    CHECK_FALSE(regex.matchesAll(each.misses));
  }
  CHECK_FALSE(compileEcmaRegex("(?=a)").ok());
  CHECK(compileEcmaRegex("(.").error().message == "bad regular expression: missing ): (.");
}

}  // namespace
}  // namespace deck
