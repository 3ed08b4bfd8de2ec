#include "runtime/jobs/lane.hpp"

#include <algorithm>
#include <utility>

namespace deck {
namespace {

using namespace std::chrono_literals;

/// Jobs that are claimed ahead share a commit, but no other node can help with them.
constexpr std::chrono::duration<double> workAhead = 50ms;
constexpr double mostAhead = 256;
constexpr std::size_t mostInOneTransaction = 128;

}  // namespace

std::size_t Lane::room() const {
  const std::size_t wanted =
      definition_.workers + static_cast<std::size_t>(std::min(workAhead / usualLength_, mostAhead));
  const std::size_t most = std::min(wanted, definition_.concurrency.value_or(wanted));
  return most - std::min(most, ready_.size() + running_);
}

void Lane::add(Claim claim) {
  ready_.push_back(std::move(claim));
  if (workers_ < definition_.workers) {
    thread_.start([this] { work(); });
    ++workers_;
  }
}

void Lane::giveBack() {
  for (Claim& claim : std::exchange(ready_, {})) {
    sink_({std::move(claim)});
  }
}

std::vector<Claim> Lane::take() {
  const auto end = ready_.begin() + static_cast<std::ptrdiff_t>(std::min(
                                        ready_.size(), definition_.isTransaction ? mostInOneTransaction : 1));
  std::vector<Claim> claims(std::make_move_iterator(ready_.begin()), std::make_move_iterator(end));
  ready_.erase(ready_.begin(), end);
  return claims;
}

void Lane::work() {
  Task& task = Task::current();
  // Other writers wait while a transaction gives way.
  task.setSlice(definition_.isTransaction ? 10 * Task::usualSlice : Task::usualSlice);
  while (!ready_.empty()) {
    std::vector<Claim> claims = take();
    running_ += claims.size();
    std::vector<Ending> endings = attempts_.run(claims);
    running_ -= claims.size();
    ready_.insert(ready_.begin(), std::make_move_iterator(claims.begin() + std::ssize(endings)),
                  std::make_move_iterator(claims.end()));
    for (Ending& ending : endings) {
      usualLength_ = std::max<decltype(usualLength_)>((3 * usualLength_ + ending.length) / 4, 1us);
      sink_(std::move(ending));
    }
    task.liftTimeLimit();
    task.proceed();
  }
  --workers_;
}

}  // namespace deck
