#include "runtime/executor/switchboard.hpp"

#include <algorithm>
#include <utility>

namespace deck {

Switchboard::Line::Line(Switchboard& switchboard) : switchboard_(switchboard) {
  std::unique_lock lock(switchboard.mutex_);
  while (switchboard.paused_) {
    switchboard.held_.push_back(&Task::current());
    lock.unlock();
    Task::current().suspend();
    lock.lock();
  }
  ++switchboard.lines_;
  deployment_ = switchboard.current_;
}

Switchboard::Line::~Line() {
  const std::lock_guard lock(switchboard_.mutex_);
  if (--switchboard_.lines_ == 0 && switchboard_.pauser_ != nullptr) {
    std::exchange(switchboard_.pauser_, nullptr)->wake();
  }
}

std::shared_ptr<const Deployment> Switchboard::current() const {
  const std::lock_guard lock(mutex_);
  return current_;
}

void Switchboard::pause() {
  std::unique_lock lock(mutex_);
  paused_ = true;
  if (lines_ > 0) {
    pauser_ = &Task::current();
    lock.unlock();
    Task::current().suspend();
  }
}

void Switchboard::switchTo(std::shared_ptr<const Deployment> deployment) {
  const std::lock_guard lock(mutex_);
  current_.swap(deployment);
  paused_ = false;
  std::ranges::for_each(std::exchange(held_, {}), &Task::wake);
}

}  // namespace deck
