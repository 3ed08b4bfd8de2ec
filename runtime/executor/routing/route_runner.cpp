#include "runtime/executor/routing/route_runner.hpp"

#include "core/outcome.hpp"
#include "core/system/log.hpp"
#include "core/tasks/task.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/tracer.hpp"
#include "runtime/executor/replies/media_types.hpp"
#include "runtime/executor/replies/reply_writer.hpp"
#include "runtime/executor/replies/stored_file.hpp"
#include "runtime/executor/routing/idempotency.hpp"
#include "runtime/executor/routing/input_check.hpp"
#include "runtime/executor/uploads/early_refusal.hpp"

namespace deck {
namespace {

class RouteRunner {
 public:
  RouteRunner(const Deployment& deployment, const Route& route, RequestVariables& variables, Arena& arena,
              Reply& reply)
      : config_(*deployment.config),
        route_(route),
        variables_(variables),
        arena_(arena),
        reply_(reply),
        context_(deployment.environment, arena, route.slots, &variables) {
    if (route.allowsStaleReads) {
      context_.allowStaleReads();
    }
  }

  Status run() {
    Status status = handled(catchAll([&] { return runSteps(); }));
    if (status.ok() && file_) {
      // Only now, since no transaction may wait for a store or a thumbnail.
      context_.rest();
      status = catchAll(
          [&] { return sendStoredFile(context_.environment(), *file_, variables_.request, reply_); });
    }
    if (status.ok() && reply_.status < 400) {
      return status;
    }
    const bool hasPage = route_.onError.page() != nullptr || config_.onError.page() != nullptr;
    return hasPage && isBrowser() && !variables_.body.hasFailed() ? showPage(status) : std::move(status);
  }

 private:
  using Parts = std::vector<std::pair<Builtin, Value>>;

  Status handled(Status status) {
    if (Tracer* tracer = context_.environment().tracer; tracer != nullptr && !status.ok()) {
      tracer->failed(status.error());
    }
    return status.ok() || variables_.body.hasFailed() ? std::move(status) : recover(status.error());
  }

  Status runSteps() {
    if (Status passed = runMiddleware(); !passed.ok()) {
      return answer(passed.takeFailure());
    }
    if (!route_.uploadRules.empty() && variables_.body.awaitsUpload()) {
      if (Status hopeful = refuseHopelessUpload(config_.program, route_, context_); !hopeful.ok()) {
        return answer(hopeful.takeFailure());
      }
    }
    // Also where nothing reads it, a body that is malformed stops the request here.
    context_.awaitRequest();
    if (route_.needsUserEarly) {
      // A failure comes again where the user is needed.
      context_.user(config_.program.user).takeFailure();
    }
    if (route_.answers != nullptr) {
      DECK_TRY(const std::optional<AnswerStore::Key> key, route_.answers->keyOf(context_, route_));
      if (key) {
        return runOnce(*route_.answers, *key);
      }
    }
    if (!route_.transactedMiddleware.steps.empty()) {
      return transact(
          [&, sent = sentParts()] { return runFromTransactedMiddleware(sent, [] { return Status(); }); });
    }
    DECK_CHECK(checkInput());
    return route_.transaction ? transact([&] { return runPipeline(); }) : runPipeline();
  }

  Status runMiddleware() {
    if (route_.admission) {
      DECK_TRY(const Value isAllowed, route_.admission->condition(context_));
      if (!isAllowed.isTruthy()) {
        return refusal(config_.program, context_, "use this route");
      }
      context_.admit(*route_.admission);
    }
    return route_.middleware(context_).takeFailure();
  }

  /// The answer is stored with the writes, also where it is an error below 500.
  Status runOnce(AnswerStore& answers, const AnswerStore::Key& key) {
    // Its status undoes the transaction.
    const Error undoing{ErrorKind::earlyReturn, 500};
    DECK_CHECK(answers.tidy(context_));
    const Parts sent = sentParts();
    Status status = inTransaction(context_, [&]() -> Status {
      std::optional<bool> isRepeat;
      const auto lookUp = [&]() -> Status {
        DECK_TRY(isRepeat, answers.replay(context_, key, reply_));
        return isRepeat == true ? undoing : Status();
      };
      const auto work = [&] { return runFromTransactedMiddleware(sent, lookUp); };
      Status answered = route_.transaction ? transact(work) : work();
      if (isRepeat == true) {
        return undoing;
      }
      if (!isRepeat || (!answered.ok() && answered.error().status >= 500)) {
        return answered;
      }
      if (const Status recovered = handled(std::move(answered)); !recovered.ok()) {
        logFailure(recovered.error(), variables_);
        writeProblem(recovered.error(), variables_.id(), reply_);
      }
      return reply_.status >= 500 ? undoing : answers.keep(context_, key, reply_);
    });
    return !status.ok() && status.error().kind == ErrorKind::earlyReturn ? Status() : std::move(status);
  }

  /// The reply that `work` writes decides whether it commits.
  Status transact(FunctionRef<Status()> work) {
    Status status = inTransaction(context_, [&]() -> Status {
      DECK_CHECK(work());
      return Error{ErrorKind::earlyReturn, reply_.status};
    });
    return status.error().kind == ErrorKind::earlyReturn ? Status() : std::move(status);
  }

  Parts sentParts() {
    Parts sent;
    sent.reserve(route_.input.size());
    for (const InputSchema& input : route_.input) {
      sent.emplace_back(input.part, context_.builtin(input.part));
    }
    return sent;
  }

