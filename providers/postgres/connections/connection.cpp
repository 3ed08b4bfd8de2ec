#include "providers/postgres/connections/connection.hpp"

#include <libpq-fe.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "core/tasks/task.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"

namespace deck::postgres {
namespace {

constexpr std::size_t mostStatements = 500;
constexpr std::size_t longestPreparedText = 16'384;
/// How often a wait looks for an outage and for the end of the task's time.
constexpr std::chrono::milliseconds longestWait(250);

using Answer = std::unique_ptr<PGresult, decltype(&PQclear)>;

std::string fieldOf(const PGresult* result, int field) {
  const char* text = PQresultErrorField(result, field);
  return text == nullptr ? "" : repairUtf8(text);
}

/// By the class of the SQLSTATE: connections, conflicts, resources, locks, operators, the system, standbys.
bool mayPass(std::string_view state) {
  return state.empty() || state.starts_with("08") || state.starts_with("40") || state.starts_with("53") ||
         state.starts_with("55") || state.starts_with("57") || state.starts_with("58") || state == "25006";
}

}  // namespace

std::string_view Columns::text(int column) const {
  return {PQgetvalue(result_, row_, column), static_cast<std::size_t>(PQgetlength(result_, row_, column))};
}

std::int64_t Columns::integer(int column) const {
  const std::string_view digits = text(column);
  std::int64_t number = 0;
  std::from_chars(digits.begin(), digits.end(), number);
  return number;
}

Connection::Connection(Handle handle, const std::atomic<std::uint64_t>& outages, std::string settings)
    : handle_(std::move(handle)),
      outages_(outages),
      outagesAtStart_(outages),
      settings_(std::move(settings)) {
  PQenterPipelineMode(handle_.get());
}

void Connection::begin(const char* statement, std::vector<Statement> early) {
  queue({statement});
  for (Statement& one : early) {
    queue(std::move(one));
  }
  if (isPooled()) {
    queue({settings_});
  }
}

void Connection::queue(Statement statement, std::optional<Visitor> visit) {
  queuedBytes_ += statement.text.size();
  for (const std::string& parameter : statement.parameters) {
    queuedBytes_ += parameter.size();
  }
  queue_.push_back({std::move(statement), visit});
}

void Connection::dropQueue() {
  queue_.clear();
  queuedBytes_ = 0;
}

bool Connection::send(const Queued& queued, std::vector<Awaited>& awaited) {
  const Statement& statement = queued.statement;
  std::vector<const char*> values;
  values.reserve(statement.parameters.size());
  for (const std::string& parameter : statement.parameters) {
    values.push_back(parameter.c_str());
  }
  const auto count = static_cast<int>(values.size());
  const char* text = statement.text.c_str();
  auto name = names_.find(statement.text);
  if (name == names_.end() && statement.recurs && !isPooled() && !isWornOut() &&
      statement.text.size() <= longestPreparedText) {
    name = names_.emplace(statement.text, "s" + std::to_string(++namesUsed_)).first;
    awaited.push_back({queued, true});
    if (PQsendPrepare(handle_.get(), name->second.c_str(), text, 0, nullptr) == 0) {
      return false;
    }
  }
  awaited.push_back({queued});
  if (name == names_.end()) {
    return PQsendQueryParams(handle_.get(), text, count, nullptr, values.data(), nullptr, nullptr, 0) != 0;
  }
  return PQsendQueryPrepared(handle_.get(), name->second.c_str(), count, values.data(), nullptr, nullptr,
                             0) != 0;
}

Status Connection::awaitAnswer() {
  while (PQisBusy(handle_.get()) != 0) {
    const int unsent = PQflush(handle_.get());
    if (unsent < 0 || outages_ != outagesAtStart_) {
      return describeLoss();
    }
    if (!Task::current().proceed()) {
      return timeLimitError();
    }
    Task::current().awaitSocket(PQsocket(handle_.get()), unsent != 0, longestWait);
    if (PQconsumeInput(handle_.get()) == 0) {
      return describeLoss();
    }
  }
  return PQstatus(handle_.get()) == CONNECTION_OK ? Status() : describeLoss();
}

// Says whether the statement succeeded. An error is for a connection that is of no more use.
Result<bool> Connection::readAnswer(const Visitor* visit, Status& firstFailure) {
  if (visit != nullptr) {
    // Otherwise libpq would hold all rows at once.
    PQsetSingleRowMode(handle_.get());
  }
  bool succeeded = true;
  while (true) {
    DECK_CHECK(awaitAnswer());
    const Answer answer(PQgetResult(handle_.get()), PQclear);
    if (!answer) {
      return succeeded;
    }
    const ExecStatusType status = PQresultStatus(answer.get());
    succeeded = succeeded && status != PGRES_FATAL_ERROR && status != PGRES_PIPELINE_ABORTED;
    if (!succeeded && firstFailure.ok()) {
      firstFailure = describeFailure(answer.get());
    }
    for (int row = 0; visit != nullptr && row < PQntuples(answer.get()); ++row) {
      (*visit)({answer.get(), row});
    }
  }
}

// A pooler takes the end of a transaction for the end of all that was sent, so nothing may follow before its
// answer.
Status Connection::skipUnread() {
  while (unread_ > 0) {
    DECK_CHECK(awaitAnswer());
    const Answer answer(PQgetResult(handle_.get()), PQclear);
    if (answer && PQresultStatus(answer.get()) == PGRES_FATAL_ERROR) {
      return describeLoss();
    }
    unread_ -= answer && PQresultStatus(answer.get()) == PGRES_PIPELINE_SYNC ? 1 : 0;
  }
  return {};
}

Status Connection::exchange(const std::vector<Queued>& statements) {
  DECK_CHECK(skipUnread());
  std::vector<Awaited> awaited;
  const auto isSent = [&](const Queued& queued) { return send(queued, awaited); };
  if (!std::ranges::all_of(statements, isSent) || PQpipelineSync(handle_.get()) == 0) {
    return describeLoss();
  }
  Status firstFailure;
  for (const auto& [queued, prepares] : awaited) {
    DECK_TRY(const bool succeeded,
             readAnswer(queued.visit && !prepares ? &*queued.visit : nullptr, firstFailure));
    if (!succeeded && prepares) {
      names_.erase(queued.statement.text);
    }
  }
  DECK_CHECK(awaitAnswer());
  if (const Answer end(PQgetResult(handle_.get()), PQclear);
      PQresultStatus(end.get()) != PGRES_PIPELINE_SYNC) {
    return describeLoss();
  }
  const std::lock_guard lock(mutex_);
  interrupted_ = false;
  isInTransaction_ = PQtransactionStatus(handle_.get()) != PQTRANS_IDLE;
  idleSince_ = Task::Clock::now();
  return firstFailure;
}

Status Connection::flush() {
  const std::vector<Queued> statements = std::move(queue_);
  dropQueue();
  lastFailure_.clear();
  {
    const std::lock_guard lock(mutex_);
    if (!isIntact()) {
      return describeLoss();
    }
    interrupted_ = !statements.empty();
  }
  return statements.empty() ? Status() : exchange(statements);
}

void Connection::endReading() {
  dropQueue();
  const std::lock_guard lock(mutex_);
  if (isIntact() && std::exchange(isInTransaction_, false)) {
    // A failed transaction takes it for a ROLLBACK.
    interrupted_ =
        PQsendQueryParams(handle_.get(), "COMMIT", 0, nullptr, nullptr, nullptr, nullptr, 0) == 0 ||
        PQpipelineSync(handle_.get()) == 0;
    ++unread_;
  }
}

void Connection::keepAlive() {
  const std::lock_guard lock(mutex_);
  if (isIntact() && isInTransaction_ && Task::Clock::now() - idleSince_ > std::chrono::milliseconds(500) &&
      PQpipelineSync(handle_.get()) != 0) {
    ++unread_;
    PQconsumeInput(handle_.get());
  }
}

Status Connection::query(Statement statement, Visitor visit) {
  queue(std::move(statement), visit);
  return flush();
}

Result<std::optional<std::string>> Connection::fetchText(Statement statement) {
  std::optional<std::string> text;
  DECK_CHECK(query(std::move(statement), [&](const Columns& row) { text = row.text(0); }));
  return text;
}

bool Connection::isAlive() {
  // A server that closes says why first, so the end of its input shows only at a second read.
  return isIntact() && PQconsumeInput(handle_.get()) != 0 && PQconsumeInput(handle_.get()) != 0;
}

bool Connection::isWornOut() const {
  return names_.size() >= mostStatements;
}

// The details are left out, since they may quote a document.
Error Connection::describeFailure(const PGresult* result) {
  lastFailure_ = fieldOf(result, PG_DIAG_SQLSTATE);
  const std::string cause = fieldOf(result, PG_DIAG_MESSAGE_PRIMARY);
  std::string message = "PostgreSQL: " + (cause.empty() ? lastMessage(handle_.get()) : cause);
  return mayPass(lastFailure_) ? unavailableError(std::move(message)) : databaseError(std::move(message));
}

Error Connection::describeLoss() const {
  const std::string cause = lastMessage(handle_.get());
  return unavailableError("the connection to PostgreSQL was lost" + (cause.empty() ? "" : ": " + cause));
}

}  // namespace deck::postgres
