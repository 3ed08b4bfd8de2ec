#pragma once

#include <memory>
#include <optional>

#include "core/tasks/task.hpp"
#include "runtime/executor/deploying/switchboard.hpp"
#include "runtime/executor/requests/body.hpp"
#include "runtime/executor/uploads/uploaded_form.hpp"

namespace deck {

/// A request's body, which is waited for and parsed only when it is needed. A failure throws Abort, because
/// it ends the request wherever that is: no `$try` or `onError` may take it.
class RequestBody {
 public:
  /// Where a body comes from, and where its files are kept until the request has ended.
  struct Source {
    Switchboard::Line& line;
    std::unique_ptr<UploadedForm>& form;
  };

  /// Without a source, it must not be asked for.
  RequestBody(const Request& request, const Source* source) : request_(request), source_(source) {}

  /// Call it before any of the rest, where a route has been found.
  void setRoute(const Route& route) { route_ = &route; }
  /// Whether it is a form whose files have yet to be stored.
  bool awaitsUpload() const;
  bool isArriving() const { return hasMoreToCome() || awaitsUpload(); }
  /// The wait doesn't count towards the task's time, and holds up no reload. It fails if isStale().
  void receive();
  /// Unpacked. Of an upload, none are kept.
  std::string_view bytes();
  /// For a route that takes any body, one of a type that can't be read is missing.
  const Body& parsed(Arena& arena);
  /// Null unless it was multipart.
  UploadedForm* form() const { return source_ == nullptr ? nullptr : source_->form.get(); }

  /// The wait was long, or a reload came during it, so what was decided before may no longer hold.
  bool isStale() const;
  bool hasFailed() const { return hasFailed_; }
  /// Where the failure is the transport's.
  const std::optional<Refusal>& refusal() const { return refusal_; }
  Task::Clock::duration waited() const { return waited_; }

 private:
  bool hasMoreToCome() const { return request_.arriving != nullptr && !request_.arriving->isComplete(); }
  const Limits& limits() const { return source_->line.deployment().config->server.limits; }
  Status receiveWhole();
  Status receiveUpload();
  /// Of a body that has come whole.
  Result<std::string_view> unpacked();
  Result<Body> parse(Arena& arena);
  [[noreturn]] void fail(Error error);

  const Request& request_;
  const Source* source_;
  const Route* route_ = nullptr;
  std::optional<std::string> unpacked_;
  MemoryClaim unpackedClaim_;
  std::optional<Body> parsed_;
  bool hasFailed_ = false;
  std::optional<Refusal> refusal_;
  Task::Clock::duration waited_{};
};

}  // namespace deck
