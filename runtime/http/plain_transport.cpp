#include <sys/sendfile.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "runtime/http/transport.hpp"

namespace deck::http {
namespace {

Transfer outcomeOf(ssize_t result, Progress whenBlocked) {
  if (result > 0) {
    return {Progress::done, static_cast<std::size_t>(result)};
  }
  if (result == 0) {
    return {Progress::ended};
  }
  return {errno == EAGAIN || errno == EINTR ? whenBlocked : Progress::failed};
}

iovec partOf(std::string_view bytes) {
  return {const_cast<char*>(bytes.data()), bytes.size()};
}

class PlainTransport final : public Transport {
 public:
  explicit PlainTransport(int socket) : socket_(socket) {}

  bool isSecure() const override { return false; }

  Transfer read(std::span<char> into) override {
    return outcomeOf(recv(socket_, into.data(), into.size(), 0), Progress::needsRead);
  }

  Transfer write(std::string_view first, std::string_view second) override {
    if (second.empty()) {
      return outcomeOf(send(socket_, first.data(), first.size(), MSG_NOSIGNAL), Progress::needsWrite);
    }
    std::array<iovec, 2> parts = {partOf(first), partOf(second)};
    msghdr message{};
    message.msg_iov = parts.data();
    message.msg_iovlen = parts.size();
    return outcomeOf(sendmsg(socket_, &message, MSG_NOSIGNAL), Progress::needsWrite);
  }

  Transfer write(const FilePart& part) override {
    // Reading the disk holds the loop.
    constexpr std::uint64_t mostBytes = std::uint64_t{256} << 10;
    auto offset = static_cast<off_t>(part.offset);
    const ssize_t sent = sendfile(socket_, part.file.number(), &offset, std::min(part.size, mostBytes));
    return sent == 0 ? Transfer{Progress::failed} : outcomeOf(sent, Progress::needsWrite);
  }

  void endOutput() override { shutdown(socket_, SHUT_WR); }

 private:
  int socket_;
};

}  // namespace

std::unique_ptr<Transport> makePlainTransport(int socket) {
  return std::make_unique<PlainTransport>(socket);
}

}  // namespace deck::http
