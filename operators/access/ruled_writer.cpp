#include "operators/access/ruled_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/tasks/task.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "operators/access/computed_fields.hpp"
#include "operators/compiler/tracer.hpp"
#include "operators/files/cleaning.hpp"
#include "operators/files/file_writes.hpp"
#include "providers/query/matcher.hpp"
#include "providers/reads/reading.hpp"
#include "providers/reads/selection.hpp"
#include "providers/rules/document.hpp"

namespace deck {
namespace {

/// Sends the context's new values to another arena for as long as it lives.
class ArenaSwitch {
 public:
  ArenaSwitch(Context& context, Arena& arena) : context_(context), before_(context.switchArena(arena)) {}
  ArenaSwitch(const ArenaSwitch&) = delete;
  ArenaSwitch& operator=(const ArenaSwitch&) = delete;
  ~ArenaSwitch() { context_.switchArena(before_); }

 private:
  Context& context_;
  Arena& before_;
};

Action actionOf(const Draft& draft) {
  if (draft.before.isMissing()) {
    return Action::create;
  }
  return draft.asked.isMissing() ? Action::remove : Action::update;
}

/// A response that an expression has left has to outlast the arena of its document.
void keepResponse(Context& context) {
  Response& response = context.returned();
  response.headers = deepCopy(context.arena(), response.headers);
  response.body = deepCopy(context.arena(), response.body);
}

}  // namespace

RuledWriter::RuledWriter(const Program& program, Context& context, const Collection& collection,
                         bool validates)
    : program_(program),
      context_(context),
      collection_(collection),
      policy_(program.policy == nullptr ? nullptr : &program.policy->of(collection)),
      isRestricted_(policy_ != nullptr && context.obeysRules()),
      writer_(context.session(), context.arena(), collection, validates, context.environment().waivers,
              policy_ == nullptr ? nullptr : static_cast<WriteSupervisor*>(this)) {}

Status RuledWriter::insert(std::span<const Value> documents, Visitor visit) {
  DECK_CHECK(begin(Action::create));
  DECK_TRY(const auto inserted, writer_.insert(documents));
  RowQueue written;
  Pacer pacer;
  for (const StoredDocument& document : inserted) {
    pacer.step();
    if (showsLater()) {
      written.add({.json = document.value.storedText()});
    } else {
      visit(context_.arena(), document.value);
    }
  }
  return finish(written, visit);
}

Status RuledWriter::update(const Filter& filter, Update update, Visitor visit) {
  DECK_CHECK(begin(Action::update));
  update_ = update;
  DECK_TRY(const Filter found, reader_->restrict(collection_, filter));
  RowQueue written;
  const auto keep = [&](Arena& /*arena*/, Value document) { written.add({.json = document.storedText()}); };
  DECK_CHECK(writer_.update(found, update, showsLater() ? Visitor(keep) : visit));
  return finish(written, visit);
}

Status RuledWriter::remove(const Filter& filter, Visitor visit) {
  DECK_CHECK(begin(Action::remove));
  DECK_TRY(const Filter found, reader_->restrict(collection_, filter));
  DECK_TRY(const View view, reader_->viewOf(collection_));
  DECK_CHECK(writer_.remove(found, [&](Arena& arena, Value document) {
    visit(arena, view.shown(arena, document, context_.session()));
  }));
  return runTriggers();
}

Status RuledWriter::begin(Action action) {
  action_ = action;
  update_ = {};
  reader_.emplace(program_, context_);
  if (!isRestricted_) {
    return {};
  }
  const Rule* rule = policy_->rule(action);
  DECK_TRY(allowed_, rule == nullptr ? Filter() : rule->bind(context_));
  writable_.clear();
  for (const FieldRules& field : policy_->fields) {
    DECK_TRY(writable_.emplace_back(),
             field.write && action != Action::remove ? field.write->bind(context_) : Filter());
  }
  return {};
}

Error RuledWriter::refuse(const Rule& rule, std::string_view what) {
  if (Tracer* const tracer = context_.environment().tracer) {
    tracer->ruleApplies(rule.name, rule.written, true);
  }
  return refusal(program_, context_, what);
}

Status RuledWriter::checkRule(Value document) {
  if (!isRestricted_ || matches(allowed_, document, context_.session())) {
    return {};
  }
  return refuse(*policy_->rule(action_),
                fmt::format("{} this document of {}", nameOf(action_), collection_.name));
}

Status RuledWriter::admit(Value found) {
  return checkRule(found);
}

Result<Value> RuledWriter::complete(Arena& arena, const Draft& draft, bool validates) {
  Draft kept = draft;
  if (isRestricted_ && !draft.isCascade) {
    // Whoever can't write at all needn't hear what else is wrong.
    DECK_CHECK(allowed_.isNothing() ? checkRule(draft.asked) : Status());
    DECK_TRY(kept.asked, keepingUnreadable(arena, draft));
    DECK_CHECK(draft.before.isMissing() ? Status() : checkChangedFields(arena, kept, validates));
  }
  const CollectionPolicy& policy = program_.policy->of(draft.collection);
  if (policy.computed.empty()) {
    return kept.asked;
  }
  Result<Value> computed = [&] {
    const ArenaSwitch scratch(context_, arena);
    return withComputedFields(context_, arena, policy, kept, validates);
  }();
  if (!computed.ok() && computed.error().kind == ErrorKind::earlyReturn) {
    keepResponse(context_);
  }
  return computed;
}

Result<Value> RuledWriter::keepingUnreadable(Arena& arena, const Draft& draft) {
  Value document = draft.asked;
  DECK_TRY(const View view, draft.before.isMissing() ? View() : reader_->viewOf(collection_));
  for (const View::FieldRule& field : view.fields) {
    const auto movesIt = [&](const FieldChange& change) {
      return change.kind == FieldChange::Kind::rename &&
             (change.path->covers(*field.path) || field.path->covers(*change.path));
    };
    const Value stored = field.path->in(draft.before);
    const bool isSweptAway = !equal(stored, field.path->in(document)) && !namesField(update_, *field.path);
    const bool isMoved = std::ranges::any_of(update_, movesIt);
    if ((!isSweptAway && !isMoved) || matches(field.readable, draft.before, context_.session())) {
      continue;
    }
    if (isMoved) {
      return refusal(program_, context_, fmt::format("move {}", field.path->text()));
    }
    DECK_TRY(document, withValueAt(arena, document, *field.path, stored));
  }
  return document;
}

// A document is judged before it is stored, so that it can't vouch for itself through a relation.
Status RuledWriter::approve(Arena& arena, const Draft& draft, Value after) {
  if (isRestricted_ && !draft.isCascade && !after.isMissing()) {
    DECK_CHECK(checkRule(after));
    DECK_CHECK(draft.before.isMissing() ? checkNewFields(arena, draft, after) : Status());
  }
  DECK_CHECK(draft.collection.document.holdsFile ? mindFiles(arena, draft, after) : Status());
  const Action action = actionOf(draft);
  if (program_.policy->of(draft.collection).trigger(action) != nullptr) {
    due_.push_back({&draft.collection, action});
    for (const Value version : {draft.before, after}) {
      if (!version.isMissing()) {
        changes_.add({.json = version.storedText()});
      }
    }
  }
  return {};
}

Status RuledWriter::mindFiles(Arena& arena, const Draft& draft, Value after) {
  DECK_TRY(const bool hasLostFile, admitFiles(context_, arena, draft, after));
  return hasLostFile && !std::exchange(hasOrderedDeletion_, true) ? orderDeletion(program_, context_)
                                                                  : Status();
}

const Rule* RuledWriter::forbidding(std::size_t field, Value document) {
  const FieldRules& rules = policy_->fields[field];
  const bool isAllowed = !rules.write || collection_.document.at(rules.path)->isComputed ||
                         matches(writable_[field], document, context_.session());
  return isAllowed ? nullptr : &*rules.write;
}

Status RuledWriter::checkNewFields(Arena& arena, const Draft& draft, Value after) {
  for (std::size_t i = 0; i < writable_.size(); ++i) {
    const Path& path = policy_->fields[i].path;
    const Field& declared = *collection_.document.at(path);
    const Value given = withStoredDatetimes(arena, declared, path.in(draft.asked));
    const bool isSet =
        !given.isMissing() && !equal(given, withStoredDatetimes(arena, declared, declared.defaultValue));
    if (const Rule* rule = isSet ? forbidding(i, after) : nullptr) {
      return refuse(*rule, fmt::format("set {}", path.text()));
    }
  }
  return {};
}

// It comes before validation, whose answer would tell of a value that can't be read.
Status RuledWriter::checkChangedFields(Arena& arena, const Draft& draft, bool validates) {
  DECK_TRY(const View view, reader_->viewOf(collection_));
  for (std::size_t i = 0; i < writable_.size(); ++i) {
    const Path& path = policy_->fields[i].path;
    const Field& declared = *collection_.document.at(path);
    const Value stored = path.in(draft.before);
    const Value given = path.in(draft.asked);
    const Value settled =
        validates ? withDefaults(arena, declared, given.orElse(declared.defaultValue)) : given;
    const bool isChanged =
        !equal(stored, given) && !equal(stored, withStoredDatetimes(arena, declared, settled));
    // Otherwise a writer could find the value by sending back guesses.
    const auto isGuessedAt = [&](const View::FieldRule& guarded) {
      const bool isInside = path.covers(*guarded.path);
      return (isInside || guarded.path->covers(path)) &&
             namesField(update_, isInside ? *guarded.path : path) &&
             !matches(guarded.readable, draft.before, context_.session());
    };
    if (const Rule* rule = isChanged || std::ranges::any_of(view.fields, isGuessedAt)
                               ? forbidding(i, draft.before)
                               : nullptr) {
      return refuse(*rule, fmt::format("change {}", path.text()));
    }
  }
  return {};
}

Status RuledWriter::runTriggers() {
  if (due_.empty()) {
    return {};
  }
  RowQueue changes = std::exchange(changes_, {});
  Arena scratch(context_.arena().limit());
  for (const auto& [collection, action] : std::exchange(due_, {})) {
    checkpoint();
    scratch.reset();
    const auto next = [&, &declared = collection->document] {
      return Selection().apply(scratch, declared, changes.take(scratch)->value);
    };
    const Value before = action == Action::create ? Value() : next();
    const Value change =
        makeObject(scratch, {{"document", action == Action::remove ? before : next()}, {"before", before}});
    const Trigger& trigger = *program_.policy->of(*collection).trigger(action);
    Result<Value> ending = context_.unrestricted([&] {
      const ArenaSwitch inScratch(context_, scratch);
      return trigger.call(context_, {&change, 1}, [&] { return trigger.steps(context_); });
    });
    const bool hasReturned = !ending.ok() && ending.error().kind == ErrorKind::earlyReturn;
    if (hasReturned) {
      keepResponse(context_);
    }
    // A `$return` below 400 only ends the trigger.
    DECK_CHECK(hasReturned && ending.error().status < 400 ? Status() : std::move(ending));
  }
  return {};
}

Result<Value> RuledWriter::reread(Arena& arena, Value document) {
  const Filter hasKey = equalsFilter(arena, collection_.key, collection_.key.in(document));
  DECK_TRY(const auto found, findDocuments(context_.session(), arena,
                                           {.collection = collection_, .filter = hasKey, .limit = 1}));
  return found.empty() ? document : found.front().value;
}

Status RuledWriter::finish(RowQueue& written, Visitor visit) {
  const bool mayHaveChanged = !due_.empty() || (policy_ != nullptr && !policy_->isSelfContained);
  DECK_CHECK(runTriggers());
  if (!showsLater()) {
    return {};
  }
  if (mayHaveChanged) {
    reader_.emplace(program_, context_);
  }
  Arena scratch(context_.arena().limit());
  while (const std::optional<StoredDocument> document = written.take(scratch)) {
    checkpoint();
    DECK_TRY(const Value stored,
             policy_->isRewrittenByTriggers ? reread(scratch, document->value) : document->value);
    DECK_TRY(const Value shown, reader_->shown(scratch, collection_, stored));
    visit(scratch,
          shown.orElse(makeObject(scratch, {{collection_.key.text(), collection_.key.in(document->value)}})));
    scratch.reset();
  }
  return {};
}

}  // namespace deck
