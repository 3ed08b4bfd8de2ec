#include "runtime/http/connection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/http_status.hpp"
#include "runtime/http/buffer.hpp"
#include "runtime/http/framing.hpp"
#include "runtime/http/lingering_close.hpp"
#include "runtime/http/session.hpp"
#include "runtime/http/stream_sender.hpp"

namespace deck::http {
namespace {

/// Up to here, copying a body behind its head costs less than writing two pieces.
constexpr std::size_t mostCopiedBodyBytes = std::size_t{15} << 10;
constexpr unsigned mostPipelinedInOneTurn = 16;

class Connection final : public Session, public Job {
 public:
  Connection(Worker& worker, std::unique_ptr<Channel> channel) : Session(worker, std::move(channel)) {}

  void start() { awaitInput(Progress::needsRead); }

  void refuse(const Refusal& refusal) {
    if (!exchange_) {
      exchange_ = worker_.takeExchange();
    }
    exchange_->clearReply();
    worker_.handler().refuse(request(), refusal.status, refusal.detail, exchange_->reply);
    sendReply(false);
  }

  void sweep(Clock::time_point now) override {
    if (state_ == State::receiving) {
      checkArrival(now);
    } else if (isStalled(now) || (channel_->hasOutput() && worker_.isOutOfPatience(since_, now))) {
      cutOff();
    }
  }

  void stop() override {
    if (state_ == State::receiving) {
      awaitInput(Progress::needsRead);
    }
  }

 private:
  enum class State {
    receiving,
    /// A task or a step has the next move.
    busy,
    sendingContinue,
    sendingReply,
    sendingLastReply,
  };

  void proceed() override {
    if (state_ == State::receiving) {
      receive();
    } else if (state_ != State::busy) {
      flush();
    }
  }

  void awaitInput(Progress progress) {
    state_ = State::receiving;
    if (worker_.isStopping() && !exchange_ && !channel_->hasInput()) {
      closeIdle();
    } else {
      await(progress);
    }
  }

  void closeIdle() {
    channel_->endOutput();
    close();
  }

  void checkArrival(Clock::time_point now) {
    const std::chrono::duration<double> allowed = worker_.limits().idleTime;
    const bool isLate = now - since_ >= allowed;
    if (!isLate && !worker_.isOutOfPatience(since_, now)) {
      return;
    }
    if (!exchange_) {
      closeIdle();
    } else if (isLate) {
      refuse(
          {408, fmt::format("the request took longer to arrive than server.limits.idleSeconds ({} seconds)",
                            allowed.count())});
    } else {
      refuse({503, "the server stopped before the request had arrived"});
    }
  }

  /// One read for each turn of the loop, however much the client sends.
  void receive() {
    const std::span<char> buffer = worker_.readBuffer();
    const Transfer transfer = channel_->read(buffer);
    if (transfer.progress == Progress::done) {
      parse({buffer.data(), transfer.bytes});
    } else if (transfer.progress == Progress::ended && exchange_) {
      refuse({400, "the connection ended in the middle of the request"});
    } else {
      awaitInput(transfer.progress);
    }
  }

  void parse(std::string_view fresh) {
    std::string_view input = backlog_.with(fresh);
    if (!exchange_) {
      // Some clients send a line break after a body.
      input.remove_prefix(std::min(input.find_first_not_of("\r\n"), input.size()));
      if (input.empty()) {
        backlog_.keep(input);
        awaitInput(Progress::needsRead);
        return;
      }
      exchange_ = worker_.takeExchange();
      since_ = Clock::now();
    }
    const std::optional<Refusal> refusal = exchange_->parser.feed(input);
    backlog_.keep(input);
    if (refusal) {
      refuse(*refusal);
    } else if (exchange_->parser.isDone()) {
      handle();
    } else if (exchange_->incoming.takeExpectation()) {
      send(State::sendingContinue, continueResponse);
    } else {
      awaitInput(Progress::needsRead);
    }
  }

  Request request() {
    Request request = exchange_->incoming.view();
    request.peer = channel_->address();
    request.secure = channel_->isSecure();
    return request;
  }

  void handle() {
    state_ = State::busy;
    if (!worker_.tasks().start({shared_from_this(), this})) {
      refuse({503, "the server has no memory left to run another request"});
    }
  }

  void work() override { worker_.handler().handle(request(), exchange_->reply); }

  void afterWork(bool failed) override {
    if (failed) {
      refuse({500, "the request could not be completed"});
    } else {
      // Writing a turn's replies together keeps the caches warm, first for pipelines and then for the kernel.
      worker_.loop().post([this, self = shared_from_this()] {
        sendReply(exchange_->incoming.keepsAlive() && !worker_.isStopping());
      });
    }
  }

  void sendReply(bool keepAlive) {
    const Reply& reply = exchange_->reply;
    const bool http11 = exchange_->incoming.isHttp11();
    const bool hasBody = allowsBody(reply.status) && !exchange_->incoming.isHead();
    if (hasBody && reply.stream) {
      sendStream(worker_, std::move(channel_), reply, http11);
      worker_.giveBack(std::move(exchange_));
      return;
    }
    std::string& output = exchange_->output;
    appendHead(output, reply, http11, keepAlive);
    std::string_view body = hasBody ? reply.body : std::string_view();
    if (body.size() <= mostCopiedBodyBytes) {
      output += std::exchange(body, {});
    }
    since_ = Clock::now();
    send(keepAlive ? State::sendingReply : State::sendingLastReply, output, body);
  }

  void send(State state, std::string_view head, std::string_view body = {}) {
    state_ = state;
    channel_->setOutput(head, body);
    flush();
  }

  void flush() {
    if (const Progress progress = channel_->flush(); progress != Progress::done) {
      await(progress);
    } else if (state_ == State::sendingContinue) {
      awaitInput(Progress::needsRead);
    } else {
      endExchange();
    }
  }

  void endExchange() {
    worker_.giveBack(std::move(exchange_));
    since_ = Clock::now();
    if (state_ == State::sendingLastReply) {
      closeLingering(worker_, std::move(channel_));
    } else if (backlog_.empty()) {
      awaitInput(Progress::needsRead);
    } else {
      queuePipelined();
    }
  }

  void queuePipelined() {
    state_ = State::busy;
    EventLoop::Step next = [this, self = shared_from_this()] { parse({}); };
    if (++pipelined_ % mostPipelinedInOneTurn == 0) {
      worker_.loop().afterTurn(std::move(next));
    } else {
      worker_.loop().post(std::move(next));
    }
  }

  State state_ = State::receiving;
  unsigned pipelined_ = 0;
  /// When the silence, the request or the reply began.
  Clock::time_point since_ = Clock::now();
  Backlog backlog_;
  /// None between requests.
  std::unique_ptr<Exchange> exchange_;
};

}  // namespace

void serveClient(Worker& worker, Client client, const std::optional<Refusal>& refusal) {
  const auto connection =
      std::make_shared<Connection>(worker, std::make_unique<Channel>(worker.loop(), std::move(client)));
  if (refusal) {
    connection->refuse(*refusal);
  } else {
    connection->start();
  }
}

}  // namespace deck::http
