#include "runtime/http/lingering_close.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "runtime/http/session.hpp"

namespace deck::http {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds longestLinger(10'000);
constexpr milliseconds longestLingerOnReserve(20);
constexpr milliseconds longestSilence(2000);
constexpr milliseconds longestSilenceWhenStopping(200);

class LingeringClose final : public Session {
 public:
  LingeringClose(Worker& worker, std::unique_ptr<Channel> channel) : Session(worker, std::move(channel)) {}

  void start(bool isUploading) {
    if (!isUploading) {
      longest_ = std::min(longestLinger, longest_);
      channel_->giveUpSeat();
    }
    channel_->endOutput();
    if (channel_->isOnReserve()) {
      haste_.emplace(worker_.loop()).start(longestLingerOnReserve, [this, self = shared_from_this()] {
        close();
      });
    }
    await(Progress::needsRead);
  }

  void sweep(Clock::time_point now) override {
    if (now - began_ >= longest_ ||
        now - heardAt_ >= (worker_.isStopping() ? longestSilenceWhenStopping : longestSilence) ||
        worker_.isOutOfPatience(began_, now)) {
      close();
    }
  }

 private:
  void proceed() override {
    heardAt_ = Clock::now();
    const Progress progress = channel_->read(worker_.readBuffer()).progress;
    await(progress == Progress::done ? Progress::needsRead : progress);
  }

  std::optional<Timer> haste_;
  milliseconds longest_ = worker_.limits().idleTime;
  Clock::time_point began_ = Clock::now();
  Clock::time_point heardAt_ = began_;
};

}  // namespace

void closeLingering(Worker& worker, std::unique_ptr<Channel> channel, bool isUploading) {
  std::make_shared<LingeringClose>(worker, std::move(channel))->start(isUploading);
}

}  // namespace deck::http
