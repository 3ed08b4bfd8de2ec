#include "runtime/http/request_parser.hpp"

#include <fmt/core.h>

#include <vector>

#include "runtime/http/backlog.hpp"
#include "tests/runtime/http/harness.hpp"

namespace deck::testing {
namespace {

using Cases = std::vector<std::pair<std::string, std::string>>;

std::string parseInPieces(std::string_view bytes, std::size_t pieceSize) {
  Limits limits;
  limits.headerBytes = 100;
  limits.bodyBytes = 200;
  http::Incoming request;
  http::RequestParser parser(limits, request);
  http::Backlog backlog;
  for (std::size_t start = 0; start < bytes.size() && !parser.isDone(); start += pieceSize) {
    std::string_view input = backlog.with(bytes.substr(start, pieceSize));
    if (const std::optional<Refusal> refusal = parser.feed(input)) {
      return fmt::format("{} {}", refusal->status, refusal->detail);
    }
    backlog.keep(input);
  }
  return parser.isDone() ? fmt::format("body {}", request.view().body) : "incomplete";
}

/// The outcome must not depend on how the bytes arrive.
void checkParses(const Cases& cases) {
  for (const auto& [bytes, outcome] : cases) {
    const std::string shown = bytes.substr(0, 200);
    CAPTURE(shown);
    for (const std::size_t pieceSize : {1U, 2U, 3U, 7U, 64U, 100'000U}) {
      CAPTURE(pieceSize);
      CHECK(parseInPieces(bytes, pieceSize) == outcome);
    }
  }
}

std::string withHeaders(std::string_view headers) {
  return fmt::format("POST / HTTP/1.1\r\nHost: t\r\n{}\r\n\r\n", headers);
}

std::string chunked(std::string_view chunks) {
  return std::string(chunkedPostHead).append(chunks);
}

TEST_CASE("http parser: bodies") {
  checkParses({
      {"GET / HTTP/1.0\r\n\r\n", "body "},
      {"GET / HTTP/1.1\r\nHost: [::1]:80\r\n\r\n", "body "},
      {postOf("abc") + "next", "body abc"},
      {withHeaders("Content-Length: 1\r\nContent-Length: 1") + "a", "body a"},
      {withHeaders("Content-Length: 2") + "a", "incomplete"},
      {chunked("0\r\n\r\n"), "body "},
      {chunked("2;x=\"y\"\r\nab\r\nA\r\n0123456789\r\n0\r\nT: 1\r\n\r\nnext"), "body ab0123456789"},
      {chunked("1\r\na\r\n0\r\n"), "incomplete"},
  });
}

TEST_CASE("http parser: malformed requests") {
  const std::string badLine =
      "400 the request line must end with HTTP/1.1 or HTTP/1.0 and CR LF; a space in a target is %20";
  const std::string badLength = "400 Content-Length is not a valid number, or comes with Transfer-Encoding";
  const std::string badChunk = "400 a chunk of the body is malformed";
  const std::string badCoding = "501 the only supported Transfer-Encoding is chunked";
  checkParses({
      {"\x16\x03\x01", "400 the request doesn't start with an HTTP method"},
      {"GET /\x01 HTTP/1.1\r\n\r\n", "400 the request's target is malformed"},
      {"GET /a b HTTP/1.1\r\n\r\n", badLine},
      {"GET / HTTP/1.1\nHost: t\r\n\r\n", badLine},
      {"PRI * HTTP/2.0\r\n\r\n", "505 only HTTP/1.1 and HTTP/1.0 are supported"},
      {"GET / HTTP/1.1\r\n\r\n", "400 an HTTP/1.1 request needs a Host header"},
      {"GET / HTTP/1.1\r\nHost: a/b\r\n\r\n", "400 the Host header is not a host name or address"},
      {withHeaders("Host: u"), "400 the request has more than one Host header"},
      {withHeaders("A : b"), "400 a header's name is malformed"},
      {withHeaders("A: \x01"), "400 a header's value is malformed"},
      {withHeaders("A: b\rc"), "400 a line doesn't end with CR LF"},
      {withHeaders("Content-Length: -1"), badLength},
      {withHeaders("Content-Length: 99999999999999999999"), badLength},
      {withHeaders("Content-Length: 1\r\nContent-Length: 2"),
       "400 the request has Content-Length headers that differ"},
      {withHeaders("Transfer-Encoding: chunked\r\nContent-Length: 1"), badLength},
      {withHeaders("Content-Length: 1\r\nTransfer-Encoding: chunked"),
       "400 Transfer-Encoding is repeated, or comes with Content-Length"},
      {withHeaders("Transfer-Encoding: x\r\nContent-Length: 1"),
       "400 the request has both Content-Length and Transfer-Encoding"},
      {"POST / HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n",
       "400 an HTTP/1.0 request can't have a Transfer-Encoding"},
      {withHeaders("Transfer-Encoding: gzip"), badCoding},
      {withHeaders("Transfer-Encoding: gzip, chunked"), badCoding},
      {withHeaders("Transfer-Encoding: gzip\r\nTransfer-Encoding: chunked"), badCoding},
      {withHeaders("Expect: more"), "417 the only supported Expect is 100-continue"},
      {chunked("x\r\n"), badChunk},
      {chunked("1\r\nab\r\n0\r\n\r\n"), badChunk},
      {chunked("1;a=\"\n\"\r\na\r\n0\r\n\r\n"), badChunk},
      {chunked("10000000000000000\r\n"), badChunk},
  });
}

TEST_CASE("http parser: limits are exact") {
  const auto headOf = [](std::size_t size) {
    return withHeaders("A: " + std::string(size - withHeaders("A: ").size(), 'a'));
  };
  const std::string limit = " larger than server.limits.headerBytes (100 bytes)";
  const std::string longHead = "431 the request line and headers are" + limit;
  const std::string longTrailers = "431 trailers or chunk extensions are" + limit;
  const std::string longBody = "413 the body is larger than server.limits.bodyBytes (200 bytes)";
  const std::string full(200, 'b');
  std::string manyHeaders;
  for (int count = 0; count < 100; ++count) {
    manyHeaders += "A: b\r\n";
  }
  checkParses({
      {headOf(100), "body "},
      {headOf(101), longHead},
      {withHeaders(manyHeaders), longHead},
      {"GET /" + full, longHead},
      {postOf(full), "body " + full},
      {withHeaders("Content-Length: 201"), longBody},
      {chunked("c8\r\n" + full + "\r\n0\r\n\r\n"), "body " + full},
      {chunked("c8\r\n" + full + "\r\n1\r\n"), longBody},
      {chunked("0\r\n" + manyHeaders), longTrailers},
      {chunked("1;" + full), longTrailers},
  });
}

}  // namespace
}  // namespace deck::testing
