#include "runtime/http/channel.hpp"

#include <sys/ioctl.h>
#include <sys/socket.h>

#include <utility>

namespace deck::http {
namespace {

constexpr std::size_t mostBytesInOneTurn = std::size_t{256} << 10;
constexpr int streamSendBufferBytes = 128 << 10;

int bytesInQueue(const Descriptor& socket, unsigned long queue) {
  int bytes = 0;
  ioctl(socket.number(), queue, &bytes);
  return bytes;
}

}  // namespace

Channel::Channel(EventLoop& loop, Client client)
    : client_(std::move(client)), watch_(loop, client_.socket.number()) {}

void Channel::wait(Direction direction, std::shared_ptr<Watcher> watcher) {
  watch_.wait(direction, std::move(watcher));
}

bool Channel::hasInput() const {
  return bytesInQueue(client_.socket, FIONREAD) > 0;
}

void Channel::setOutput(std::string_view first, std::string_view second, FilePart* file) {
  first_ = first;
  second_ = second;
  file_ = file;
  progressAt_ = {};
}

Transfer Channel::writeSome() {
  if (first_.empty()) {
    const Transfer transfer = client_.transport->write(*file_);
    file_->offset += transfer.bytes;
    file_->size -= transfer.bytes;
    return transfer;
  }
  const Transfer transfer = client_.transport->write(first_, second_);
  if (transfer.bytes < first_.size()) {
    first_.remove_prefix(transfer.bytes);
  } else {
    first_ = std::exchange(second_, {}).substr(transfer.bytes - first_.size());
  }
  return transfer;
}

Progress Channel::flush() {
  std::size_t written = 0;
  while (hasOutput()) {
    const Transfer transfer = written < mostBytesInOneTurn ? writeSome() : Transfer{Progress::needsWrite};
    if (transfer.progress != Progress::done) {
      if (written > 0 || progressAt_ == Clock::time_point()) {
        noteProgress();
      }
      return transfer.progress;
    }
    written += transfer.bytes;
  }
  file_ = nullptr;
  return Progress::done;
}

void Channel::noteProgress() {
  progressAt_ = Clock::now();
  queuedBytes_ = bytesInQueue(client_.socket, TIOCOUTQ);
}

Clock::time_point Channel::lastProgress() {
  // A socket counts as writable only once a third of its buffer is free, which takes a slow reader long.
  if (bytesInQueue(client_.socket, TIOCOUTQ) < queuedBytes_) {
    noteProgress();
  }
  return progressAt_;
}

void Channel::resetOnClose() {
  const linger atOnce{1, 0};
  setsockopt(client_.socket.number(), SOL_SOCKET, SO_LINGER, &atOnce, sizeof atOnce);
}

void Channel::boundSendBuffer() {
  setsockopt(client_.socket.number(), SOL_SOCKET, SO_SNDBUF, &streamSendBufferBytes,
             sizeof streamSendBufferBytes);
}

}  // namespace deck::http
