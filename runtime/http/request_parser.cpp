#include "runtime/http/request_parser.hpp"

#include <fmt/core.h>

#include <cstdint>
#include <limits>
#include <new>
#include <utility>

// One of Beast's assertions fails on valid input: an empty chunked body whose last byte comes late.
#define BOOST_DISABLE_ASSERTS
#include <boost/beast/http/basic_parser.hpp>
#include <boost/beast/http/error.hpp>

#include "core/text/text.hpp"
#include "core/values/number.hpp"

namespace deck::http {
namespace {

namespace beast = boost::beast;
using ErrorCode = beast::error_code;
using Fault = beast::http::error;
using Text = beast::string_view;

/// Beast reports an unsupported version and a garbled one alike.
bool namesOtherVersion(std::string_view requestLine) {
  takeUntil(requestLine, ' ');
  takeUntil(requestLine, ' ');
  const std::string_view version = requestLine.substr(0, 8);
  return version.size() == 8 && version.starts_with("HTTP/") && isDigit(version[5]) && version[6] == '.' &&
         isDigit(version[7]) && version != "HTTP/1.1" && version != "HTTP/1.0";
}

bool isMultipart(std::string_view contentType) {
  constexpr std::string_view start = "multipart/";
  return equalsIgnoringAsciiCase(contentType.substr(0, start.size()), start);
}

std::string_view describeMalformed(Fault fault) {
  switch (fault) {
    case Fault::bad_method:
      return "the request doesn't start with an HTTP method";
    case Fault::bad_target:
      return "the request's target is malformed";
    case Fault::bad_version:
      return "the request line must end with HTTP/1.1 or HTTP/1.0 and CR LF; a space in a target is %20";
    case Fault::bad_line_ending:
      return "a line doesn't end with CR LF";
    case Fault::bad_field:
      return "a header's name is malformed";
    case Fault::bad_content_length:
      return "Content-Length is not a valid number, or comes with Transfer-Encoding";
    case Fault::multiple_content_length:
      return "the request has Content-Length headers that differ";
    case Fault::bad_transfer_encoding:
      return "Transfer-Encoding is repeated, or comes with Content-Length";
    case Fault::bad_chunk:
    case Fault::bad_chunk_extension:
      return "a chunk of the body is malformed";
    default:
      return "a header's value is malformed";
  }
}

}  // namespace

/// Beast's parser, which serves for one request.
class RequestParser::Grammar final : public beast::http::basic_parser<true> {
 public:
  Grammar(const Limits& limits, Incoming& request) : limits_(limits), request_(request) {
    body_limit(limits.bodyBytes);
    // Beast counts afresh at each call and leaves trailers unbounded, so feed() does the counting.
    header_limit(std::numeric_limits<std::uint32_t>::max());
  }

  std::optional<Refusal> feed(std::string_view& input) {
    while (!input.empty() && !is_done()) {
      const bool inHead = !is_header_done();
      const std::size_t room = inHead ? limits_.headerBytes - headBytes_ : bodyRoom();
      const std::string_view offered = input.substr(0, room);
      ErrorCode fault;
      const std::size_t used = put(boost::asio::const_buffer(offered.data(), offered.size()), fault);
      input.remove_prefix(used);
      headBytes_ += inHead ? used : 0;

      if (fault == Fault::need_more) {
        return offered.size() == room ? std::optional(overLongLines(inHead)) : std::nullopt;
      }
      if (fault) {
        return refusalFor(static_cast<Fault>(fault.value()), offered);
      }
      if (inHead) {
        if (std::optional<Refusal> refusal = request_.endHead(keep_alive())) {
          return refusal;
        }
      }
    }
    return std::nullopt;
  }

 private:
  /// Beast takes a chunk's size line, or all the trailers, only whole.
  std::size_t bodyRoom() const { return chunked() ? limits_.headerBytes : std::string_view::npos; }

  Refusal overLongLines(bool inHead) const {
    return {431, fmt::format("{} larger than server.limits.headerBytes ({} bytes)",
                             inHead ? "the request line and headers are" : "trailers or chunk extensions are",
                             limits_.headerBytes)};
  }

  Refusal refusalFor(Fault fault, std::string_view offered) const {
    if (fault == Fault::body_limit) {
      return bodyTooLarge(limits_.bodyBytes);
    }
    if (fault == Fault::bad_version && namesOtherVersion(offered)) {
      return {505, "only HTTP/1.1 and HTTP/1.0 are supported"};
    }
    return {400, std::string(describeMalformed(fault))};
  }

  void on_request_impl(beast::http::verb, Text method, Text target, int version, ErrorCode&) override {
    request_.setRequestLine(method, target, version == 11);
  }

  void on_field_impl(beast::http::field field, Text name, Text value, ErrorCode&) override {
    const bool isTrailer = is_header_done();
    if (!isTrailer) {
      request_.addHeader(name, value);
    }
    if (!isTrailer && field == beast::http::field::content_type && isMultipart(value)) {
      body_limit(boost::none);
    }
  }

  void on_chunk_header_impl(std::uint64_t, Text extensions, ErrorCode& fault) override {
    // Beast lets a quoted line feed through, where a proxy may have seen the end of the line.
    if (extensions.find('\n') != Text::npos) {
      fault = Fault::bad_chunk_extension;
    }
  }

  std::size_t on_body_impl(Text bytes, ErrorCode&) override {
    request_.appendBody(bytes, content_length().value_or(0));
    return bytes.size();
  }

  std::size_t on_chunk_body_impl(std::uint64_t, Text bytes, ErrorCode& fault) override {
    return on_body_impl(bytes, fault);
  }

  void on_response_impl(int, Text, int, ErrorCode&) override {}
  void on_header_impl(ErrorCode&) override {}
  void on_body_init_impl(const boost::optional<std::uint64_t>&, ErrorCode&) override {}
  void on_finish_impl(ErrorCode&) override {}

  const Limits& limits_;
  Incoming& request_;
  std::size_t headBytes_ = 0;
};

struct RequestParser::State {
  State(const Limits& allowed, Incoming& target) : limits(allowed), request(target) {}

  const Limits& limits;
  Incoming& request;
  std::optional<Grammar> grammar;
};

RequestParser::RequestParser(const Limits& limits, Incoming& request)
    : state_(std::make_unique<State>(limits, request)) {
  reset();
}

RequestParser::~RequestParser() = default;

void RequestParser::reset() {
  state_->request.clear();
  state_->grammar.emplace(state_->limits, state_->request);
}

std::optional<Refusal> RequestParser::feed(std::string_view& input) {
  try {
    return state_->grammar->feed(input);
  } catch (const std::bad_alloc&) {
    state_->request.dropBody();
    return Refusal{503, "the server has no memory left for the request"};
  }
}

bool RequestParser::hasHead() const {
  return state_->grammar->is_header_done();
}

std::optional<std::uint64_t> RequestParser::bytesToCome() const {
  const boost::optional<std::uint64_t> bytes = state_->grammar->content_length_remaining();
  return bytes ? std::optional(*bytes) : std::nullopt;
}

bool RequestParser::isDone() const {
  return state_->grammar->is_done();
}

}  // namespace deck::http
