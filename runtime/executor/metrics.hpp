#pragma once

#include <array>
#include <chrono>
#include <map>
#include <mutex>
#include <string>

#include "runtime/executor/deploying/deployment.hpp"
#include "runtime/executor/routing/route.hpp"

namespace deck {

/// Counts requests by route and jobs by name, across reloads. Any thread may use it.
class Metrics {
 public:
  /// Without a route, the request counts as `other`, so that clients can't add series.
  void count(const Route* route, int status, std::chrono::duration<double> taken);
  /// The outcome has to last.
  void countJob(std::string_view name, std::string_view outcome);

  /// In Prometheus's text format. It reads the numbers of stored jobs from the database.
  std::string render(const Deployment& deployment) const;

 private:
  static constexpr std::array<double, 13> bounds = {0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05,
                                                    0.1,    0.25,  0.5,    1,     2.5,  10};

  struct Series {
    std::map<int, std::uint64_t> byStatus;
    /// The last is for what lies beyond all bounds.
    std::array<std::uint64_t, bounds.size() + 1> byDuration{};
    double seconds = 0;
  };

  std::string renderCounts() const;

  mutable std::mutex mutex_;
  /// By method and path.
  std::map<std::pair<std::string, std::string>, Series> series_;
  /// By name and outcome.
  std::map<std::pair<std::string, std::string_view>, std::uint64_t> attempts_;
};

}  // namespace deck
