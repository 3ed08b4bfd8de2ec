#include "operators/compiler/context.hpp"

#include <algorithm>
#include <utility>

#include "core/restoring.hpp"
#include "core/system/log.hpp"
#include "core/tasks/doorbell.hpp"
#include "operators/compiler/program.hpp"
#include "providers/reads/in_deck.hpp"

namespace deck {

Context::Context(const Environment& environment, Arena& arena, std::size_t slots, BuiltinSource* source)
    : environment_(environment),
      home_(arena),
      arena_(&arena),
      source_(source),
      slots_(slots),
      obeysRules_(source != nullptr) {}

Context::Context(Context& original, Arena& arena)
    : Context(original.environment_, arena, original.frame().size()) {
  std::ranges::copy(original.frame(), slots_.begin());
  builtins_ = original.builtins_;
  obeysRules_ = original.obeysRules_;
  user_ = original.user_;
}

Value Context::builtin(Builtin builtin) {
  std::optional<Value>& known = builtins_.at(static_cast<std::size_t>(builtin));
  if (!known) {
    if ((builtin == Builtin::body || builtin == Builtin::rawBody) && source_ != nullptr &&
        source_->isArriving()) {
      rest();
      source_->awaitArrival();
    }
    known = source_ == nullptr ? Value() : source_->make(builtin, home_);
  }
  return *known;
}

Result<Value> Context::call(std::span<const Value> arguments, std::size_t slots,
                            FunctionRef<Result<Value>()> body, bool needsValue) {
  struct Restore {
    Context& context;
    std::size_t frame;
    bool callerNeedsValue;
    ~Restore() {
      context.slots_.resize(std::exchange(context.frame_, frame));
      context.callerNeedsValue_ = callerNeedsValue;
    }
  };
  const Restore restore{*this, std::exchange(frame_, slots_.size()),
                        std::exchange(callerNeedsValue_, needsValue)};
  slots_.insert(slots_.end(), arguments.begin(), arguments.end());
  slots_.resize(frame_ + slots);
  return body();
}

Result<Value> Context::unrestricted(FunctionRef<Result<Value>()> body) {
  const Restoring obeys(obeysRules_, false);
  return body();
}

Result<Value> Context::actAs(Value user, FunctionRef<Result<Value>()> body) {
  const Restoring obeys(obeysRules_, true);
  const Restoring other(user_, User{user});
  return body();
}

Result<Value> Context::callAside(std::span<const Value> arguments, std::size_t slots, std::size_t depth,
                                 FunctionRef<Result<Value>()> body) {
  // Together with the route's own, this has to fit on the stack of a fiber.
  constexpr std::size_t deepest = 320;
  constexpr std::size_t depthOfWrite = 15;
  const Restoring nesting(depthAside_, depthAside_ + depth + depthOfWrite);
  if (depthAside_ > deepest) {
    return executionError("rules, computed fields and triggers nest too deep");
  }
  return call(arguments, slots, body);
}

Result<Value> Context::user(const Function& function) {
  if (!user_.value && !user_.failure && function.definition) {
    const Restoring arena(arena_, &home_);
    // What it writes meanwhile, nobody does. Where it throws, the next use tries again.
    Result<Value> user = [&] {
      const Restoring nobody(user_, User{Value()});
      return unrestricted([&] {
        return callAside({}, function.general.slots, function.depth,
                         [&] { return function.general.value(*this); });
      });
    }();
    user_ = user.ok() ? User{*user} : User{std::nullopt, user.error()};
  }
  return user_.failure ? Result<Value>(*user_.failure) : user_.value.value_or(Value());
}

void Context::noteUserRead(std::span<const Path::Step> path) {
  const auto isSame = [&](std::span<const Path::Step> known) { return known.data() == path.data(); };
  if (depthAside_ == 0 && std::ranges::none_of(userReads_, isSame)) {
    userReads_.push_back(path);
  }
}

void Context::admit(const Admission& admission) {
  admission_ = &admission;
  userReads_.clear();
}

bool Context::needs(const Need& need) const {
  // A tracer shows the value of every step.
  return need.isCertain || (need.followsCaller && callerNeedsValue_) || environment_.tracer != nullptr ||
         (need.other != nullptr && needs(*need.other));
}

Instant Context::now() {
  if (!now_) {
    now_ = environment_.now();
  }
  return *now_;
}

Session& Context::session() {
  if (!session_) {
    session_ = completed(std::invoke(openSession_, *environment_.database));
  }
  return *session_;
}

Status Context::transact(FunctionRef<Status()> body, const LoneWrite* lone) {
  if (environment_.beforeWrite) {
    rest();
    environment_.beforeWrite();
  }
  const bool knewUser = user_.value || user_.failure;
  const auto attempt = [&] {
    // What an attempt that met a conflict has found out doesn't count.
    if (!knewUser) {
      user_ = {};
    }
    const Restoring inside(isInTransaction_, true);
    return body();
  };
  Status status = lone != nullptr ? session().transactLone(*lone, attempt) : session().transact(attempt);
  if (announcedJobs_ != 0 && !isInTransaction_) {
    environment_.jobBell->ring(std::exchange(announcedJobs_, 0));
  }
  return status;
}

void Context::rest() {
  if (session_) {
    session_->rest();
  }
}

Error Context::returning(Response response) {
  returned_ = std::move(response);
  return {ErrorKind::earlyReturn, returned_.status};
}

Error Context::returningProblem(int status, std::string_view detail, Value headers) {
  const Value id = status >= 500 ? builtin(Builtin::request).get("id") : Value();
  if (status >= 500) {
    log(LogLevel::error, detail, {{"requestId", id}});
  }
  Response problem = problemResponse(arena(), status, kindForStatus(status), detail, {}, id);
  problem.headers = headers;
  return returning(std::move(problem));
}

Status inTransaction(Context& context, FunctionRef<Status()> body) {
  context.awaitRequest();
  const std::vector<Value> before(context.frame().begin(), context.frame().end());
  Status returned;
  DECK_CHECK(context.transact([&]() -> Status {
    // A provider may run this again after a conflict.
    std::ranges::copy(before, context.frame().begin());
    returned = body();
    const bool commits =
        returned.ok() || (returned.error().kind == ErrorKind::earlyReturn && returned.error().status < 400);
    return commits ? Status() : std::move(returned);
  }));
  return returned;
}

}  // namespace deck
