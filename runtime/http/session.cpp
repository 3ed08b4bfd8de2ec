#include "runtime/http/session.hpp"

#include <utility>

namespace deck::http {

Session::Session(Worker& worker, std::unique_ptr<Channel> channel)
    : worker_(worker), channel_(std::move(channel)) {
  worker_.add(*this);
}

Session::~Session() {
  worker_.remove(*this);
}

void Session::await(Progress progress) {
  if (progress != Progress::needsRead && progress != Progress::needsWrite) {
    close();
    return;
  }
  const Direction direction = progress == Progress::needsRead ? Direction::read : Direction::write;
  if (!std::exchange(isAwaited(direction), true)) {
    channel_->wait(direction, shared_from_this());
  }
}

void Session::onReady(Direction direction) {
  isAwaited(direction) = false;
  if (isOpen()) {
    proceed();
  }
}

bool Session::isStalled(Clock::time_point now) {
  return channel_->hasOutput() && now - channel_->lastProgress() >= worker_.limits().idleTime;
}

void Session::cutOff() {
  channel_->resetOnClose();
  close();
}

}  // namespace deck::http
