#include "runtime/cli/testing/test_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <future>
#include <latch>
#include <map>
#include <utility>

#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "runtime/cli/testing/canned_network.hpp"
#include "runtime/cli/testing/cookie_jar.hpp"
#include "runtime/cli/testing/expectations.hpp"
#include "runtime/cli/testing/open_stream.hpp"
#include "runtime/cli/testing/test_jobs.hpp"
#include "runtime/executor/application.hpp"
#include "runtime/executor/local_client.hpp"

namespace deck {
namespace {

using Kind = TestStep::Kind;

constexpr std::size_t mostFailuresShown = 5;

/// It runs with the system's until it is set. Only the test's own thread moves it, between requests.
class TestClock {
 public:
  Instant now() const { return stoppedAt_.value_or(currentInstant() + lead_); }

  Status apply(std::string_view step) {
    const Instant before = now();
    DECK_TRY(const Instant after, readClockStep(step, before));
    if (stoppedAt_ || !isRelativeClockStep(step)) {
      stoppedAt_ = after;
    } else {
      lead_ += after - before;
    }
    return {};
  }

 private:
  std::optional<Instant> stoppedAt_;
  std::chrono::milliseconds lead_{0};
};

/// Of the race that this thread's request is in, until it first writes or ends.
thread_local std::latch* startingLine = nullptr;

void awaitRivals() {
  if (std::latch* line = std::exchange(startingLine, nullptr)) {
    line->arrive_and_wait();
  }
}

std::shared_ptr<const Deployment> underTest(const Deployment& deployment, const TestClock& clock,
                                            std::shared_ptr<Network> network) {
  const auto timed = std::make_shared<Deployment>(deployment);
  timed->environment.clock = [&clock] { return clock.now(); };
  timed->environment.beforeWrite = awaitRivals;
  timed->environment.network = std::move(network);
  return timed;
}

class TestRun {
 public:
  TestRun(const ConfigTest& test, const Deployment& deployment)
      : network_(std::make_shared<CannedNetwork>(test.services)),
        deployment_(underTest(deployment, clock_, network_)),
        application_(deployment_),
        context_(deployment_->environment, arena_, test.slots) {}

  Status run(const TestStep& step) {
    context_.forgetNow();
    Status status = check(step);
    if (!status.ok() && !status.error().place) {
      status.error().place = step.place;
    }
    if (!status.ok()) {
      std::ranges::move(failedAttempts_, std::back_inserter(status.error().errors));
    }
    return status;
  }

 private:
  Status check(const TestStep& step) {
    DECK_CHECK(step.kind == Kind::clock ? Status() : jobs_.begin());
    DECK_TRY(const Value answer, perform(step));
    // What the test itself reads from the database has to be newer than the request.
    context_.rest();
    DECK_CHECK(receiveEvents());
    DECK_TRY(const Value sideEffects, settle());
    DECK_CHECK(receiveEvents());

    Error mismatch{.message = title_};
    for (const TestStep::Expectation& expectation : step.expectations) {
      DECK_TRY(const Value expected, expectation.value(context_));
      for (std::string& difference : compare(arena_, expectation, expected, answer, sideEffects)) {
        mismatch.place = mismatch.place ? mismatch.place : expectation.place;
        mismatch.errors.push_back(std::move(difference));
      }
    }
    if (step.slot) {
      context_.slot(*step.slot) = step.kind == Kind::request ? withSideEffects(answer, sideEffects) : answer;
    }
    return mismatch.errors.empty() ? Status() : std::move(mismatch);
  }

  /// Runs the jobs that are due, and gives all that the step has set off.
  Result<Value> settle() {
    DECK_TRY(const Value attempts, jobs_.runDue(arena_));
    for (const Value attempt : attempts.items()) {
      if (const Value error = attempt.get("error");
          error.isString() && failedAttempts_.size() < mostFailuresShown) {
        failedAttempts_.push_back(
            fmt::format("the job {} had failed: {}", attempt.get("job").asString(), error.asString()));
      }
    }
    DECK_CHECK(network_->checkExpected());
    return makeObject(
        arena_,
        {{"calls", network_->takeCalls(arena_)}, {"mail", network_->takeMail(arena_)}, {"jobs", attempts}});
  }

  Value withSideEffects(Value answer, Value sideEffects) {
    ObjectBuilder whole(arena_);
    whole.setAll(answer.members());
    whole.setAll(hasSideEffects(deployment_->config->program) ? sideEffects.members()
                                                              : std::span<const Member>());
    return whole.finish();
  }

  /// One that any thread may send.
  struct Prepared {
    LocalRequest request;
    /// Null for a client without a name.
    CookieJar* jar = nullptr;
  };

