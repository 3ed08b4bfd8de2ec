#include "runtime/http/connection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/http_status.hpp"
#include "core/outcome.hpp"
#include "core/system/log.hpp"
#include "core/tasks/task.hpp"
#include "runtime/http/backlog.hpp"
#include "runtime/http/framing.hpp"
#include "runtime/http/lingering_close.hpp"
#include "runtime/http/session.hpp"
#include "runtime/http/stream_sender.hpp"

namespace deck::http {
namespace {

/// Up to here, copying a body behind its head costs less than writing two pieces.
constexpr std::size_t mostCopiedBodyBytes = std::size_t{15} << 10;
/// Up to here, a body that nobody wants is worth reading to keep the connection.
constexpr std::uint64_t mostSkippedBytes = std::uint64_t{256} << 10;
constexpr unsigned mostPipelinedInOneTurn = 16;
constexpr std::chrono::seconds timeToBeTurnedAway(1);

/// The handler gets each request at the end of its head. While it runs, the channel stays open.
class Connection final : public Session, public Job, private ArrivingBody {
 public:
  Connection(Worker& worker, std::unique_ptr<Channel> channel) : Session(worker, std::move(channel)) {}

  void start() { awaitInput(Progress::needsRead); }

  void turnAway(const Refusal& refusal) {
    refuse(refusal);
    if (isOpen()) {
      haste_ = std::make_unique<Timer>(worker_.loop());
      haste_->start(timeToBeTurnedAway, [connection = weak_from_this(), this] {
        if (const auto alive = connection.lock()) {
          close();
        }
      });
    }
  }

  void sweep(Clock::time_point now) override {
    if (state_ == State::receiving || state_ == State::sendingContinue) {
      checkArrival(now);
    } else if (state_ != State::busy && (isStalled(now) || worker_.isOutOfPatience(since_, now))) {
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
      read();
    } else if (state_ != State::busy) {
      flush();
    }
  }

  void awaitInput(Progress progress) {
    state_ = State::receiving;
    if (worker_.isStopping() && !exchange_ && !channel_->hasInput()) {
      closeIdle();
    } else {
      awaitTransfer(progress);
    }
  }

  void awaitTransfer(Progress progress) {
    if (receiver_ != nullptr && progress != Progress::needsRead && progress != Progress::needsWrite) {
      refuseUnfinished();
    } else {
      await(progress);
    }
  }

  void closeIdle() {
    channel_->giveUpSeat();
    channel_->endOutput();
    close();
  }

