#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/system/file_part.hpp"
#include "core/tasks/buffers.hpp"
#include "core/tasks/event_stream.hpp"
#include "core/tasks/memory.hpp"

namespace deck {

struct RequestHeader {
  /// In lower case.
  std::string_view name;
  std::string_view value;
};

/// Why the transport turns a request away.
struct Refusal {
  int status;
  std::string detail;
};

Refusal bodyTooLarge(std::size_t limit);

/// A body that had not all come with its head. The transport reads it only when asked to.
class ArrivingBody {
 public:
  virtual bool isComplete() const = 0;
  /// Suspends the task until it is complete or refused. It counts within the task's memory limits.
  virtual std::optional<Refusal> receive() = 0;
  /// Instead, for a multipart body of any size: drops what bytes() has given, and waits for more or for the
  /// end.
  virtual std::optional<Refusal> receivePiece() = 0;
  /// What has come and has not been dropped.
  virtual std::string_view bytes() const = 0;

 protected:
  ~ArrivingBody() = default;
};

/// One request, as bytes. Its views last until the handler returns.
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
  /// Where set, it takes the place of `body`.
  ArrivingBody* arriving = nullptr;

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
  /// These count the body and the headers until they have been sent.
  MemoryClaim claim;
  MemoryClaim headersClaim;
  /// Where set, it takes the place of `body`.
  std::optional<FilePart> file;
  /// Where set, the body goes on with the stream's output until either side ends it.
  std::shared_ptr<EventStream> stream;

  /// Makes it a default one again. A small body keeps its memory.
  void clear() {
    status = 200;
    contentType = {};
    headers.clear();
    recycle(body);
    claim.release();
    headersClaim.release();
    file.reset();
    stream.reset();
  }
};

/// What a transport serves. Every thread calls it, each request on a task of its own.
class RequestHandler {
 public:
  virtual ~RequestHandler() = default;

  /// Fills in `reply`, which starts out as a default one. It may leave an arriving body unread. Never throws.
  virtual void handle(const Request& request, Reply& reply) = 0;
  /// Fills in the problem for a request that the transport turns away. `request` holds as much as
  /// was read. Never throws or waits, so it needs no task.
  virtual void refuse(const Request& request, const Refusal& refusal, Reply& reply) = 0;
};

}  // namespace deck
