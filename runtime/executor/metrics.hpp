#pragma once

#include <array>
#include <chrono>
#include <map>
#include <mutex>
#include <string>

#include "runtime/executor/routing/route.hpp"

namespace deck {

/// Counts requests by route, across reloads. Any thread may use it.
class Metrics {
 public:
  /// Without a route, the request counts as `other`, so that clients can't add series.
  void count(const Route* route, int status, std::chrono::duration<double> taken);

  /// In Prometheus's text format.
  std::string render() const;

 private:
  static constexpr std::array<double, 13> bounds = {0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05,
                                                    0.1,    0.25,  0.5,    1,     2.5,  10};

  struct Series {
    std::map<int, std::uint64_t> byStatus;
    /// The last is for what lies beyond all bounds.
    std::array<std::uint64_t, bounds.size() + 1> byDuration{};
    double seconds = 0;
  };

  mutable std::mutex mutex_;
  /// By method and path.
  std::map<std::pair<std::string, std::string>, Series> series_;
};

}  // namespace deck
