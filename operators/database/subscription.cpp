#include "operators/database/subscription.hpp"

#include <map>
#include <utility>

#include "core/outcome.hpp"
#include "core/system/log.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "providers/access/rewound_session.hpp"
#include "providers/query/matcher.hpp"
#include "providers/reads/in_deck.hpp"
#include "providers/reads/reading.hpp"

namespace deck {
namespace {

constexpr std::size_t bytesForEachRead = std::size_t{64} << 10;
constexpr std::size_t firstArenaBytes = 1000;
/// With the second between checks of the user, this makes the five that a lost right may linger.
constexpr std::chrono::seconds oldestJudgedByThePast(4);

std::span<const Collection* const> dependenciesOf(const SubscriptionTemplate& wanted,
                                                  const Context& request) {
  const Policy* policy = wanted.program.policy;
  if (policy == nullptr || !request.obeysRules()) {
    return {};
  }
  const auto found = policy->dependencies.find(&wanted.collection);
  return found == policy->dependencies.end() ? std::span<const Collection* const>() : found->second;
}

void append(std::string& out, TextMeter& meter, std::string_view type, Value data) {
  out.append("event: ").append(type).append("\ndata: ");
  writeJson(out, data, meter);
  out += "\n\n";
}

}  // namespace

Subscription::Subscription(const SubscriptionTemplate& wanted, Context& request, const Filter& filter,
                           std::optional<CountTemplate::Bound> snapshot)
    : wanted_(wanted),
      subscriber_(wanted, request, filter),
      backlog_(request.environment().database->changes(), wanted.collection, dependenciesOf(wanted, request)),
      snapshot_(snapshot) {}

Result<std::shared_ptr<EventStream>> Subscription::open(const SubscriptionTemplate& wanted,
                                                        Context& request) {
  if (!wanted.collection.defined) {
    DECK_CHECK(countUpTo(request.session(), wanted.collection, Filter(), 1));
  }
  DECK_TRY(const Filter filter, wanted.filter.bind(request));
  // So that a bad token is refused now, and a good one is known.
  DECK_CHECK(Reader(wanted.program, request).restrict(wanted.collection, filter));
  std::optional<CountTemplate::Bound> snapshot;
  if (wanted.snapshotLimit) {
    DECK_TRY(snapshot, wanted.snapshotLimit->bind(request));
  }
  request.rest();
  DECK_CHECK(request.environment().database->catchUp());
  return std::shared_ptr<EventStream>(std::make_shared<Subscription>(wanted, request, filter, snapshot));
}

void Subscription::start(std::function<void()> notify) {
  backlog_.start(std::move(notify));
  if (snapshot_) {
    backlog_.notify();
  }
}

bool Subscription::read(std::string& out, TextMeter& meter) {
  const Environment& environment = subscriber_.environment();
  Task::current().limitMemory(environment.memory);
  const std::size_t enough = out.size() + bytesForEachRead;
  bool isDrained = false;
  bool goesOn = true;
  while (goesOn && !isDrained && out.size() < enough) {
    Task::current().limitTime(environment.timeLimit);
    const std::size_t whole = out.size();
    const Status written = catchAll([&]() -> Status {
      DECK_TRY(goesOn, writeNext({out, meter}, isDrained));
      return {};
    });
    if (!written.ok()) {
      goesOn = false;
      out.resize(whole);
      out.shrink_to_fit();
      // The client is told by the end of the stream that it has missed something.
      if (written.error().kind != ErrorKind::earlyReturn && written.error().kind != ErrorKind::auth) {
        log(LogLevel::error, written.error().describe(), {{"requestId", subscriber_.requestId()}});
      }
    }
  }
  past_.reset();
  if (goesOn && !isDrained) {
    backlog_.notify();
  }
  return goesOn;
}

Result<bool> Subscription::writeNext(Output out, bool& isDrained) {
  if (hasLapsed() || overflowed()) {
    return false;
  }
  if (snapshot_) {
    return writeSnapshot(out);
  }
  backlog_.release();
  const std::optional<ChangeBacklog::Entry> entry = backlog_.take();
  isDrained = !entry;
  return entry ? writeEvent(*entry, out) : true;
}

// Once this returns, each commit that has been seen is in the backlog. A provider in one process publishes a
// commit before the next transaction starts.
Status Subscription::awaitPublication() const {
  DatabaseProvider& database = *subscriber_.environment().database;
  DECK_CHECK(database.session()->transact([] { return Status(); }));
  return database.catchUp();
}

// Nobody knows which of the first changes the documents already show, so all of these are worked into them.
Result<bool> Subscription::writeSnapshot(Output out) {
  const std::optional<std::int64_t> limit = std::exchange(snapshot_, std::nullopt)->count;
  const Collection& collection = wanted_.collection;
  Arena arena(subscriber_.environment().memory.each);
  Context context = subscriber_.contextIn(arena);
  Reader reader(wanted_.program, context);
  DECK_TRY(const auto found,
           findDocuments(reader.session(), arena,
                         {.collection = collection, .filter = subscriber_.filter(), .limit = limit}));
  std::vector<Value> documents;
  std::map<Value, std::size_t, ValueLess> positions;
  for (const StoredDocument& document : found) {
    positions[collection.key.in(document.value)] = documents.size();
    documents.push_back(document.value);
  }
  context.rest();
  DECK_CHECK(awaitPublication());

  std::vector<ChangeBacklog::Entry> beyondLimit;
  for (std::size_t left = backlog_.size(); left > 0 && !overflowed(); --left) {
    const std::optional<ChangeBacklog::Entry> entry = backlog_.take();
    if (!entry) {
      break;
    }
    const Change& change = *entry->change;
    const Value key = collection.key.in(change.after().isObject() ? change.after() : change.before());
    DECK_TRY(const Value now, subscriber_.seen(reader, arena, change.after()));
    if (const auto position = positions.find(key); position != positions.end()) {
      documents[position->second] = deepCopy(arena, now);
    } else if (std::ssize(documents) == limit) {
      beyondLimit.push_back(*entry);
    } else if (now.isObject()) {
      positions[deepCopy(arena, key)] = documents.size();
      documents.push_back(deepCopy(arena, now));
    }
  }

  ArrayBuilder items(arena, documents.size());
  for (const Value document : documents) {
    DECK_TRY(const Value data,
             document.isObject() ? subscriber_.dataOf(context, {"snapshot", document}) : Value());
    if (!data.isNothing()) {
      items.add(data);
    }
  }
  append(out.text, out.meter, "snapshot", items.finish());
  context.rest();
  for (const ChangeBacklog::Entry& entry : beyondLimit) {
    DECK_TRY(const bool goesOn, writeEvent(entry, out));
    if (!goesOn) {
      return false;
    }
  }
  return !overflowed();
}

Result<Session*> Subscription::pastBefore(std::uint64_t commit) {
  if (!past_ || past_->commit != commit) {
    past_.reset();
    std::unique_ptr<Session> present = completed(subscriber_.environment().database->session());
    // Any read fixes the state that it sees.
    DECK_CHECK(present->readNote(""));
    DECK_CHECK(awaitPublication());
    const Changes undone = backlog_.changesSince(commit);
    past_ = {commit, std::make_unique<RewoundSession>(std::move(present), undone)};
  }
  return past_->session.get();
}

Result<Subscriber::Event> Subscription::eventByThePast(Context& present, const ChangeBacklog::Entry& entry) {
  const Change& change = *entry.change;
  Reader now(wanted_.program, present);
  DECK_TRY(const Value after, subscriber_.seen(now, present.arena(), change.after()));
  present.rest();
  if (after.isObject()) {
    return Subscriber::Event();
  }
  DECK_TRY(Session* const past, pastBefore(entry.commit));
  Context earlier = subscriber_.contextIn(present.arena());
  earlier.useSession(std::make_unique<ForwardingSession>(*past));
  earlier.setUser(std::nullopt);
  Reader then(wanted_.program, earlier);
  DECK_TRY(const Value before, subscriber_.seen(then, present.arena(), change.before()));
  return subscriber_.departureOf(present.arena(), change, before);
}

// Whoever holds the past must read nothing else: that takes a second connection, and all might wait for one.
Result<Subscriber::Event> Subscription::judge(Context& context, const ChangeBacklog::Entry& entry,
                                              bool& hasMissedIt) {
  const Change& change = *entry.change;
  const bool isLate = Task::Clock::now() - entry.arrival > oldestJudgedByThePast;
  const bool isDelete = !change.after().isObject();
  if (isDelete && backlog_.hasDependencies() && !isLate) {
    return eventByThePast(context, entry);
  }
  past_.reset();
  DECK_TRY(const Subscriber::Event now, subscriber_.eventOf(context, change));
  const bool mayHaveLeft = now.type.empty() && change.before().isObject();
  if (!backlog_.hasDependencies() || !(isDelete || (mayHaveLeft && backlog_.hasChangesSince(entry.commit)))) {
    return now;
  }
  DECK_TRY(const Subscriber::Event then, eventByThePast(context, entry));
  hasMissedIt = isLate && now.type.empty() && !then.type.empty();
  return then;
}

Result<bool> Subscription::writeEvent(const ChangeBacklog::Entry& entry, Output out) {
  checkpoint();
  if (subscriber_.isCheckDue()) {
    past_.reset();
    DECK_TRY(const bool isWelcome, subscriber_.isStillWelcome());
    if (!isWelcome) {
      return false;
    }
  }
  Arena arena(subscriber_.environment().memory.each, firstArenaBytes);
  Context context = subscriber_.contextIn(arena);
  bool hasMissedIt = false;
  DECK_TRY(const Subscriber::Event event, judge(context, entry, hasMissedIt));
  if (hasMissedIt) {
    return false;
  }
  if (wanted_.onChange) {
    past_.reset();
  }
  DECK_TRY(const Value data, event.type.empty() ? Value() : subscriber_.dataOf(context, event));
  if (!data.isNothing()) {
    append(out.text, out.meter, event.type, data);
  }
  return true;
}

}  // namespace deck