  void checkArrival(Clock::time_point now) {
    const std::chrono::duration<double> allowed = worker_.limits().idleTime;
    const bool isLate = now - (exchange_ && exchange_->comesInPieces ? askedAt_ : since_) >= allowed;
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
  void read() {
    const std::span<char> buffer = worker_.readBuffer();
    const Transfer transfer = channel_->read(buffer);
    if (transfer.progress == Progress::done) {
      parse({buffer.data(), transfer.bytes});
    } else if (transfer.progress == Progress::ended && exchange_) {
      refuseUnfinished();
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

    const bool hadHead = exchange_->parser.hasHead();
    std::optional<Refusal> refusal = exchange_->parser.feed(input);
    backlog_.keep(input);
    if (!refusal && receiver_ != nullptr && !exchange_->incoming.claimBody(receiver_->memoryLimits().total)) {
      refusal = lackOfMemory();
    }
    const bool wantsPiece = receiver_ != nullptr && exchange_->comesInPieces;
    if (!refusal && receiver_ != nullptr && !wantsPiece && bytes().size() > worker_.limits().bodyBytes) {
      refusal = bodyTooLarge(worker_.limits().bodyBytes);
    }
    if (refusal) {
      refuse(*refusal);
    } else if (!hadHead && exchange_->parser.hasHead()) {
      handle();
    } else if (!isComplete() && !wantsPiece) {
      awaitInput(Progress::needsRead);
    } else if (receiver_ != nullptr) {
      wakeReceiver();
    } else {
      endExchange(true);
    }
  }

  Request request() {
    Request request = exchange_->incoming.view();
    request.peer = channel_->address();
    request.secure = channel_->isSecure();
    return request;
  }

  void refuse(const Refusal& refusal) {
    if (!exchange_) {
      exchange_ = worker_.takeExchange();
    }
    exchange_->refusal = refusal;
    if (receiver_ != nullptr) {
      exchange_->incoming.dropBody();
      wakeReceiver();
    } else if (exchange_->isAnswered) {
      endExchange(false);
    } else {
      exchange_->reply.clear();
      worker_.handler().refuse(request(), refusal, exchange_->reply);
      sendReply(false);
    }
  }

  void refuseUnfinished() { refuse({400, "the connection ended in the middle of the request"}); }

  Refusal lackOfMemory() const { return {503, totalMemoryError(receiver_->memoryLimits().total).message}; }

  void handle() {
    state_ = State::busy;
    if (!worker_.tasks().start({shared_from_this(), this})) {
      refuse({503, "the server has no memory left to run another request"});
    }
  }

  void work() override {
    if (exchange_->isAnswered) {
      fetchPiece();
      return;
    }
    Request head = request();
    if (!isComplete()) {
      head.body = {};
      head.arriving = this;
    }
    worker_.handler().handle(head, exchange_->reply);

    exchange_->incoming.dropBody();
    // A client may read nothing before it has sent all, so a reply that doesn't fit the socket has to wait.
    const bool isLarge = exchange_->reply.file || exchange_->reply.body.size() > mostCopiedBodyBytes;
    if (isLarge && !isComplete() && !exchange_->refusal && !exchange_->incoming.expectsContinue() &&
        !exchange_->comesInPieces) {
      receive();
    }
  }

  bool isComplete() const override { return exchange_->parser.isDone() && !exchange_->refusal; }
  std::string_view bytes() const override { return exchange_->incoming.body(); }

  std::optional<Refusal> receive() override {
    return awaitBody(bytes().size() + exchange_->parser.bytesToCome().value_or(0));
  }

  std::optional<Refusal> receivePiece() override {
    exchange_->comesInPieces = true;
    exchange_->incoming.clearBody();
    askedAt_ = Clock::now();
    return awaitBody(0);
  }

  // The loop goes on reading, as it has read the head, while the task waits.
  std::optional<Refusal> awaitBody(std::uint64_t announced) {
    Task& task = Task::current();
    receiver_ = &task;
    // What a client only announces claims nothing, but it need not send what can't fit.
    if (announced > worker_.limits().bodyBytes) {
      refuse(bodyTooLarge(worker_.limits().bodyBytes));
    } else if (!isClaimable(announced, totalForBodies(task.memoryLimits().total))) {
      refuse(lackOfMemory());
    } else if (exchange_->incoming.takeExpectation()) {
      send(State::sendingContinue, continueResponse);
    } else {
      awaitInput(Progress::needsRead);
    }
    task.suspend();
    return exchange_->refusal;
  }

  void wakeReceiver() {
    state_ = State::busy;
    std::exchange(receiver_, nullptr)->wake();
  }

  /// The reply's body gets the next piece of its file, which is on another server. It is empty after a
  /// failure.
  void fetchPiece() {
    Reply& reply = exchange_->reply;
    reply.body.clear();
    Task& task = Task::current();
    task.limitMemory({.total = worker_.limits().totalMemoryBytes});
    const Status status = catchAll([&]() -> Status {
      DECK_TRY(std::string piece, reply.file->takePiece());
      reply.claim.raiseTo(piece.size());
      reply.body = std::move(piece);
      return {};
    });
    task.limitMemory({});
    if (!status.ok()) {
      log(LogLevel::error, "a download was cut off: " + status.error().message);
    }
  }

  void sendPiece() {
    const std::string& piece = exchange_->reply.body;
    if (piece.empty()) {
      cutOff();
    } else {
      send(stateOfReply_, piece);
    }
  }

  void afterWork(bool failed) override {
    if (exchange_->isAnswered) {
      worker_.loop().post([this, self = shared_from_this()] { sendPiece(); });
    } else if (failed) {
      receiver_ = nullptr;
      refuse({500, "the request could not be completed"});
    } else {
      // Writing a turn's replies together keeps the caches warm, first for pipelines and then for the kernel.
      worker_.loop().post([this, self = shared_from_this()] { sendReply(canServeAnother()); });
    }
  }

  bool canServeAnother() const {
    const auto canSkipBody = [&] {
      const std::optional<std::uint64_t> rest = exchange_->parser.bytesToCome();
      return rest && *rest <= mostSkippedBytes && !exchange_->refusal &&
             !exchange_->incoming.expectsContinue();
    };
    return exchange_->incoming.keepsAlive() && !worker_.isStopping() && (isComplete() || canSkipBody());
  }

  void sendReply(bool keepAlive) {
    Reply& reply = exchange_->reply;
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
    exchange_->isAnswered = true;
    since_ = Clock::now();
    if (!hasBody) {
      reply.file.reset();
    }
    stateOfReply_ = keepAlive ? State::sendingReply : State::sendingLastReply;
    send(stateOfReply_, output, body, reply.file && !reply.file->fetch ? &*reply.file : nullptr);
  }

  void send(State state, std::string_view head, std::string_view body = {}, FilePart* file = nullptr) {
    state_ = state;
    channel_->setOutput(head, body, file);
    flush();
  }

  void flush() {
    if (const Progress progress = channel_->flush(); progress != Progress::done) {
      awaitTransfer(progress);
    } else if (exchange_->isAnswered && exchange_->reply.file && exchange_->reply.file->size > 0) {
      handle();
    } else if (state_ == State::sendingLastReply || isComplete()) {
      endExchange(state_ == State::sendingReply);
    } else {
      awaitInput(Progress::needsRead);
    }
  }

  void endExchange(bool keepAlive) {
    const bool isUploading = !exchange_->refusal && !isComplete();
    worker_.giveBack(std::move(exchange_));
    since_ = Clock::now();
    if (!keepAlive) {
      closeLingering(worker_, std::move(channel_), isUploading);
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
  State stateOfReply_ = State::sendingReply;
  unsigned pipelined_ = 0;
  /// When the silence, the request or the reply began.
  Clock::time_point since_ = Clock::now();
  /// When the handler last asked for a piece of the body.
  Clock::time_point askedAt_;
  Backlog backlog_;
  /// None between requests.
  std::unique_ptr<Exchange> exchange_;
  /// The handler's task, while it waits for the body.
  Task* receiver_ = nullptr;
  std::unique_ptr<Timer> haste_;
};

}  // namespace

void serveClient(Worker& worker, Client client, const std::optional<Refusal>& refusal) {
  const auto connection =
      std::make_shared<Connection>(worker, std::make_unique<Channel>(worker.loop(), std::move(client)));
  if (refusal) {
    connection->turnAway(*refusal);
  } else {
    connection->start();
  }
}

}  // namespace deck::http