  Status runFromTransactedMiddleware(const Parts& sent, FunctionRef<Status()> afterMiddleware) {
    // After a conflict this runs again, and has to find the request as it was sent.
    for (const auto& [part, value] : sent) {
      context_.setBuiltin(part, value);
    }
    if (Result<Value> passed = route_.transactedMiddleware(context_); !passed.ok()) {
      return answer(passed.takeFailure());
    }
    DECK_CHECK(afterMiddleware());
    DECK_CHECK(checkInput());
    return runPipeline();
  }

  Status checkInput() { return applyInput(route_, context_, variables_.body); }

  Status runPipeline() {
    Result<Value> last = route_.pipeline(context_);
    if (!last.ok()) {
      return answer(last.takeFailure());
    }
    return answer(route_.response ? respond() : Response{.body = last->orElse(Value::null())});
  }

  /// To a tracer, the response is one more step.
  Result<Response> respond() {
    Tracer* const tracer = context_.environment().tracer;
    if (tracer == nullptr) {
      return route_.response(context_);
    }
    tracer->beginStep("response", route_.written["response"].place(), route_.responseUsesSecret);
    Result<Response> response = route_.response(context_);
    tracer->endStep(response.ok() ? Result<Value>(Error{ErrorKind::earlyReturn, response->status})
                                  : response.error());
    return response;
  }

  /// Writes out the response, or the one that a `$return` has left.
  Status answer(Result<Response> response) {
    if (!response.ok() && response.error().kind != ErrorKind::earlyReturn) {
      return response.takeFailure();
    }
    const Response& given = response.ok() ? *response : context_.returned();
    file_ = given.file;
    return writeReply(given, reply_);
  }

  bool isBrowser() const {
    return acceptanceOfHtml(variables_.request.header("accept")) == HtmlAcceptance::names;
  }

  Status recover(const Error& error) {
    const ErrorHandlers::Handler* own = route_.onError.find(error.kind, error.status);
    const ErrorHandlers::Handler* general = config_.onError.find(error.kind, error.status);
    if (own == nullptr && (general == nullptr || (route_.onError.page() != nullptr && isBrowser()))) {
      return error;
    }
    logFailure(error, variables_);
    grantGrace();
    return catchAll([&] { return answer(respondBy(own, general, errorVariable(arena_, error))); });
  }

  /// By the route's own handler, or else by the config's.
  Result<Response> respondBy(const ErrorHandlers::Handler* own, const ErrorHandlers::Handler* general,
                             Value error) {
    if (own != nullptr) {
      context_.slot(route_.onError.errorSlot) = error;
      return own->respond(context_);
    }
    Response response;
    DECK_CHECK(context_.call({}, config_.onErrorSlots, [&]() -> Result<Value> {
      context_.slot(config_.onError.errorSlot) = error;
      DECK_TRY(response, general->respond(context_));
      return Value();
    }));
    return response;
  }

  /// It is made from the problem as a client would get it, so it shows no more than that.
  Status showPage(const Status& ended) {
    if (!ended.ok()) {
      logFailure(ended.error(), variables_);
      writeProblem(ended.error(), variables_.id(), reply_);
    }
    if (reply_.contentType != problemType) {
      return {};
    }
    grantGrace();
    return catchAll([&]() -> Status {
      const Value problem = parseStored(arena_, arena_.copy(reply_.body));
      const Value error = makeObject(arena_, {{"status", problem.get("status")},
                                              {"kind", problem.get("kind")},
                                              {"message", problem.get("detail").orElse(problem.get("title"))},
                                              {"errors", problem.get("errors")}});
      const ErrorHandlers::Handler* own = route_.onError.page();
      Result<Response> page = respondBy(own, config_.onError.page(), error);
      if (page.ok() && !(own != nullptr ? own : config_.onError.page())->hasStatus) {
        page->status = reply_.status;
      }
      std::vector<ReplyHeader> kept = std::move(reply_.headers);
      std::erase_if(kept, [](const ReplyHeader& header) { return header.name != "Retry-After"; });
      DECK_CHECK(answer(std::move(page)));
      std::ranges::move(kept, std::back_inserter(reply_.headers));
      return {};
    });
  }

  /// A handler needs a little room, also where the error is that the request has run out of it.
  void grantGrace() {
    constexpr std::size_t bytes = std::size_t{1} << 20;
    constexpr std::chrono::seconds time(1);
    arena_.setLimit(std::max(arena_.limit(), arena_.used() + bytes));
    if (Task& task = Task::current(); task.deadline() < Task::Clock::now() + time) {
      task.limitTime(time);
    }
  }

  const Config& config_;
  const Route& route_;
  RequestVariables& variables_;
  Arena& arena_;
  Reply& reply_;
  Context context_;
  /// What the last answer has asked for.
  std::shared_ptr<const FileOrder> file_;
};

}  // namespace

Status runRoute(const Deployment& deployment, const Route& route, RequestVariables& variables, Arena& arena,
                Reply& reply) {
  return RouteRunner(deployment, route, variables, arena, reply).run();
}

void logFailure(const Error& error, RequestVariables& variables) {
  if (error.status >= 500) {
    log(LogLevel::error, error.describe(),
        {{"kind", Value::string(kindName(error.kind))}, {"requestId", Value::string(variables.id())}});
  }
}

}  // namespace deck
