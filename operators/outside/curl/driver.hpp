#pragma once

#include <chrono>
#include <map>
#include <optional>

#include "operators/outside/curl/handle.hpp"

namespace deck::curl {

/// Runs one transfer at a time on the current task, which waits for its socket. It keeps the connections of
/// earlier ones open, and may move to another thread between them.
class Driver {
 public:
  /// Throws std::bad_alloc.
  explicit Driver(Easy easy);
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;
  ~Driver();

  CURL* easy() const { return easy_.get(); }
  /// Throws Abort once the task's time is up, and is then good only to be destroyed.
  CURLcode perform();

 private:
  static int noteSocket(CURL* easy, curl_socket_t socket, int wanted, void* driver, void* unused);
  /// Until there may be something to do. Gives the socket to do it on, or libcurl's mark for a timer.
  curl_socket_t wait();

  Easy easy_;
  CURLM* multi_;
  /// What libcurl waits for on each.
  std::map<curl_socket_t, int> sockets_;
  std::size_t waits_ = 0;
};

}  // namespace deck::curl
