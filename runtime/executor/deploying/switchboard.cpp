#include "runtime/executor/deploying/switchboard.hpp"

#include <algorithm>
#include <utility>

#include "core/outcome.hpp"

namespace deck {

Switchboard::Line::Line(Switchboard& switchboard) : switchboard_(switchboard), deployment_(join()) {}

Switchboard::Line::~Line() {
  leave();
}

void Switchboard::Line::standAside(FunctionRef<void()> wait) {
  leave();
  Outcome outcome = Outcome::of([&]() -> Status {
    wait();
    return {};
  });
  isOutdated_ = join() != deployment_;
  outcome.deliver().takeFailure();
}

std::shared_ptr<const Deployment> Switchboard::Line::join() {
  std::unique_lock lock(switchboard_.mutex_);
  while (switchboard_.paused_) {
    switchboard_.held_.push_back(&Task::current());
    lock.unlock();
    Task::current().suspend();
    lock.lock();
  }
  ++switchboard_.lines_;
  return switchboard_.current_;
}

void Switchboard::Line::leave() {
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
  if (deployment->environment.keysAreRetired != current_->environment.keysAreRetired) {
    *current_->environment.keysAreRetired = true;
  }
  current_.swap(deployment);
  paused_ = false;
  std::ranges::for_each(std::exchange(held_, {}), &Task::wake);
}

}  // namespace deck
