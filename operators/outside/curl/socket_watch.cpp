#include "operators/outside/curl/socket_watch.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <condition_variable>
#include <new>

namespace deck::curl {

SocketWatch::SocketWatch(const Task& task)
    : task_(task), watcher_([this](const std::stop_token& stop) { watch(stop); }) {}

void SocketWatch::attachTo(CURL* easy) {
  curl_easy_setopt(easy, CURLOPT_SOCKOPTFUNCTION, noteSocket);
  curl_easy_setopt(easy, CURLOPT_SOCKOPTDATA, this);
  curl_easy_setopt(easy, CURLOPT_CLOSESOCKETFUNCTION, closeSocket);
  curl_easy_setopt(easy, CURLOPT_CLOSESOCKETDATA, this);
}

int SocketWatch::noteSocket(void* watch, curl_socket_t socket, curlsocktype /*kind*/) {
  auto& self = *static_cast<SocketWatch*>(watch);
  try {
    const std::lock_guard lock(self.mutex_);
    self.sockets_.insert(socket);
    return CURL_SOCKOPT_OK;
  } catch (const std::bad_alloc&) {
    return CURL_SOCKOPT_ERROR;
  }
}

int SocketWatch::closeSocket(void* watch, curl_socket_t socket) {
  auto& self = *static_cast<SocketWatch*>(watch);
  const std::lock_guard lock(self.mutex_);
  self.sockets_.erase(socket);
  return close(socket);
}

void SocketWatch::watch(const std::stop_token& stop) {
  constexpr std::chrono::milliseconds timeBetweenLooks(100);
  std::condition_variable_any pause;
  std::unique_lock lock(mutex_);
  while (!pause.wait_for(lock, stop, timeBetweenLooks, [&] { return stop.stop_requested(); })) {
    if (Task::Clock::now() >= std::min(task_.deadline(), latest_.load())) {
      std::ranges::for_each(sockets_, [](curl_socket_t socket) { shutdown(socket, SHUT_RDWR); });
    }
  }
}

}  // namespace deck::curl
