#pragma once

#include <deque>
#include <memory>
#include <mutex>

#include "core/tasks/task.hpp"
#include "operators/outside/network.hpp"

namespace deck {

namespace curl {
class Driver;
}

/// Calls one service, and keeps its connections for the next call. Any thread may use it.
class HttpClient {
 public:
  explicit HttpClient(const Service& service);
  ~HttpClient();

  /// See Network::call().
  Result<HttpAnswer> call(const HttpCall& call);

 private:
  struct Idle {
    std::unique_ptr<curl::Driver> driver;
    Task::Clock::time_point since;
  };

  std::unique_ptr<curl::Driver> take();
  void giveBack(std::unique_ptr<curl::Driver> driver);

  const Service& service_;
  std::mutex mutex_;
  /// The one that was used last is at the back.
  std::deque<Idle> idle_;
};

}  // namespace deck
