#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/tracer.hpp"
#include "runtime/console/observed_provider.hpp"
#include "runtime/console/reach.hpp"
#include "runtime/console/redactor.hpp"
#include "runtime/console/views.hpp"
#include "runtime/executor/application.hpp"
#include "runtime/executor/local_client.hpp"

namespace deck {
namespace {

constexpr std::size_t mostSteps = 300;
constexpr std::size_t mostAccesses = 20;
constexpr std::size_t heaviestValue = std::size_t{256} << 10;

Value millisecondsSince(Task::Clock::time_point start) {
  const auto taken = std::chrono::duration_cast<std::chrono::microseconds>(Task::Clock::now() - start);
  return Value::number(static_cast<double>(taken.count()) / 1000);
}

/// Takes down one request. Nothing is shown before its end, when all its secrets are known.
class Recorder final : public Tracer, public DatabaseObserver {
 public:
  Recorder(Arena& arena, const Deployment& deployment, Exposure exposure)
      : arena_(arena), redactor_(deployment), exposure_(std::move(exposure)) {}

  void beginStep(std::string_view name, Place place, bool usesSecret) override {
    if (usesSecret && !secretDepth_) {
      secretDepth_ = open_.size();
    }
    open_.push_back(steps_.size() < mostSteps ? &steps_.emplace_back(Entry{name, place, open_.size()})
                                              : nullptr);
  }

  void endStep(const Result<Value>& result) override {
    Entry* step = open_.back();
    open_.pop_back();
    const bool usesSecret = secretDepth_.has_value();
    if (secretDepth_ == open_.size()) {
      secretDepth_.reset();
    }
    if (usesSecret) {
      noteSecret(result);
    }
    if (step == nullptr) {
      return;
    }
    step->milliseconds = millisecondsSince(step->start);
    if (!result.ok()) {
      step->ending = result.error().kind == ErrorKind::earlyReturn
                         ? fmt::format("returned {}", result.error().status)
                         : "failed";
    } else if (isExposed_ && !exposure_.plainReads.contains(step->place.describe())) {
      step->ending = "not shown, since it may be made from a hidden field";
    } else if (usesSecret && !result->isBoolean() && !result->isNothing() &&
               !exposure_.plainReads.contains(step->place.describe())) {
      step->value = Value::string(hiddenMark);
    } else if (result->weight() > heaviestValue) {
      step->ending = "too large to show";
    } else {
      step->value = deepCopy(arena_, *result);
    }
  }

  void failed(const Error& error) override {
    while (!open_.empty()) {
      endStep(error);
    }
    error_ = error;
  }

  void ruleApplies(std::string_view what, const Node& rule, bool hasRefused) override {
    Entry* const step = innermost();
    if (step == nullptr) {
      return;
    }
    const auto known = std::ranges::find(step->rules, what, &AppliedRule::what);
    AppliedRule& applied =
        known != step->rules.end() ? *known : step->rules.emplace_back(AppliedRule{what, rule});
    applied.hasRefused = applied.hasRefused || hasRefused;
  }

  void accessed(std::string_view action, const Collection& collection, const std::string& plan,
                std::int64_t documents) override {
    Entry* const step = innermost();
    if (step == nullptr) {
      return;
    }
    std::vector<Access>& accesses = step->accesses;
    const std::string what = fmt::format("{} {}", action, shownName(collection.name));
    const auto same = std::ranges::find_if(
        accesses, [&](const Access& one) { return one.what == what && one.plan == plan; });
    if (same != accesses.end()) {
      ++same->times;
      same->documents += documents;
    } else if (accesses.size() < mostAccesses) {
      accesses.push_back({what, plan, documents});
    }
  }

  void saw(const Collection& collection, std::string_view json) override {
    if (collection.document.holdsHidden) {
      isExposed_ = exposure_.takesHidden;
      Arena scratch;
      redactor_.learn(collection.document, parseStored(scratch, json));
    }
  }

  Value report(Value answer, Value milliseconds) const {
    ArrayBuilder steps(arena_);
    for (const Entry& step : steps_) {
      steps.add(describe(step));
    }
    return makeObject(arena_, {{"status", answer.get("status")},
                               {"headers", redactor_.apply(arena_, answer.get("headers"))},
                               {"body", redactor_.apply(arena_, answer.get("body"))},
                               {"ms", milliseconds},
                               {"steps", steps.finish()},
                               {"error", error_ ? describe(*error_) : Value()}});
  }

