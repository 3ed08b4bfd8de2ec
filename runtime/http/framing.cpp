#include "runtime/http/framing.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <ctime>

#include "core/http_status.hpp"
#include "core/text/text.hpp"

namespace deck::http {
namespace {

template <class Number>
void appendNumber(std::string& out, Number number, int base = 10) {
  std::array<char, 24> digits{};
  out.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number, base).ptr);
}

void appendHeader(std::string& out, std::string_view name, std::string_view value) {
  out.append(name).append(": ").append(value).append("\r\n");
}

/// The whole line, made once a second. Deck never leaves the C locale, so the names are English.
std::string_view dateHeader() {
  thread_local std::time_t madeAt = -1;
  thread_local std::array<char, 64> line;
  thread_local std::size_t size = 0;

  const std::time_t now = std::time(nullptr);
  if (now != madeAt) {
    std::tm parts{};
    gmtime_r(&now, &parts);
    size = std::strftime(line.data(), line.size(), "Date: %a, %d %b %Y %H:%M:%S GMT\r\n", &parts);
    madeAt = now;
  }
  return {line.data(), size};
}

bool belongsToTransport(std::string_view name) {
  constexpr std::array<std::string_view, 4> own = {"content-length", "transfer-encoding", "connection",
                                                   "date"};
  return std::ranges::any_of(own, [&](std::string_view one) { return equalsIgnoringAsciiCase(name, one); });
}

void appendLength(std::string& out, const Reply& reply, bool http11) {
  if (!allowsBody(reply.status)) {
    // Alone among the statuses without a body, 205 has to say so.
    out += reply.status == 205 ? "Content-Length: 0\r\n" : "";
  } else if (reply.stream) {
    out += http11 ? "Transfer-Encoding: chunked\r\n" : "";
  } else {
    out += "Content-Length: ";
    appendNumber(out, reply.file ? reply.file->size : reply.body.size());
    out += "\r\n";
  }
}

}  // namespace

void appendHead(std::string& out, const Reply& reply, bool http11, bool keepAlive) {
  out += "HTTP/1.1 ";
  appendNumber(out, reply.status);
  out.append(" ").append(statusTitle(reply.status)).append("\r\n");
  if (!reply.contentType.empty()) {
    appendHeader(out, "Content-Type", reply.contentType);
  }
  for (const ReplyHeader& header : reply.headers) {
    if (!belongsToTransport(header.name)) {
      appendHeader(out, header.name, header.value);
    }
  }
  appendLength(out, reply, http11);
  out += dateHeader();
  if (!keepAlive) {
    out += "Connection: close\r\n";
  } else if (!http11) {
    out += "Connection: keep-alive\r\n";
  }
  out += "\r\n";
}

void appendChunk(std::string& out, std::string_view data) {
  if (!data.empty()) {
    appendNumber(out, data.size(), 16);
    out.append("\r\n").append(data).append("\r\n");
  }
}

}  // namespace deck::http