  Result<Value> perform(const TestStep& step) {
    switch (step.kind) {
      case Kind::request:
        return send(step);
      case Kind::together:
        return race(step);
      case Kind::events:
        return listen(step.stream);
      case Kind::clock:
        break;
    }
    DECK_TRY(const Value time, step.clock(context_));
    DECK_CHECK(isRelativeClockStep(time.asString()) ? jobs_.begin() : Status());
    title_ = fmt::format("the clock at {}", time.asString());
    DECK_CHECK(clock_.apply(time.asString()));
    return Value::string(arena_, formatInstant(clock_.now()));
  }

  Result<Prepared> prepare(const TestRequest& written) {
    std::array<Value, 7> parts;
    auto* part = parts.begin();
    for (const Expression* one : {&written.as, &written.method, &written.path, &written.query,
                                  &written.headers, &written.body, &written.files}) {
      DECK_TRY(const Value value, (*one)(context_));
      *part++ = deepCopy(arena_, value);
    }
    const auto [client, method, path, query, headers, body, files] = parts;
    Prepared prepared{{method.asString(), path.asString(), query, headers, body, files},
                      client.isString() ? &jars_[client.asString()] : nullptr};
    const std::string cookies =
        prepared.jar == nullptr ? "" : prepared.jar->headerFor(path.asString(), clock_.now());
    if (!cookies.empty()) {
      // Under another spelling, so that cookies which the test writes come first.
      prepared.request.headers = withMember(arena_, headers.isObject() ? headers : Value::emptyObject(),
                                            "COOKIE", Value::string(arena_, cookies));
    }
    return prepared;
  }

  void keepCookies(const Prepared& sent, Value answer) {
    if (sent.jar != nullptr) {
      sent.jar->keep(answer.get("headers").get("set-cookie"), sent.request.path, clock_.now());
    }
  }

  Result<Value> send(const TestStep& step) {
    DECK_TRY(const Prepared prepared, prepare(step.requests.front()));
    title_ = fmt::format("{} {}", prepared.request.method, prepared.request.path);
    std::shared_ptr<EventStream> stream;
    const Value answer = sendLocalRequest(arena_, application_, prepared.request, &stream);
    keepCookies(prepared, answer);
    streams_.erase(step.name);
    if (stream != nullptr && !step.name.empty()) {
      streams_.try_emplace(step.name, std::move(stream));
    }
    return answer;
  }

  Result<Value> race(const TestStep& step) {
    std::vector<Prepared> all;
    for (const TestRequest& request : step.requests) {
      DECK_TRY(all.emplace_back(), prepare(request));
    }
    title_ = fmt::format("{} requests together", all.size());
    context_.rest();

    std::latch line(std::ssize(all));
    std::vector<std::future<Value>> answers;
    answers.reserve(all.size());
    // Declared after the futures, so that where a thread can't be had, its end calls off those that wait.
    std::promise<void> gate;
    const std::shared_future<void> start = gate.get_future();
    for (const Prepared& prepared : all) {
      answers.push_back(
          std::async(std::launch::async, [this, start, &line, &prepared, &arena = arena_.make<Arena>()] {
            start.get();
            startingLine = &line;
            const Value answer = sendLocalRequest(arena, application_, prepared.request);
            awaitRivals();
            return answer;
          }));
    }
    gate.set_value();

    ArrayBuilder list(arena_);
    for (const Prepared& prepared : all) {
      const Value answer = answers[list.size()].get();
      keepCookies(prepared, answer);
      list.add(answer);
    }
    return list.finish();
  }

  /// An event is made when it is sent, so that can't wait until the clock or the data has moved on.
  Status receiveEvents() {
    if (!streams_.empty()) {
      DECK_CHECK(deployment_->environment.database->catchUp());
    }
    for (auto& [name, stream] : streams_) {
      stream.receive();
    }
    return {};
  }

  Result<Value> listen(std::string_view name) {
    title_ = fmt::format("the events of {}", name);
    const auto stream = streams_.find(name);
    if (stream == streams_.end()) {
      return executionError(fmt::format("the request {} was not answered with a stream", inQuotes(name)));
    }
    const Value events = stream->second.takeEvents(arena_);
    return makeObject(arena_, {{"status", Value::integer(200)},
                               {"body", events},
                               {"ended", Value::boolean(stream->second.hasEnded())}});
  }

  TestClock clock_;
  std::shared_ptr<CannedNetwork> network_;
  std::shared_ptr<const Deployment> deployment_;
  Application application_;
  TestJobs jobs_{*deployment_};
  Arena arena_;
  Context context_;
  std::map<std::string_view, CookieJar> jars_;
  std::map<std::string_view, OpenStream> streams_;
  /// A test may want them, so they are told only where it fails.
  std::vector<std::string> failedAttempts_;
  /// What the step at hand has done.
  std::string title_;
};

}  // namespace

Status runTest(const ConfigTest& test, const Deployment& deployment) {
  TestRun run(test, deployment);
  for (const TestStep& step : test.steps) {
    DECK_CHECK(run.run(step));
  }
  return {};
}

}  // namespace deck
