#pragma once

#include <exception>
#include <string>
#include <string_view>
#include <vector>

#include "core/text/source.hpp"

namespace deck {

enum class ErrorKind {
  validation,
  auth,
  conflict,
  database,
  execution,
  /// No failure: a `$return` on its way out of the pipeline. The context holds the response.
  earlyReturn,
  service,
};

/// The name that configs and clients see, such as `validationError`.
std::string_view kindName(ErrorKind kind);

/// Below status 500 the message reaches the client, so it must hold no secret.
struct Error {
  ErrorKind kind = ErrorKind::execution;
  int status = 500;
  std::string message;
  /// One line for each failed field, starting with the field's path.
  std::vector<std::string> errors;
  /// The operator that failed and where it is written; the evaluator fills them in.
  std::string_view operatorName;
  Place place;

  /// The place, the operator and the message in one line, for a log or a terminal.
  std::string describe() const;
};

Error validationError(std::string message, std::vector<std::string> errors = {});
/// A validation error about one field or parameter.
Error fieldError(std::string_view field, std::string_view problem);
/// A validation error about several fields, with one line for each failure. There is at least one.
Error invalidFieldsError(std::vector<std::string> errors);
Error authError(std::string message);
Error conflictError(std::string_view field, std::string_view problem);
Error databaseError(std::string message);
/// A database error after which trying again may help.
Error unavailableError(std::string message);
Error executionError(std::string message);
/// Another server has failed: 502, or 504 where it took too long.
Error serviceError(std::string message, int status = 502);
/// An execution error for a time or memory limit.
Error limitError(std::string message);
Error timeLimitError();

/// Thrown where no result can be returned: past a time or memory limit, or on a damaged document.
/// It is caught once, where a request or a command began.
class Abort : public std::exception {
 public:
  explicit Abort(Error error) : error_(std::move(error)) {}

  const Error& error() const { return error_; }
  const char* what() const noexcept override { return error_.message.c_str(); }

 private:
  Error error_;
};

}  // namespace deck
