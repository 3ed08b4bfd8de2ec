#include "operators/database/subscriber.hpp"

#include <algorithm>

#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "operators/compiler/variable_path.hpp"
#include "providers/query/matcher.hpp"
#include "providers/reads/selection.hpp"

namespace deck {
namespace {

constexpr std::size_t firstArenaBytes = 1024;
constexpr std::chrono::seconds timeBetweenChecks(1);

}  // namespace

Subscriber::Subscriber(const SubscriptionTemplate& wanted, Context& request, const Filter& filter)
    : wanted_(wanted),
      program_(request.environment().owner.lock()),
      arena_(request.environment().memory.each, firstArenaBytes),
      variables_(request.environment(), arena_, request.frame().size()),
      filter_(copyFilter(arena_, filter)),
      tokenExpiry_(request.tokenExpiry()),
      admission_(request.admission()),
      userReads_(request.userReads().begin(), request.userReads().end()) {
  const Program& program = wanted.program;
  std::vector<VariableRead> reads = wanted.reads;
  std::ranges::copy(readsOfBuiltins(program.user.usage.reads()), std::back_inserter(reads));
  if (program.policy != nullptr) {
    std::ranges::copy(program.policy->readsOfReaders, std::back_inserter(reads));
  }
  copyWhatIsRead(reads, request, variables_);
  // The log wants its id.
  variables_.setBuiltin(Builtin::request, deepCopy(arena_, request.builtin(Builtin::request)));
  variables_.setObeysRules(request.obeysRules());
  if (const std::optional<Value> user = request.knownUser()) {
    variables_.setUser(deepCopy(arena_, *user));
  }
  if (admission_ != nullptr) {
    sent_ = std::make_unique<Context>(environment(), arena_, admission_->slots);
    sent_->setObeysRules(true);
    Context original = request.asSent();
    copyWhatIsRead(admission_->reads, original, *sent_);
  }
}

bool Subscriber::hasLapsed() const {
  return tokenExpiry_ && (environment().now() >= *tokenExpiry_ || *environment().keysAreRetired);
}

bool Subscriber::isCheckDue() const {
  // A config's tests don't wait.
  const bool isFresh = Task::Clock::now() - checkedAt_ < timeBetweenChecks && !environment().clock;
  return !isFresh && (variables_.knownUser() || admission_ != nullptr);
}

Result<bool> Subscriber::isStillWelcome() {
  const std::optional<Value> known = variables_.knownUser();
  checkedAt_ = Task::Clock::now();
  Arena scratch(environment().memory.each, firstArenaBytes);
  if (known) {
    Context context = contextIn(scratch);
    context.setUser(std::nullopt);
    DECK_TRY(const Value user, context.user(wanted_.program.user));
    const auto differs = [&](std::span<const Path::Step> path) {
      return !equal(readPath(user, path), readPath(*known, path));
    };
    if ((user.isNothing() && !known->isNothing()) || std::ranges::any_of(userReads_, differs)) {
      return false;
    }
    if (!equal(user, *known)) {
      auto home = std::make_unique<Arena>(environment().memory.each, firstArenaBytes);
      variables_.setUser(deepCopy(*home, user));
      userArena_ = std::move(home);
    }
  }
  if (admission_ == nullptr) {
    return true;
  }
  Context context(*sent_, scratch);
  context.setUser(variables_.knownUser());
  DECK_TRY(const Value isAllowed, admission_->condition(context));
  return isAllowed.isTruthy();
}

Result<Value> Subscriber::seen(Reader& reader, Arena& arena, Value document) const {
  DECK_TRY(const Value shown, reader.shown(arena, wanted_.collection, document));
  return shown.isObject() && matches(filter_, shown, reader.session()) ? shown : Value();
}

Result<Subscriber::Event> Subscriber::eventOf(Context& context, const Change& change) const {
  const Collection& collection = wanted_.collection;
  Arena& arena = context.arena();
  Reader reader(wanted_.program, context);
  DECK_TRY(const Value after, seen(reader, arena, change.after()));
  DECK_TRY(const View view, reader.viewOf(collection));
  const Event written{change.before().isObject() ? "update" : "insert", after};
  if (after.isObject() && view.fields.empty()) {
    return written;
  }
  DECK_TRY(const Value before, seen(reader, arena, change.before()));
  if (after.isObject()) {
    const auto sent = [&](Value document) { return Selection().apply(arena, collection.document, document); };
    const bool isUnseen = before.isObject() && equal(sent(before), sent(after));
    return isUnseen ? Event() : written;
  }
  return departureOf(arena, change, before);
}

Subscriber::Event Subscriber::departureOf(Arena& arena, const Change& change, Value seenBefore) const {
  const Path& key = wanted_.collection.key;
  if (!seenBefore.isObject()) {
    return {};
  }
  return change.after().isObject() ? Event{"leave", makeObject(arena, {{key.text(), key.in(seenBefore)}})}
                                   : Event{"delete", seenBefore};
}

Result<Value> Subscriber::dataOf(Context& context, const Event& event) const {
  const Value document = Selection().apply(context.arena(), wanted_.collection.document, event.document);
  if (!wanted_.onChange) {
    return document;
  }
  context.slot(wanted_.changeSlot) =
      makeObject(context.arena(), {{"type", Value::string(event.type)}, {"document", document}});
  return (*wanted_.onChange)(context);
}

}  // namespace deck
