#include "runtime/executor/metrics.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/tasks/memory.hpp"
#include "core/text/text.hpp"

namespace deck {
namespace {

std::string escaped(std::string_view label) {
  return join(split(join(split(join(split(label, '\\'), "\\\\"), '"'), "\\\""), '\n'), "\\n");
}

}  // namespace

void Metrics::count(const Route* route, int status, std::chrono::duration<double> taken) {
  std::pair<std::string, std::string> key(route == nullptr ? "other" : route->method,
                                          route == nullptr ? "other" : route->path);
  const auto bucket =
      static_cast<std::size_t>(std::ranges::lower_bound(bounds, taken.count()) - bounds.begin());
  const std::lock_guard lock(mutex_);
  Series& series = series_[std::move(key)];
  ++series.byStatus[status];
  ++series.byDuration.at(bucket);
  series.seconds += taken.count();
}

std::string Metrics::render() const {
  std::string counts = "# HELP deck_requests_total Requests answered.\n# TYPE deck_requests_total counter\n";
  std::string durations =
      "# HELP deck_request_duration_seconds From a request's arrival until its answer is ready.\n"
      "# TYPE deck_request_duration_seconds histogram\n";
  const std::lock_guard lock(mutex_);
  for (const auto& [key, series] : series_) {
    const std::string labels = fmt::format(R"(method="{}",route="{}")", key.first, escaped(key.second));
    for (const auto& [status, count] : series.byStatus) {
      counts += fmt::format("deck_requests_total{{{},status=\"{}\"}} {}\n", labels, status, count);
    }
    std::uint64_t total = 0;
    for (std::size_t i = 0; i < series.byDuration.size(); ++i) {
      total += series.byDuration.at(i);
      durations += fmt::format("deck_request_duration_seconds_bucket{{{},le=\"{}\"}} {}\n", labels,
                               i < bounds.size() ? fmt::format("{}", bounds.at(i)) : "+Inf", total);
    }
    durations += fmt::format("deck_request_duration_seconds_sum{{{}}} {}\n", labels, series.seconds);
    durations += fmt::format("deck_request_duration_seconds_count{{{}}} {}\n", labels, total);
  }
  return counts + durations +
         fmt::format(
             "# HELP deck_request_memory_bytes What counts towards server.limits.totalMemoryBytes.\n"
             "# TYPE deck_request_memory_bytes gauge\ndeck_request_memory_bytes {}\n",
             claimedMemory());
}

}  // namespace deck
