#include "runtime/executor/uploads/multipart.hpp"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include "tests/support/multipart_transcript.hpp"

namespace deck::testing {
namespace {

/// It has to be the same however the body is cut.
std::string read(std::string_view body) {
  std::string whole = transcribeMultipart(body, body.size());
  for (std::size_t piece = 1; piece < 12; ++piece) {
    CHECK(transcribeMultipart(body, piece) == whole);
  }
  return whole;
}

std::string readDisposition(std::string_view parameters) {
  return read(fmt::format("--b\r\nContent-Disposition: form-data; {}\r\n\r\n\r\n--b--", parameters));
}

}  // namespace

TEST_CASE("multipart: what is around the parts is skipped") {
  CHECK(read("before\r\n--b \t\r\ncontent-disposition: form-data; name=a\r\n\r\n1\r\n"
             "--b\r\nContent-Disposition: form-data; name=\"b\"\r\n\r\n\r\n--b--\r\nafter") == "[a]1;[b];");
  CHECK(read("--b--") == "");
}

TEST_CASE("multipart: content that only starts like a delimiter stays") {
  CHECK(read("--b\r\nContent-Disposition: form-data; name=a\r\n\r\n--b\r\n--bc\r\n--b-c\r\n\r\n--b--") ==
        "[a]--b\r\n--bc\r\n--b-c\r\n;");
}

TEST_CASE("multipart: a file's name is read as any client writes it") {
  CHECK(readDisposition(R"(filename="a;b=c"; name="n")") == "[n a;b=c];");
  CHECK(readDisposition(R"(name="n"; filename="a\"b%22c%20")") == R"([n a"b"c%20];)");
  CHECK(readDisposition(R"(name="n"; filename="C:\d\e")") == "[n e];");
  CHECK(readDisposition(R"(name="n"; filename="e"; filename*=UTF-8''..%2F%C3%A9%00)") == "[n é];");
}

TEST_CASE("multipart: a body that is cut short or has a nameless part is malformed") {
  CHECK(read("--b\r\nContent-Disposition: form-data; name=a\r\n\r\n1\r\n--b").ends_with("its last boundary"));
  CHECK(read("--b\r\n\r\n1\r\n--b--").ends_with("with a name"));
  CHECK(transcribeMultipart("--b\r\nA: " + std::string(20'000, 'a'), 100).ends_with("of headers"));
}

}  // namespace deck::testing