 private:
  struct Access {
    std::string what;
    std::string plan;
    std::int64_t documents = 0;
    std::int64_t times = 1;
  };

  struct AppliedRule {
    std::string_view what;
    Node written;
    bool hasRefused = false;
  };

  struct Entry {
    std::string_view name;
    Place place;
    std::size_t depth = 0;
    Task::Clock::time_point start = Task::Clock::now();
    Value milliseconds;
    Value value;
    /// What to say instead of a value.
    std::string ending;
    std::vector<Access> accesses;
    std::vector<AppliedRule> rules;
  };

  /// The open step that is being shown, or null.
  Entry* innermost() const {
    const auto step =
        std::find_if(open_.rbegin(), open_.rend(), [](const Entry* one) { return one != nullptr; });
    return step == open_.rend() ? nullptr : *step;
  }

  /// The answer may repeat what such a step has made, and an error may quote it.
  void noteSecret(const Result<Value>& result) {
    if (!result.ok()) {
      hasFailedOnSecret_ = hasFailedOnSecret_ || result.error().kind != ErrorKind::earlyReturn;
    } else if (result->isString() ||
               (result->isArray() && std::ranges::all_of(result->items(), &Value::isString))) {
      redactor_.learnWhole(*result);
    }
  }

  Value text(std::string_view content) const {
    return content.empty() ? Value() : Value::string(arena_, content);
  }

  Value describe(const Entry& step) const {
    ArrayBuilder accesses(arena_);
    for (const Access& access : step.accesses) {
      accesses.add(makeObject(arena_, {{"what", text(access.what)},
                                       {"plan", text(access.plan)},
                                       {"documents", Value::integer(access.documents)},
                                       {"times", Value::integer(access.times)}}));
    }
    ArrayBuilder rules(arena_);
    for (const auto& [what, written, hasRefused] : step.rules) {
      rules.add(makeObject(arena_, {{"what", text(what)},
                                    {"place", written ? text(written.place().describe()) : Value()},
                                    {"source", written ? asWritten(arena_, written) : Value::boolean(false)},
                                    {"refused", Value::boolean(hasRefused)}}));
    }
    return makeObject(arena_, {{"name", text(step.name)},
                               {"place", text(step.place.describe())},
                               {"depth", Value::count(step.depth)},
                               {"ms", step.milliseconds},
                               {"value", redactor_.apply(arena_, step.value)},
                               {"ending", text(step.ending)},
                               {"rules", rules.finish()},
                               {"database", accesses.finish()}});
  }

  Value describe(const Error& error) const {
    return makeObject(
        arena_,
        {{"kind", text(kindName(error.kind))},
         {"operator", text(error.operatorName)},
         {"place", text(error.place.describe())},
         {"message", hasFailedOnSecret_ ? text(hiddenMark) : redactor_.apply(arena_, text(error.message))}});
  }

  Arena& arena_;
  Redactor redactor_;
  Exposure exposure_;
  bool isExposed_ = false;
  /// Of the outermost open step that uses a value of the environment.
  std::optional<std::size_t> secretDepth_;
  bool hasFailedOnSecret_ = false;
  std::deque<Entry> steps_;
  /// Null for a step that there was no more room for.
  std::vector<Entry*> open_;
  std::optional<Error> error_;
};

}  // namespace

Result<Value> traceRequest(Arena& arena, const Deployment& deployment, Value request) {
  const Value method = request.get("method");
  const Value path = request.get("path");
  if (!method.isString() || !path.isString()) {
    return validationError("a request needs a method and a path");
  }
  DECK_TRY(const Target target, parseTarget(arena, path.asString()));
  const Route* route = deployment.config->router.find(method.asString(), target.segments);
  Recorder recorder(arena, deployment,
                    route == nullptr ? Exposure() : exposureOf(*deployment.config, *route));
  const std::unique_ptr<DatabaseProvider> database = observe(*deployment.environment.database, recorder);
  const auto traced = std::make_shared<Deployment>(deployment);
  traced->environment.database = database.get();
  traced->environment.tracer = &recorder;
  Application application(traced);
  const Task::Clock::time_point start = Task::Clock::now();
  const Value answer = sendLocalRequest(
      arena, application,
      {method.asString(), path.asString(), Value(), request.get("headers"), request.get("body")});
  const Value milliseconds = millisecondsSince(start);
  Task::current().limitTime(deployment.environment.timeLimit);
  Task::current().limitMemory(deployment.environment.memory);
  return recorder.report(answer, milliseconds);
}

}  // namespace deck
