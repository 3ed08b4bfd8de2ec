#include "providers/sqlite/reader_gate.hpp"

#include <utility>

namespace deck::sqlite {
namespace {

constexpr std::chrono::milliseconds timeBetweenLooks(1);

}  // namespace

ReaderGate::Pass ReaderGate::enter() {
  std::unique_lock lock(mutex_);
  while (closedUntil_ != Task::Clock::time_point() && Task::Clock::now() < closedUntil_) {
    lock.unlock();
    Task::current().sleep(timeBetweenLooks);
    lock.lock();
  }
  return current_;
}

void ReaderGate::closeUntil(Task::Clock::time_point end) {
  const std::lock_guard lock(mutex_);
  closedUntil_ = end;
}

bool ReaderGate::awaitPresentReaders(Task::Clock::time_point deadline) {
  {
    const std::lock_guard lock(mutex_);
    earlier_.emplace_back(std::exchange(current_, newPass()));
  }
  while (true) {
    std::erase_if(earlier_, [](const std::weak_ptr<const void>& pass) { return pass.expired(); });
    if (earlier_.empty() || Task::Clock::now() >= deadline) {
      return earlier_.empty();
    }
    Task::current().sleep(timeBetweenLooks);
  }
}

}  // namespace deck::sqlite
