#include "runtime/executor/metrics.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/outcome.hpp"
#include "core/tasks/memory.hpp"
#include "core/text/text.hpp"
#include "providers/reads/in_deck.hpp"
#include "runtime/jobs/listing.hpp"

namespace deck {
namespace {

std::string escaped(std::string_view label) {
  return join(split(join(split(join(split(label, '\\'), "\\\\"), '"'), "\\\""), '\n'), "\\n");
}

/// Nothing where the database fails, since the other figures are needed most just then.
std::string renderStoredJobs(const Deployment& deployment) {
  std::string text = "# HELP deck_jobs Jobs in the database, of all nodes.\n# TYPE deck_jobs gauge\n";
  const Status status = catchAll([&]() -> Status {
    Arena arena;
    const std::unique_ptr<Session> session = completed(deployment.environment.database->session());
    DECK_TRY(const Value listed, listJobs(arena, *session, deployment.outside(), 0));
    for (const Value job : listed.items()) {
      for (const std::string_view state : {"waiting", "running", "dead"}) {
        text += fmt::format("deck_jobs{{name=\"{}\",state=\"{}\"}} {}\n", escaped(job.get("name").asString()),
                            state, job.get(state).asInteger());
      }
    }
    return {};
  });
  return status.ok() ? text : "";
}

}  // namespace

void Metrics::countJob(std::string_view name, std::string_view outcome) {
  const std::lock_guard lock(mutex_);
  ++attempts_[{std::string(name), outcome}];
}

std::string Metrics::render(const Deployment& deployment) const {
  return renderCounts() + (deployment.outside().jobs.empty() ? "" : renderStoredJobs(deployment));
}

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

std::string Metrics::renderCounts() const {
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
  std::string attempts = attempts_.empty()
                             ? ""
                             : "# HELP deck_job_attempts_total Attempts that this node has ended.\n"
                               "# TYPE deck_job_attempts_total counter\n";
  for (const auto& [key, count] : attempts_) {
    attempts += fmt::format("deck_job_attempts_total{{name=\"{}\",outcome=\"{}\"}} {}\n", escaped(key.first),
                            key.second, count);
  }
  return counts + durations + attempts +
         fmt::format(
             "# HELP deck_request_memory_bytes What counts towards server.limits.totalMemoryBytes.\n"
             "# TYPE deck_request_memory_bytes gauge\ndeck_request_memory_bytes {}\n",
             claimedMemory());
}

}  // namespace deck
