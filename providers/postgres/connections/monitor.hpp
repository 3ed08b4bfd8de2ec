#pragma once

#include <thread>

#include "providers/postgres/connections/notices.hpp"
#include "providers/postgres/connections/pool.hpp"

namespace deck::postgres {

/// A thread with a connection of its own. It publishes every node's changes, notices when the server is
/// gone and when it is back.
class Monitor {
 public:
  /// It doesn't listen where the channel is empty.
  Monitor(Address address, const std::string& channel, Pool& pool, ChangeFeed& feed);
  ~Monitor();

  /// Waits for a round trip to the server. With `catchesUp`, that brings all that was committed before it.
  Status probe(bool catchesUp = false);

 private:
  struct Prober {
    Task& task;
    bool catchesUp;
    Status answer;
  };

  void run();
  /// Returns when the connection has failed, or the monitor is to stop.
  void listen(pg_conn* handle);
  Status ping(pg_conn* handle, const char* statement, NoticeReader& reader);
  /// Waits for the socket, for a call of nudge(), or for a moment.
  void doze(int socket) const;
  void nudge() const;
  std::vector<Prober*> takeProbers();
  void beginOutage(const Error& cause);

  const Address address_;
  const std::string setup_;
  /// A commit can be seen a moment before its notice is sent. One's own notice queues behind it.
  const std::string catchingUp_;
  Pool& pool_;
  ChangeFeed& feed_;
  /// An eventfd.
  const int bell_;
  std::atomic<bool> stopping_ = false;
  std::mutex mutex_;
  std::vector<Prober*> probers_;
  std::thread thread_;
};

/// Whether notifications get through to a client of that address. It blocks, for a second at most.
Result<bool> canListenAt(const Address& address);

}  // namespace deck::postgres
