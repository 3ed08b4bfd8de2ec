#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/tasks/memory.hpp"
#include "core/time/time.hpp"
#include "operators/compiler/need.hpp"
#include "operators/compiler/response.hpp"
#include "providers/provider.hpp"
#include "providers/rules/constraints.hpp"

namespace deck {

struct Admission;
struct Function;
struct Upload;
class Doorbell;
class FileStore;
class KeySets;
class Network;
class RateLimiter;
class Tracer;

/// What all evaluations of a running config share.
struct Environment {
  Instant now() const { return clock ? clock() : currentInstant(); }

  DatabaseProvider* database = nullptr;
  /// The highest `limit` that data may ask for.
  std::int64_t maxLimit = 10'000;
  MemoryLimits memory;
  std::chrono::milliseconds timeLimit = std::chrono::seconds(30);
  /// Seals cursors, and signs and checks tokens where an operator names no secret of its own.
  std::string secret;
  /// Set once a reload has taken away a key that tokens were checked with.
  std::shared_ptr<std::atomic<bool>> keysAreRetired = std::make_shared<std::atomic<bool>>(false);
  std::shared_ptr<RateLimiter> rateLimiter;
  std::shared_ptr<KeySets> keySets;
  /// Where the server listens, such as `http://127.0.0.1:8080`.
  std::string address;
  /// Null where the config calls no service and sends no mail.
  std::shared_ptr<Network> network;
  /// Null where the config has no files.
  std::shared_ptr<FileStore> files;
  /// Tells this node's runner of new jobs. Null where the config has none.
  std::shared_ptr<Doorbell> jobBell;
  /// Set for a config's tests, which choose the time. Any thread may call it.
  std::function<Instant()> clock;
  /// Set for a config's tests, which line up racing requests. It is called before each transaction, and may
  /// wait.
  std::function<void()> beforeWrite;
  /// Set for a request that the console traces.
  Tracer* tracer = nullptr;
  /// Set while migrations run.
  const Waivers* waivers = nullptr;
  /// Whatever holds this and the program, for what outlives its request.
  std::weak_ptr<const void> owner;
};

/// The variables that describe a request. The last has no name of its own, and is reached as
/// `request.rawBody`; here it is null where it is not UTF-8.
enum class Builtin { params, query, headers, cookies, body, request, rawBody };
inline constexpr std::size_t builtinCount = 7;

inline constexpr std::array<std::string_view, 6> builtinNames = {"params",  "query", "headers",
                                                                 "cookies", "body",  "request"};

/// Makes a request's variables. Each is asked for once at most, and only if a pipeline reads it.
class BuiltinSource {
 public:
  virtual Value make(Builtin builtin, Arena& arena) = 0;

  /// Whether some of the request's body is still on its way.
  virtual bool isArriving() const = 0;
  /// Waits for the rest, or throws Abort.
  virtual void awaitArrival() = 0;
  /// Whether the next rate limit has to count the request: not where it has started over, and was counted.
  virtual bool charge() = 0;
  /// Null where the request has brought none with that id.
  virtual Upload* findUpload(std::string_view id) = 0;

 protected:
  ~BuiltinSource() = default;
};

/// The state of one evaluation, such as one request's. It belongs to one task.
class Context {
 public:
  /// Without a source, the request's variables are missing, and no access rule applies.
  Context(const Environment& environment, Arena& arena, std::size_t slots, BuiltinSource* source = nullptr);
  /// Shares the variables that `original` has so far.
  Context(Context& original, Arena& arena);
  /// One for the same request, with its variables as they were sent.
  Context asSent() { return {environment_, home_, 0, source_}; }

  const Environment& environment() const { return environment_; }
  /// Where the values of this evaluation go.
  Arena& arena() const { return *arena_; }
  /// Sends new values to another arena, and gives the one before.
  Arena& switchArena(Arena& arena) { return *std::exchange(arena_, &arena); }

  Value builtin(Builtin builtin);
  void setBuiltin(Builtin builtin, Value value) { builtins_.at(static_cast<std::size_t>(builtin)) = value; }
  /// A named step, a parameter or a loop variable. The reference lasts until the next call.
  Value& slot(std::size_t number) { return slots_[frame_ + number]; }
  /// The slots of the route or function that is running.
  std::span<Value> frame() { return std::span(slots_).subspan(frame_); }
  /// Evaluates `body` in a frame of its own, whose first slots are the arguments.
  Result<Value> call(std::span<const Value> arguments, std::size_t slots, FunctionRef<Result<Value>()> body,
                     bool needsValue = true);
  /// Whether a value with that need has to be worked out.
  bool needs(const Need& need) const;

