#include "runtime/http/incoming.hpp"

#include <algorithm>
#include <utility>

#include "core/system/addresses.hpp"
#include "core/tasks/buffers.hpp"
#include "core/text/text.hpp"

namespace deck::http {
namespace {

/// The headers of one name.
struct Occurrences {
  int count = 0;
  std::string_view last;

  void add(std::string_view value) {
    ++count;
    last = value;
  }
};

std::optional<Refusal> checkHost(const Occurrences& host, bool http11) {
  if (host.count == 0 && http11) {
    return Refusal{400, "an HTTP/1.1 request needs a Host header"};
  }
  if (host.count > 1) {
    return Refusal{400, "the request has more than one Host header"};
  }
  if (!isHostAndPort(host.last)) {
    return Refusal{400, "the Host header is not a host name or address"};
  }
  return std::nullopt;
}

/// Beast reads `gzip` as no body at all and `gzip, chunked` as plain chunks, so it can't be left to it.
std::optional<Refusal> checkCoding(const Occurrences& coding, bool hasLength, bool http11) {
  if (coding.count == 0) {
    return std::nullopt;
  }
  if (hasLength) {
    return Refusal{400, "the request has both Content-Length and Transfer-Encoding"};
  }
  if (!http11) {
    return Refusal{400, "an HTTP/1.0 request can't have a Transfer-Encoding"};
  }
  if (coding.count > 1 || !equalsIgnoringAsciiCase(coding.last, "chunked")) {
    return Refusal{501, "the only supported Transfer-Encoding is chunked"};
  }
  return std::nullopt;
}

}  // namespace

void Incoming::clear() {
  recycle(text_);
  recycle(fields_);
  recycle(headers_);
  dropBody();
  dropsBody_ = false;
  method_ = {};
  target_ = {};
  http11_ = true;
  keepAlive_ = false;
  expectsContinue_ = false;
}

void Incoming::appendBody(std::string_view bytes, std::uint64_t announced) {
  // Few steps leave the allocator few holes, yet a length that is only announced reserves nothing.
  constexpr std::uint64_t growth = 16;
  if (dropsBody_) {
    return;
  }
  if (const std::uint64_t size = body_.size() + bytes.size(); size > body_.capacity()) {
    body_.reserve(std::max(size, std::min(announced, size * growth)));
  }
  body_ += bytes;
}

void Incoming::dropBody() {
  recycle(body_);
  claim_.release();
  dropsBody_ = true;
}

Incoming::Extent Incoming::store(std::string_view text) {
  const Extent extent{text_.size(), text.size()};
  text_ += text;
  return extent;
}

void Incoming::setRequestLine(std::string_view method, std::string_view target, bool http11) {
  method_ = store(method);
  target_ = store(target);
  http11_ = http11;
}

void Incoming::addHeader(std::string_view name, std::string_view value) {
  const Extent storedName = store(name);
  std::ranges::transform(name, text_.data() + storedName.start, lowerAscii);
  fields_.push_back({storedName, store(value)});
}

std::optional<Refusal> Incoming::endHead(bool keepAlive) {
  keepAlive_ = keepAlive;
  Occurrences host;
  Occurrences coding;
  bool hasLength = false;
  for (const Field& field : fields_) {
    const std::string_view name = textAt(field.name);
    const std::string_view value = textAt(field.value);
    if (name == "host") {
      host.add(value);
    } else if (name == "transfer-encoding") {
      coding.add(value);
    } else if (name == "content-length") {
      hasLength = true;
    } else if (name == "expect" && http11_ && !value.empty()) {
      if (!equalsIgnoringAsciiCase(value, "100-continue")) {
        return Refusal{417, "the only supported Expect is 100-continue"};
      }
      expectsContinue_ = true;
    }
  }
  if (std::optional<Refusal> refusal = checkHost(host, http11_)) {
    return refusal;
  }
  return checkCoding(coding, hasLength, http11_);
}

Request Incoming::view() {
  headers_.clear();
  for (const Field& field : fields_) {
    headers_.push_back({textAt(field.name), textAt(field.value)});
  }
  return {textAt(method_), textAt(target_), headers_, body_};
}

bool Incoming::takeExpectation() {
  return std::exchange(expectsContinue_, false);
}

}  // namespace deck::http
