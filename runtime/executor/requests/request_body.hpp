#pragma once

#include <optional>

#include "core/tasks/task.hpp"
#include "runtime/executor/deploying/switchboard.hpp"
#include "runtime/executor/requests/body.hpp"

namespace deck {

/// A request's body, which is waited for and parsed only when it is needed. A failure throws Abort, because
/// it ends the request wherever that is: no `$try` or `onError` may take it.
class RequestBody {
 public:
  /// Without a line, it must not be asked for.
  RequestBody(const Request& request, Switchboard::Line* line) : request_(request), line_(line) {}

  bool isArriving() const { return request_.arriving != nullptr && !request_.arriving->isComplete(); }
  /// The wait doesn't count towards the task's time, and holds up no reload. It fails if isStale().
  std::string_view bytes();
  /// With `takesAnyType`, one of a type that can't be read is missing.
  const Body& parsed(Arena& arena, bool takesAnyType = false);

  /// The wait was long, or a reload came during it, so what was decided before may no longer hold.
  bool isStale() const;
  bool hasFailed() const { return hasFailed_; }
  /// Where the failure is the transport's.
  const std::optional<Refusal>& refusal() const { return refusal_; }
  Task::Clock::duration waited() const { return waited_; }

 private:
  void receive();
  [[noreturn]] void fail(Error error);

  const Request& request_;
  Switchboard::Line* line_;
  std::optional<Body> parsed_;
  bool hasFailed_ = false;
  std::optional<Refusal> refusal_;
  Task::Clock::duration waited_{};
};

}  // namespace deck
