#include "providers/sqlite/connection.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include <cstring>
#include <limits>
#include <mutex>
#include <utility>

#include "core/tasks/task.hpp"
#include "providers/sqlite/functions.hpp"
#include "providers/sqlite/names.hpp"

namespace deck::sqlite {
namespace {

constexpr std::size_t mostStatements = 256;
constexpr int stepsBetweenChecks = 500;
/// Ordinary writes stay below it, and so need no temporary file. SQLite moves this much to that file in one
/// write, which fails from 128 KiB on.
constexpr int savepointBytesInMemory = 120 << 10;

int bind(sqlite3_stmt* statement, int position, const Binding& binding) {
  const Value value = binding.value;
  if (binding.pointer != nullptr) {
    return sqlite3_bind_pointer(statement, position, const_cast<void*>(binding.pointer), binding.pointerType,
                                nullptr);
  }
  if (value.isString()) {
    const std::string_view text = value.asString();
    return sqlite3_bind_text64(statement, position, text.empty() ? "" : text.data(), text.size(),
                               SQLITE_STATIC, SQLITE_UTF8);
  }
  if (value.isNumber()) {
    return value.isInteger() ? sqlite3_bind_int64(statement, position, value.asInteger())
                             : sqlite3_bind_double(statement, position, value.asDouble());
  }
  if (value.isNothing() && binding.isStoredForm) {
    return sqlite3_bind_double(statement, position, -std::numeric_limits<double>::infinity());
  }
  return value.isNothing() ? sqlite3_bind_null(statement, position)
                           : sqlite3_bind_blob(statement, position, sortByte(value), 1, SQLITE_STATIC);
}

}  // namespace

std::int64_t Columns::integer(int column) const {
  return sqlite3_column_int64(statement_, column);
}

std::string_view Columns::text(int column) const {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_, column));
  return {bytes, static_cast<std::size_t>(sqlite3_column_bytes(statement_, column))};
}

Value Columns::exactValue(Arena& arena, int column) const {
  switch (sqlite3_column_type(statement_, column)) {
    case SQLITE_NULL:
      return Value::null();
    case SQLITE_INTEGER:
      return Value::integer(integer(column));
    case SQLITE_TEXT:
      return Value::string(arena, text(column));
    case SQLITE_BLOB:
      for (const Value flag : {Value::boolean(false), Value::boolean(true)}) {
        if (text(column) == sortByte(flag)) {
          return flag;
        }
      }
      return {};
    default:
      return {};
  }
}

/// One use of a statement. However it ends, the statement is ready for the next.
class Connection::Run {
 public:
  Run(Connection& connection, Prepared& prepared, bool cached)
      : connection_(connection),
        prepared_(prepared),
        cached_(cached),
        wasInterruptible_(connection.interruptible_) {
    prepared.running = true;
    // To interrupt a write would undo the whole transaction, with other requests' writes in it.
    connection.interruptible_ =
        sqlite3_stmt_readonly(prepared.statement) != 0 && sqlite3_column_count(prepared.statement) > 0;
    stepsBefore_ = steps();
  }
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  ~Run() {
    sqlite3_reset(prepared_.statement);
    connection_.steps_ += steps() - stepsBefore_;
    connection_.interruptible_ = wasInterruptible_;
    prepared_.running = false;
    if (!cached_) {
      sqlite3_finalize(prepared_.statement);
    }
  }

 private:
  unsigned steps() const {
    return static_cast<unsigned>(sqlite3_stmt_status(prepared_.statement, SQLITE_STMTSTATUS_VM_STEP, 0));
  }

  Connection& connection_;
  Prepared& prepared_;
  bool cached_;
  bool wasInterruptible_;
  unsigned stepsBefore_;
};