  bool obeysRules() const { return obeysRules_; }
  /// Gives what held before.
  bool setObeysRules(bool obeys) { return std::exchange(obeysRules_, obeys); }
  /// Evaluates `body` outside the access rules.
  Result<Value> unrestricted(FunctionRef<Result<Value>()> body);
  /// Evaluates `body` under the rules, as they are for that user.
  Result<Value> actAs(Value user, FunctionRef<Result<Value>()> body);
  /// The same as call(), for what the loader couldn't see coming: a rule, a computed field or a trigger,
  /// whose expressions nest so deep.
  Result<Value> callAside(std::span<const Value> arguments, std::size_t slots, std::size_t depth,
                          FunctionRef<Result<Value>()> body);

  /// `request.user`, which `function` works out when it is first needed. Missing where there is no such one.
  Result<Value> user(const Function& function);
  /// Nothing until then, and where that has failed.
  std::optional<Value> knownUser() const { return user_.value; }
  void setUser(std::optional<Value> user) { user_ = {user}; }
  /// The paths into the user that the route's own steps have read.
  std::span<const std::span<const Path::Step>> userReads() const { return userReads_; }
  void noteUserRead(std::span<const Path::Step> path);
  /// The route's `allow`, once it has let the request in; or null.
  const Admission* admission() const { return admission_; }
  void admit(const Admission& admission);

  /// One time for the whole evaluation.
  Instant now();
  /// For an evaluation that outlasts one moment, as a test does.
  void forgetNow() { now_.reset(); }
  Session& session();
  // Call these before session().
  void allowStaleReads() { openSession_ = &DatabaseProvider::staleSession; }
  void yieldToRequests() { openSession_ = &DatabaseProvider::backgroundSession; }
  void useSession(std::unique_ptr<Session> session) { session_ = std::move(session); }
  /// Session::transact(), or with `lone`, transactLone().
  Status transact(FunctionRef<Status()> body, const LoneWrite* lone = nullptr);
  bool isInTransaction() const { return isInTransaction_; }
  /// In a transaction that adds a job: the runner hears of that topic once it is over.
  void announceJob(std::uint64_t topic) { announcedJobs_ |= topic; }
  /// Call it before a long wait.
  void rest();
  /// Waits for the body, and parses it. No transaction may start before: a slow client would hold it, and a
  /// malformed request would write.
  void awaitRequest() { builtin(Builtin::body); }
  /// See BuiltinSource.
  bool charge() { return source_ == nullptr || source_->charge(); }
  Upload* findUpload(std::string_view id) { return source_ == nullptr ? nullptr : source_->findUpload(id); }

  /// Notes that a token was accepted, which is valid until then.
  void noteToken(Instant expiry) { tokenExpiry_ = std::min(expiry, tokenExpiry_.value_or(expiry)); }
  /// When the first of those expires; nothing where there was none.
  std::optional<Instant> tokenExpiry() const { return tokenExpiry_; }

  /// The error that carries a response out of the pipeline.
  Error returning(Response response);
  /// The same for a problem of the config's own making, such as a failed `$assert`.
  Error returningProblem(int status, std::string_view detail, Value headers = {});
  Response& returned() { return returned_; }

 private:
  struct User {
    std::optional<Value> value;
    std::optional<Error> failure;
  };

  const Environment& environment_;
  Arena& home_;
  Arena* arena_;
  BuiltinSource* source_ = nullptr;
  std::array<std::optional<Value>, builtinCount> builtins_;
  std::vector<Value> slots_;
  std::size_t frame_ = 0;
  bool callerNeedsValue_ = true;
  std::unique_ptr<Session> (DatabaseProvider::*openSession_)() = &DatabaseProvider::session;
  bool obeysRules_;
  bool isInTransaction_ = false;
  std::uint64_t announcedJobs_ = 0;
  /// How deep the calls of callAside() that are under way may nest.
  std::size_t depthAside_ = 0;
  User user_;
  std::vector<std::span<const Path::Step>> userReads_;
  const Admission* admission_ = nullptr;
  std::optional<Instant> tokenExpiry_;
  std::optional<Instant> now_;
  std::unique_ptr<Session> session_;
  Response returned_;
};

/// Runs `body` in a transaction. An error or a `$return` of 400 or more rolls it back. After any other
/// `$return` it commits, and the `$return` goes on its way.
Status inTransaction(Context& context, FunctionRef<Status()> body);

}  // namespace deck
