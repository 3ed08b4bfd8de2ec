#pragma once

#include <memory>
#include <optional>

#include "core/tasks/event_stream.hpp"
#include "operators/database/backlog.hpp"
#include "operators/database/subscriber.hpp"

namespace deck {

/// The events of one subscriber. They are matched and written out on the subscriber's own thread, so a slow
/// one delays nobody.
class Subscription final : public EventStream {
 public:
  /// It is live from now on.
  static Result<std::shared_ptr<EventStream>> open(const SubscriptionTemplate& wanted, Context& request);

  Subscription(const SubscriptionTemplate& wanted, Context& request, const Filter& filter,
               std::optional<CountTemplate::Bound> snapshot);

  void start(std::function<void()> notify) override;
  bool read(std::string& out, TextMeter& meter) override;
  bool hasLapsed() const override { return subscriber_.hasLapsed(); }
  bool overflowed() const override { return backlog_.overflowed(); }

 private:
  struct Output {
    std::string& text;
    TextMeter& meter;
  };

  /// The database as it was before a commit.
  struct Past {
    std::uint64_t commit = 0;
    std::unique_ptr<Session> session;
  };

  // These are false where the stream has to end.
  Result<bool> writeNext(Output out, bool& isDrained);
  Result<bool> writeSnapshot(Output out);
  Result<bool> writeEvent(const ChangeBacklog::Entry& entry, Output out);
  /// What let the user read a document may have gone with its change, so the past has a say. It is too late
  /// for that where `hasMissedIt` is set.
  Result<Subscriber::Event> judge(Context& context, const ChangeBacklog::Entry& entry, bool& hasMissedIt);
  /// The `leave` or the `delete` of a document that could be read before the entry's commit.
  Result<Subscriber::Event> eventByThePast(Context& present, const ChangeBacklog::Entry& entry);
  Result<Session*> pastBefore(std::uint64_t commit);
  Status awaitPublication() const;

  const SubscriptionTemplate& wanted_;
  Subscriber subscriber_;
  ChangeBacklog backlog_;
  /// Its limit, until it has been sent.
  std::optional<CountTemplate::Bound> snapshot_;
  /// Only during read().
  std::optional<Past> past_;
};

}  // namespace deck
