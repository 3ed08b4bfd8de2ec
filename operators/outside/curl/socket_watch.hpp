#pragma once

#include <atomic>
#include <mutex>
#include <set>
#include <thread>

#include "core/tasks/task.hpp"
#include "operators/outside/curl/handle.hpp"

namespace deck::curl {

/// Breaks off the connections of a blocking transfer once a task's time is up, since libcurl asks no callback
/// while it waits for a transfer's last reply, nor while it says goodbye. It has to outlive the handle.
class SocketWatch {
 public:
  explicit SocketWatch(const Task& task);

  /// Call it before the transfer.
  void attachTo(CURL* easy);
  /// From now on, they have no more than that.
  void limitTime(Task::Clock::duration allowed) { latest_ = Task::Clock::now() + allowed; }

 private:
  static int noteSocket(void* watch, curl_socket_t socket, curlsocktype kind);
  static int closeSocket(void* watch, curl_socket_t socket);
  void watch(const std::stop_token& stop);

  const Task& task_;
  std::atomic<Task::Clock::time_point> latest_ = Task::Clock::time_point::max();
  std::mutex mutex_;
  std::set<curl_socket_t> sockets_;
  std::jthread watcher_;
};

}  // namespace deck::curl
