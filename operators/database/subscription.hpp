#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <mutex>
#include <vector>

#include "core/tasks/event_stream.hpp"
#include "operators/compiler/variable_read.hpp"
#include "operators/database/filter_template.hpp"

namespace deck {

/// What a `$dbSubscribe` asks for.
struct SubscriptionTemplate {
  const Collection& collection;
  FilterTemplate filter;
  /// Where there is one, it reads the change from `changeSlot`.
  std::optional<Expression> onChange;
  std::size_t changeSlot = 0;
  /// Those of `onChange`.
  std::vector<VariableRead> reads;
};

/// The events of one subscriber. Committed changes queue up here, shared with all other subscribers, and
/// are matched and written out on the subscriber's own thread, so a slow one delays nobody.
class Subscription final : public EventStream, private ChangeFeed::Listener {
 public:
  /// It is live from now on, with copies of what it reads of the request's variables.
  static Result<std::shared_ptr<EventStream>> open(const SubscriptionTemplate& wanted, Context& request);

  Subscription(const SubscriptionTemplate& wanted, Context& request, const Filter& filter);
  ~Subscription() override;

  void start(std::function<void()> notify) override;
  bool read(std::string& out, TextMeter& meter) override;
  bool hasLapsed() const override;
  bool overflowed() const override { return overflowed_; }

 private:
  struct Batch {
    std::shared_ptr<const Changes> changes;
    std::size_t next = 0;
  };

  void changed(const std::shared_ptr<const Changes>& changes, std::size_t bytes) override;
  void interrupted() override;
  std::shared_ptr<const Change> takeChange();
  Status writeEvent(const Change& change, std::string& out, TextMeter& meter);

  const SubscriptionTemplate& wanted_;
  /// Keeps the config that `wanted_` belongs to.
  std::shared_ptr<const void> program_;
  Arena arena_;
  Context variables_;
  Filter filter_;
  /// Set where the request has shown a token.
  std::optional<Instant> tokenExpiry_;

  std::mutex mutex_;
  std::function<void()> notify_;
  std::deque<Batch> backlog_;
  std::size_t backlogBytes_ = 0;
  std::atomic<bool> overflowed_ = false;
};

}  // namespace deck
