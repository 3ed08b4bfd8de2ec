#include "runtime/executor/requests/request_body.hpp"

namespace deck {

void RequestBody::fail(Error error) {
  hasFailed_ = true;
  throw Abort(std::move(error));
}

bool RequestBody::isStale() const {
  constexpr std::chrono::seconds longWait(1);
  return waited_ >= longWait || line_->isOutdated();
}

void RequestBody::receive() {
  Task& task = Task::current();
  const Task::Clock::time_point start = Task::Clock::now();
  line_->standAside([&] { refusal_ = request_.arriving->receive(); });
  waited_ = Task::Clock::now() - start;
  task.setDeadline(task.deadline() + waited_);
  if (refusal_) {
    fail({ErrorKind::execution, refusal_->status, refusal_->detail});
  }
  if (isStale()) {
    fail(limitError("the request has to start over"));
  }
}

std::string_view RequestBody::bytes() {
  if (isArriving()) {
    receive();
  }
  return request_.arriving == nullptr ? request_.body : request_.arriving->bytes();
}

const Body& RequestBody::parsed(Arena& arena, bool takesAnyType) {
  if (!parsed_) {
    const std::string_view sent = bytes();
    // It stays set where parsing runs into a limit.
    hasFailed_ = true;
    Result<Body> body = parseBody(arena, request_, sent, line_->deployment().config->server.limits.jsonDepth);
    if (!body.ok() && takesAnyType && body.error().status == 415) {
      body = Body();
    }
    if (!body.ok()) {
      fail(std::move(body.error()));
    }
    hasFailed_ = false;
    parsed_ = body.take();
  }
  return *parsed_;
}

}  // namespace deck
