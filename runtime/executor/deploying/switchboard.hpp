#pragma once

#include <mutex>
#include <vector>

#include "core/tasks/task.hpp"
#include "runtime/executor/deploying/deployment.hpp"

namespace deck {

/// Hands each request the current deployment, and lets that be replaced. Any thread may use it.
class Switchboard {
 public:
  explicit Switchboard(std::shared_ptr<const Deployment> deployment) : current_(std::move(deployment)) {}

  /// One request's use of a deployment. Making one waits while the switchboard is paused.
  class Line {
   public:
    explicit Line(Switchboard& switchboard);
    Line(const Line&) = delete;
    Line& operator=(const Line&) = delete;
    ~Line();

    const Deployment& deployment() const { return *deployment_; }

    /// Runs a wait that no pause has to sit out. Meanwhile the request may not use the database.
    void standAside(FunctionRef<void()> wait);
    /// The deployment was replaced during such a wait, so the request has to start again on a new line.
    bool isOutdated() const { return isOutdated_; }

   private:
    /// Gives the current deployment.
    std::shared_ptr<const Deployment> join();
    void leave();

    Switchboard& switchboard_;
    std::shared_ptr<const Deployment> deployment_;
    bool isOutdated_ = false;
  };

  std::shared_ptr<const Deployment> current() const;

  // The rest is for one task at a time, which holds no line.

  /// Holds new requests back, and returns once those under way have ended.
  void pause();
  /// Also ends a pause. Requests under way keep the deployment that they have, but streams that rest on a
  /// token end where a key has gone.
  void switchTo(std::shared_ptr<const Deployment> deployment);

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const Deployment> current_;
  std::size_t lines_ = 0;
  bool paused_ = false;
  Task* pauser_ = nullptr;
  std::vector<Task*> held_;
};

}  // namespace deck
