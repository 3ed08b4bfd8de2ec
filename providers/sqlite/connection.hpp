#pragma once

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "core/function_ref.hpp"
#include "core/result.hpp"
#include "providers/sqlite/sql.hpp"
#include "providers/sqlite/tables.hpp"

struct sqlite3;
struct sqlite3_stmt;

namespace deck {
class Session;
}

namespace deck::sqlite {

inline constexpr const char* mapTheFile = "PRAGMA mmap_size = 2147418112";

/// The row that a statement stands on.
class Columns {
 public:
  explicit Columns(sqlite3_stmt* statement) : statement_(statement) {}

  std::int64_t integer(int column) const;
  std::string_view text(int column) const;
  /// The value whose sort form the column holds. Missing where the form doesn't tell it exactly: for
  /// objects, arrays and fractions.
  Value exactValue(Arena& arena, int column) const;

 private:
  sqlite3_stmt* statement_;
};

/// One SQLite connection with its prepared statements, for one task at a time. Statements that only read
/// give way to other tasks, and stop at the task's time limit.
class Connection {
 public:
  /// Gets each row, and says whether to go on. It may run further statements.
  using Visitor = FunctionRef<Result<bool>(const Columns&)>;
  using Bindings = std::initializer_list<Binding>;

  /// The file has to exist.
  static Result<std::unique_ptr<Connection>> open(const std::string& path);
  ~Connection();

  Status query(const Sql& sql, Visitor visit) { return run(sql.text, sql.bindings, visit); }
  Status query(std::string_view sql, Bindings bindings, Visitor visit) { return run(sql, bindings, visit); }
  Status execute(std::string_view sql, Bindings bindings = {});
  Status perform(const Sql& sql);
  /// The first column of the first row, if there is one.
  Result<std::optional<std::int64_t>> fetchInteger(std::string_view sql, Bindings bindings = {});
  Result<std::optional<std::string>> fetchText(std::string_view sql, Bindings bindings = {});

  sqlite3* handle() const { return handle_; }
  bool inTransaction() const;
  /// SQLite's primary result code for the last statement that failed.
  int lastFailure() const { return lastFailure_; }
  /// True, once, where that statement never ran because it was beyond one of the limits of SQLite's parser.
  bool takeTooComplex() { return std::exchange(isTooComplex_, false); }
  std::int64_t lastSequence() const;
  std::int64_t steps() const { return steps_; }

  Tables tables{*this};
  /// The session that the matcher reads related documents through, while it is called from SQL.
  Session* user = nullptr;
  /// Set by a function that fails, to be reported in place of SQLite's message.
  Failure functionFailure;

 private:
  struct Prepared {
    sqlite3_stmt* statement = nullptr;
    bool running = false;
  };
  struct TextHash : std::hash<std::string_view> {
    using is_transparent = void;
  };
  class Run;

  explicit Connection(sqlite3* handle);
  Status run(std::string_view sql, std::span<const Binding> bindings, Visitor visit);
  Result<Prepared*> prepare(std::string_view sql, Prepared& spare);
  void forgetIdleStatements();
  Error describeFailure(int code);

  sqlite3* handle_;
  std::unordered_map<std::string, Prepared, TextHash, std::equal_to<>> statements_;
  bool interruptible_ = false;
  int lastFailure_ = 0;
  bool isTooComplex_ = false;
  std::int64_t steps_ = 0;
};

}  // namespace deck::sqlite
