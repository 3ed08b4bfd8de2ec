#pragma once

#include <atomic>
#include <mutex>
#include <string>
#include <utility>

#include "core/tasks/task.hpp"
#include "tests/runtime/http/harness.hpp"

namespace deck::testing {

/// The test's end of one event stream at a time. It must outlive the server.
class Feed {
 public:
  /// Answers every request with a stream that opens with `: live`.
  Respond respond() {
    return [this](const Request& /*request*/, Reply& reply) {
      reply.contentType = "text/event-stream";
      reply.body = ": live\n\n";
      reply.stream = std::make_shared<Stream>(*this);
    };
  }

  void push(std::string_view events, bool isLast = false) {
    const std::lock_guard lock(mutex_);
    waiting_ += events;
    ended_ = isLast;
    notify();
  }

  void overflow() {
    const std::lock_guard lock(mutex_);
    overflowed_ = true;
    notify();
  }

  bool isOpen() const { return open_; }
  int reads() const { return reads_; }

 private:
  class Stream final : public EventStream {
   public:
    explicit Stream(Feed& feed) : feed_(feed) { feed_.open_ = true; }
    ~Stream() override {
      const std::lock_guard lock(feed_.mutex_);
      feed_.notify_ = nullptr;
      feed_.open_ = false;
    }

    void start(std::function<void()> notify) override {
      const std::lock_guard lock(feed_.mutex_);
      feed_.notify_ = std::move(notify);
      if (!feed_.waiting_.empty()) {
        feed_.notify();
      }
    }

    bool hasLapsed() const override { return false; }

    bool read(std::string& out, TextMeter& /*meter*/) override {
      Task::current().yield();
      const std::lock_guard lock(feed_.mutex_);
      out += std::exchange(feed_.waiting_, {});
      ++feed_.reads_;
      return !feed_.ended_;
    }

    bool overflowed() const override { return feed_.overflowed_; }

   private:
    Feed& feed_;
  };

  void notify() {
    if (notify_) {
      notify_();
    }
  }

  std::mutex mutex_;
  std::function<void()> notify_;
  std::string waiting_;
  bool ended_ = false;
  std::atomic<bool> overflowed_ = false;
  std::atomic<bool> open_ = false;
  std::atomic<int> reads_ = 0;
};

}  // namespace deck::testing
