#include "operators/database/subscription.hpp"

#include "core/outcome.hpp"
#include "core/system/log.hpp"
#include "core/tasks/task.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "providers/query/matcher.hpp"
#include "providers/reads/selection.hpp"

namespace deck {
namespace {

/// How far behind a subscriber may be when the next commit comes.
constexpr std::size_t mostBacklogBytes = std::size_t{8} << 20;
constexpr std::size_t bytesForEachChange = 512;
constexpr std::size_t bytesForEachRead = std::size_t{64} << 10;

}  // namespace

Subscription::Subscription(const SubscriptionTemplate& wanted, Context& request, const Filter& filter)
    : wanted_(wanted),
      program_(request.environment().owner.lock()),
      arena_(request.environment().memory.each, 1024),
      variables_(request.environment(), arena_, request.frame().size()),
      filter_(copyFilter(arena_, filter)),
      tokenExpiry_(request.tokenExpiry()) {
  copyWhatIsRead(wanted.reads, request, variables_);
  // The log wants its id.
  variables_.setBuiltin(Builtin::request, deepCopy(arena_, request.builtin(Builtin::request)));
}

Result<std::shared_ptr<EventStream>> Subscription::open(const SubscriptionTemplate& wanted,
                                                        Context& request) {
  if (!wanted.collection.defined) {
    DECK_CHECK(countUpTo(request.session(), wanted.collection, Filter(), 1));
  }
  DECK_TRY(const Filter filter, wanted.filter.bind(request));
  const auto subscription = std::make_shared<Subscription>(wanted, request, filter);
  request.rest();
  DECK_CHECK(request.environment().database->catchUp());
  request.environment().database->changes().add(wanted.collection.name, *subscription);
  return std::shared_ptr<EventStream>(subscription);
}

Subscription::~Subscription() {
  variables_.environment().database->changes().remove(wanted_.collection.name, *this);
}

void Subscription::start(std::function<void()> notify) {
  const std::lock_guard lock(mutex_);
  notify_ = std::move(notify);
  if (!backlog_.empty() || overflowed_) {
    notify_();
  }
}

void Subscription::changed(const std::shared_ptr<const Changes>& changes, std::size_t bytes) {
  const std::lock_guard lock(mutex_);
  const bool wasIdle = backlog_.empty();
  if (backlogBytes_ > mostBacklogBytes) {
    overflowed_ = true;
    backlog_.clear();
  } else {
    backlog_.push_back({changes});
    backlogBytes_ += bytes + changes->size() * bytesForEachChange;
  }
  if (notify_ && (wasIdle || overflowed_)) {
    notify_();
  }
}

void Subscription::interrupted() {
  const std::lock_guard lock(mutex_);
  overflowed_ = true;
  if (notify_) {
    notify_();
  }
}

std::shared_ptr<const Change> Subscription::takeChange() {
  const std::lock_guard lock(mutex_);
  if (backlog_.empty()) {
    return nullptr;
  }
  Batch& batch = backlog_.front();
  std::shared_ptr<const Change> change = batch.changes->at(batch.next++);
  backlogBytes_ -= change->bytes() + bytesForEachChange;
  if (batch.next == batch.changes->size()) {
    backlog_.pop_front();
  }
  return change;
}

bool Subscription::hasLapsed() const {
  return tokenExpiry_ &&
         (variables_.environment().now() >= *tokenExpiry_ || *variables_.environment().keysAreRetired);
}

bool Subscription::read(std::string& out, TextMeter& meter) {
  Task::current().limitMemory(variables_.environment().memory);
  const std::size_t enough = out.size() + bytesForEachRead;
  while (out.size() < enough && !overflowed_) {
    if (hasLapsed()) {
      return false;
    }
    const std::shared_ptr<const Change> change = takeChange();
    if (!change) {
      return true;
    }
    Task::current().limitTime(variables_.environment().timeLimit);
    const std::size_t whole = out.size();
    const Status written = catchAll([&] { return writeEvent(*change, out, meter); });
    if (!written.ok()) {
      out.resize(whole);
      out.shrink_to_fit();
      // The client is told by the end of the stream that it has missed something.
      if (written.error().kind != ErrorKind::earlyReturn) {
        log(LogLevel::error, written.error().describe(),
            {{"requestId", variables_.builtin(Builtin::request).get("id")}});
      }
      return false;
    }
  }
  const std::lock_guard lock(mutex_);
  notify_();
  return !overflowed_;
}

Status Subscription::writeEvent(const Change& change, std::string& out, TextMeter& meter) {
  checkpoint();
  const Collection& collection = wanted_.collection;
  Arena arena(variables_.environment().memory.each, 1000);
  Context context(variables_, arena);
  const auto fits = [&](Value document) {
    return document.isObject() && matches(filter_, document, context.session());
  };

  std::string_view type;
  Value document;
  if (fits(change.after())) {
    type = change.before().isObject() ? "update" : "insert";
    document = change.after();
  } else if (!fits(change.before())) {
    return {};
  } else if (change.after().isObject()) {
    type = "leave";
    document = makeObject(arena, {{collection.key.text(), collection.key.in(change.before())}});
  } else {
    type = "delete";
    document = change.before();
  }

  Value data = Selection().apply(arena, collection.document, document);
  if (wanted_.onChange) {
    context.slot(wanted_.changeSlot) = makeObject(arena, {{"type", Value::string(type)}, {"document", data}});
    DECK_TRY(data, (*wanted_.onChange)(context));
  }
  if (!data.isNothing()) {
    out.append("event: ").append(type).append("\ndata: ");
    writeJson(out, data, meter);
    out += "\n\n";
  }
  return {};
}

}  // namespace deck
