#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/event_stream.hpp"

namespace deck {

struct RequestHeader {
  /// In lower case.
  std::string_view name;
  std::string_view value;
};

/// One whole request, as bytes. Its views last until the handler returns.
struct Request {
  std::string_view method;
  /// As sent: a path with its query, or an absolute URL.
  std::string_view target;
  /// In the order sent, repeats too.
  std::span<const RequestHeader> headers;
  std::string_view body;
  /// The address of the other end of the connection.
  std::string_view peer;
  bool secure = false;

  /// The first header of that lower-case name, or nothing.
  std::string_view header(std::string_view name) const {
    for (const RequestHeader& candidate : headers) {
      if (candidate.name == name) {
        return candidate.value;
      }
    }
    return {};
  }
};

struct ReplyHeader {
  std::string name;
  std::string value;
};

/// One answer, ready to send. The transport adds Content-Length, Date and Connection, and leaves out
/// the body for HEAD, 204 and 304. No header holds a control character.
struct Reply {
  int status = 200;
  /// The Content-Type, from text that is never freed. Empty where there is none or `headers` has it.
  std::string_view contentType;
  std::vector<ReplyHeader> headers;
  std::string body;
  /// Where set, the body goes on with the stream's output until either side ends it.
  std::shared_ptr<EventStream> stream;
};

/// What a transport serves. Every thread calls it, each request on a task of its own.
class RequestHandler {
 public:
  virtual ~RequestHandler() = default;

  /// Fills in `reply`, which starts out as a default one. Never throws.
  virtual void handle(const Request& request, Reply& reply) = 0;
  /// Fills in the problem for a request that the transport turns away. `request` holds as much as
  /// was read. Never throws or waits, so it needs no task.
  virtual void refuse(const Request& request, int status, std::string_view detail, Reply& reply) = 0;
};

}  // namespace deck
