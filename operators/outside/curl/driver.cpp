#include "operators/outside/curl/driver.hpp"

#include <algorithm>
#include <new>

#include "core/tasks/task.hpp"

namespace deck::curl {

using namespace std::chrono_literals;

Driver::Driver(Easy easy) : easy_(std::move(easy)), multi_(curl_multi_init()) {
  if (multi_ == nullptr) {
    throw std::bad_alloc();
  }
  curl_multi_setopt(multi_, CURLMOPT_SOCKETFUNCTION, noteSocket);
  curl_multi_setopt(multi_, CURLMOPT_SOCKETDATA, this);
}

Driver::~Driver() {
  curl_multi_remove_handle(multi_, easy_.get());
  easy_.reset();
  curl_multi_cleanup(multi_);
}

int Driver::noteSocket(CURL* /*easy*/, curl_socket_t socket, int wanted, void* driver, void* /*unused*/) {
  std::map<curl_socket_t, int>& sockets = static_cast<Driver*>(driver)->sockets_;
  try {
    if (wanted == CURL_POLL_REMOVE) {
      sockets.erase(socket);
    } else {
      sockets[socket] = wanted;
    }
    return 0;
  } catch (const std::bad_alloc&) {
    return -1;
  }
}

curl_socket_t Driver::wait() {
  // A task's deadline may move while it waits. And it waits for one socket, so two addresses that race take
  // turns.
  const std::chrono::milliseconds longest = sockets_.size() == 1 ? 250ms : 2ms;
  long untilTimer = -1;
  curl_multi_timeout(multi_, &untilTimer);
  if (untilTimer == 0) {
    return CURL_SOCKET_TIMEOUT;
  }
  const auto length = untilTimer < 0 ? longest : std::min(longest, std::chrono::milliseconds(untilTimer));
  if (sockets_.empty()) {
    Task::current().sleep(length);
    return CURL_SOCKET_TIMEOUT;
  }
  const auto [socket, wanted] = *std::next(sockets_.begin(), static_cast<long>(++waits_ % sockets_.size()));
  Task::current().awaitSocket(socket, (wanted & CURL_POLL_OUT) != 0, length);
  return socket;
}

CURLcode Driver::perform() {
  int running = 0;
  CURLMcode state = curl_multi_add_handle(multi_, easy_.get());
  state = state == CURLM_OK ? curl_multi_socket_action(multi_, CURL_SOCKET_TIMEOUT, 0, &running) : state;
  while (state == CURLM_OK && running > 0) {
    const curl_socket_t socket = wait();
    checkpoint();
    // To say that it is ready saves a system call, and does no harm where it isn't.
    const auto waited = sockets_.find(socket);
    const bool isReading = waited != sockets_.end() && waited->second == CURL_POLL_IN;
    state = curl_multi_socket_action(multi_, socket, isReading ? CURL_CSELECT_IN : 0, &running);
  }
  int further = 0;
  const CURLMsg* ending = curl_multi_info_read(multi_, &further);
  const CURLcode code = ending == nullptr ? CURLE_OUT_OF_MEMORY : ending->data.result;
  curl_multi_remove_handle(multi_, easy_.get());
  return code;
}

}  // namespace deck::curl