Result<std::unique_ptr<Connection>> Connection::open(const std::string& path) {
  static std::once_flag configured;
  std::call_once(configured, [] {
    // Memory statistics take a global lock for each allocation.
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    sqlite3_config(SQLITE_CONFIG_STMTJRNL_SPILL, savepointBytesInMemory);
  });

  sqlite3* handle = nullptr;
  const int code =
      sqlite3_open_v2(path.c_str(), &handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
  std::unique_ptr<Connection> connection(new Connection(handle));
  if (code != SQLITE_OK) {
    return connection->describeFailure(code);
  }
  const auto isOutOfTime = [](void* self) {
    return static_cast<Connection*>(self)->interruptible_ && !Task::current().proceed() ? 1 : 0;
  };
  sqlite3_progress_handler(handle, stepsBetweenChecks, isOutOfTime, connection.get());
  sqlite3_db_config(handle, SQLITE_DBCONFIG_DQS_DML, 0, nullptr);
  if (const int added = addFunctions(*connection); added != SQLITE_OK) {
    return connection->describeFailure(added);
  }
  return connection;
}

Connection::Connection(sqlite3* handle) : handle_(handle) {}

Connection::~Connection() {
  forgetIdleStatements();
  sqlite3_close(handle_);
}

void Connection::forgetIdleStatements() {
  std::erase_if(statements_, [](const auto& entry) {
    if (!entry.second.running) {
      sqlite3_finalize(entry.second.statement);
    }
    return !entry.second.running;
  });
}

Result<Connection::Prepared*> Connection::prepare(std::string_view sql, Prepared& spare) {
  constexpr std::size_t longestCachedText = 8192;
  const auto cached = statements_.find(sql);
  if (cached != statements_.end() && !cached->second.running) {
    return &cached->second;
  }
  // Preparing may read the schema, which must not be interrupted.
  const bool wasInterruptible = std::exchange(interruptible_, false);
  const int code = sqlite3_prepare_v3(handle_, sql.data(), static_cast<int>(sql.size()),
                                      SQLITE_PREPARE_PERSISTENT, &spare.statement, nullptr);
  interruptible_ = wasInterruptible;
  if (code != SQLITE_OK) {
    // The limits have no code of their own, and their number and their words vary by version.
    isTooComplex_ =
        code == SQLITE_TOOBIG ||
        (code == SQLITE_ERROR && !std::string_view(sqlite3_errmsg(handle_)).starts_with("no such"));
    return describeFailure(code);
  }
  if (cached != statements_.end() || sql.size() > longestCachedText) {
    return &spare;
  }
  if (statements_.size() >= mostStatements) {
    forgetIdleStatements();
  }
  return &statements_.emplace(sql, spare).first->second;
}

Status Connection::run(std::string_view sql, std::span<const Binding> bindings, Visitor visit) {
  isTooComplex_ = false;
  Prepared spare;
  DECK_TRY(Prepared* const prepared, prepare(sql, spare));
  const Run use(*this, *prepared, prepared != &spare);
  int position = 0;
  for (const Binding& binding : bindings) {
    if (const int code = bind(prepared->statement, ++position, binding); code != SQLITE_OK) {
      return describeFailure(code);
    }
  }
  for (bool wanted = true; wanted;) {
    const int code = sqlite3_step(prepared->statement);
    if (code != SQLITE_ROW) {
      return code == SQLITE_DONE ? Status() : describeFailure(code);
    }
    DECK_TRY(wanted, visit(Columns(prepared->statement)));
  }
  return {};
}

Status Connection::execute(std::string_view sql, Bindings bindings) {
  return run(sql, bindings, [](const Columns&) -> Result<bool> { return true; });
}

Status Connection::perform(const Sql& sql) {
  return query(sql, [](const Columns&) -> Result<bool> { return true; });
}

Result<std::optional<std::int64_t>> Connection::fetchInteger(std::string_view sql, Bindings bindings) {
  std::optional<std::int64_t> number;
  DECK_CHECK(run(sql, bindings, [&](const Columns& row) -> Result<bool> {
    number = row.integer(0);
    return false;
  }));
  return number;
}

Result<std::optional<std::string>> Connection::fetchText(std::string_view sql, Bindings bindings) {
  std::optional<std::string> text;
  DECK_CHECK(run(sql, bindings, [&](const Columns& row) -> Result<bool> {
    text = row.text(0);
    return false;
  }));
  return text;
}

bool Connection::inTransaction() const {
  return sqlite3_get_autocommit(handle_) == 0;
}

std::int64_t Connection::lastSequence() const {
  return sqlite3_last_insert_rowid(handle_);
}

Error Connection::describeFailure(int code) {
  lastFailure_ = code & 0xFF;
  if (const Failure failure = std::move(functionFailure)) {
    return std::move(*failure);
  }
  std::string message = fmt::format("SQLite: {}", sqlite3_errmsg(handle_));
  switch (lastFailure_) {
    case SQLITE_INTERRUPT:
      return timeLimitError();
    case SQLITE_CANTOPEN:
    case SQLITE_IOERR:
      if (const int cause = sqlite3_system_errno(handle_); cause != 0) {
        message += fmt::format(" ({})", std::strerror(cause));
      }
      return unavailableError(std::move(message));
    case SQLITE_BUSY:
    case SQLITE_LOCKED:
    case SQLITE_PROTOCOL:
    case SQLITE_NOMEM:
    case SQLITE_FULL:
      return unavailableError(std::move(message));
    default:
      return databaseError(std::move(message));
  }
}

}  // namespace deck::sqlite
