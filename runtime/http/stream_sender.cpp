#include "runtime/http/stream_sender.hpp"

#include <algorithm>
#include <mutex>
#include <string>
#include <utility>

#include "core/tasks/buffers.hpp"
#include "runtime/http/framing.hpp"
#include "runtime/http/lingering_close.hpp"
#include "runtime/http/session.hpp"

namespace deck::http {
namespace {

constexpr std::chrono::milliseconds longestQuiet(15'000);
constexpr std::string_view heartbeat = ":\n\n";

/// Carries a stream's notices to the loop, one at a time. The stream may keep it for longer than the
/// loop lives.
class Bell : public std::enable_shared_from_this<Bell> {
 public:
  Bell(EventLoop& loop, EventLoop::Step answer) : loop_(&loop), answer_(std::move(answer)) {}

  void ring() {
    const std::lock_guard lock(mutex_);
    if (loop_ != nullptr && !std::exchange(ringing_, true)) {
      loop_->post([self = shared_from_this()] { self->answer(); });
    }
  }

  /// No answer follows this call, which is made on the loop.
  void disconnect() {
    const std::lock_guard lock(mutex_);
    loop_ = nullptr;
  }

 private:
  void answer() {
    std::unique_lock lock(mutex_);
    ringing_ = false;
    if (loop_ != nullptr) {
      lock.unlock();
      answer_();
    }
  }

  std::mutex mutex_;
  EventLoop* loop_;
  EventLoop::Step answer_;
  bool ringing_ = false;
};

class StreamSender final : public Session, public Job {
 public:
  StreamSender(Worker& worker, std::unique_ptr<Channel> channel, bool chunked)
      : Session(worker, std::move(channel)),
        chunked_(chunked),
        bell_(std::make_shared<Bell>(worker.loop(), [this] { onNotice(); })) {}

  ~StreamSender() override { bell_->disconnect(); }

  void start(const Reply& reply) {
    stream_ = reply.stream;
    stream_->start([bell = bell_] { bell->ring(); });
    channel_->boundSendBuffer();
    await(Progress::needsRead);
    appendHead(output_, reply, chunked_, false);
    send(reply.body, worker_.isStopping());
  }

  void sweep(Clock::time_point now) override {
    if (isStalled(now) || (channel_->hasOutput() && worker_.isStopping())) {
      cutOff();
    } else if (isIdle() && stream_->hasLapsed()) {
      send({}, true);
    } else if (isIdle() && now - sentAt_ >= std::min(longestQuiet, worker_.limits().idleTime / 2)) {
      send(heartbeat, false);
    } else if (hasNews_) {
      advance();
    }
  }

  void stop() override { advance(); }

 private:
  bool isIdle() const { return !reading_ && !channel_->hasOutput(); }

  void onNotice() {
    const std::shared_ptr<Session> self = shared_from_this();
    hasNews_ = true;
    if (!isOpen()) {
      return;
    }
    if (stream_->overflowed()) {
      cutOff();
    } else if (isIdle()) {
      advance();
    }
  }

  /// The client has nothing to say, so input is read only to notice that it has left.
  void proceed() override {
    const Progress progress = channel_->read(worker_.readBuffer()).progress;
    await(progress == Progress::done ? Progress::needsRead : progress);
    if (isOpen()) {
      advance();
    }
  }

  /// Only while nothing else is being sent.
  void send(std::string_view events, bool isLast) {
    ended_ = isLast;
    if (chunked_) {
      appendChunk(output_, events);
      output_ += isLast ? lastChunk : "";
    } else {
      output_ += events;
    }
    if (!output_.empty()) {
      channel_->setOutput(output_);
      sentAt_ = Clock::now();
    }
    advance();
  }

  void advance() {
    if (reading_) {
      return;
    }
    if (const Progress progress = channel_->flush(); progress != Progress::done) {
      await(progress);
      return;
    }
    release(output_);
    claim_.release();
    if (ended_) {
      bell_->disconnect();
      stream_.reset();
      closeLingering(worker_, std::move(channel_));
    } else if (worker_.isStopping()) {
      send({}, true);
    } else if (hasNews_) {
      readStream();
    }
  }

  /// News comes only through the loop, so this never nests. Without a stack, the next sweep tries again.
  void readStream() {
    hasNews_ = false;
    reading_ = true;
    if (!worker_.tasks().start({shared_from_this(), this})) {
      hasNews_ = true;
      reading_ = false;
    }
  }

  void work() override {
    TextMeter meter;
    hasMore_ = stream_->read(batch_, meter);
    claim_ = meter.takeClaim();
  }

  void afterWork(bool failed) override {
    reading_ = false;
    const std::string batch = std::exchange(batch_, {});
    if (!isOpen()) {
      return;
    }
    if (failed || stream_->overflowed()) {
      cutOff();
    } else {
      send(batch, !hasMore_);
    }
  }

  const bool chunked_;
  const std::shared_ptr<Bell> bell_;
  std::shared_ptr<EventStream> stream_;
  std::string batch_;
  std::string output_;
  /// Counts a batch until it has been sent.
  MemoryClaim claim_;
  Clock::time_point sentAt_;
  bool hasNews_ = false;
  /// Whether a task is in the stream's read().
  bool reading_ = false;
  bool hasMore_ = true;
  /// Whether the output is the last.
  bool ended_ = false;
};

}  // namespace

void sendStream(Worker& worker, std::unique_ptr<Channel> channel, const Reply& reply, bool http11) {
  std::make_shared<StreamSender>(worker, std::move(channel), http11)->start(reply);
}

}  // namespace deck::http
