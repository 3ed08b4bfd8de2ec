#include "providers/postgres/connection.hpp"

#include <libpq-fe.h>

#include <algorithm>
#include <charconv>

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

Connection::Connection(Handle handle, const std::atomic<std::uint64_t>& outages)
    : handle_(std::move(handle)), outages_(outages), outagesAtStart_(outages) {
  PQenterPipelineMode(handle_.get());
}

void Connection::queue(Statement statement) {
  queuedBytes_ += statement.text.size();
  for (const std::string& parameter : statement.parameters) {
    queuedBytes_ += parameter.size();
  }
  queue_.push_back(std::move(statement));
}

void Connection::dropQueue() {
  queue_.clear();
  queuedBytes_ = 0;
}

bool Connection::send(const Statement& statement, std::vector<Awaited>& awaited) {
  std::vector<const char*> values;
  values.reserve(statement.parameters.size());
  for (const std::string& parameter : statement.parameters) {
    values.push_back(parameter.c_str());
  }
  const auto count = static_cast<int>(values.size());
  const char* text = statement.text.c_str();
  auto name = names_.find(statement.text);
  if (name == names_.end() && statement.recurs && !isWornOut() &&
      statement.text.size() <= longestPreparedText) {
    name = names_.emplace(statement.text, "s" + std::to_string(++namesUsed_)).first;
    awaited.push_back({&statement});
    if (PQsendPrepare(handle_.get(), name->second.c_str(), text, 0, nullptr) == 0) {
      return false;
    }
  }
  awaited.emplace_back();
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

Status Connection::flush(Visitor visit) {
  const std::vector<Statement> statements = std::move(queue_);
  dropQueue();
  lastFailure_.clear();
  if (!isIntact()) {
    return describeLoss();
  }
  if (statements.empty()) {
    return {};
  }
  interrupted_ = true;
  std::vector<Awaited> awaited;
  const auto isSent = [&](const Statement& statement) { return send(statement, awaited); };
  if (!std::ranges::all_of(statements, isSent) || PQpipelineSync(handle_.get()) == 0) {
    return describeLoss();
  }
  Status firstFailure;
  for (const Awaited& one : awaited) {
    DECK_TRY(const bool succeeded, readAnswer(&one == &awaited.back() ? &visit : nullptr, firstFailure));
    if (!succeeded && one.prepared != nullptr) {
      names_.erase(one.prepared->text);
    }
  }
  DECK_CHECK(awaitAnswer());
  if (const Answer end(PQgetResult(handle_.get()), PQclear);
      PQresultStatus(end.get()) != PGRES_PIPELINE_SYNC) {
    return describeLoss();
  }
  interrupted_ = false;
  return firstFailure;
}

Status Connection::flush() {
  return flush([](const Columns&) {});
}

Status Connection::query(Statement statement, Visitor visit) {
  queue(std::move(statement));
  return flush(visit);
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

bool Connection::isInTransaction() const {
  return PQtransactionStatus(handle_.get()) != PQTRANS_IDLE;
}

bool Connection::isInFailedTransaction() const {
  return PQtransactionStatus(handle_.get()) == PQTRANS_INERROR;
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
