#include "core/error.hpp"

#include <fmt/core.h>

#include "core/text/text.hpp"

namespace deck {
namespace {

Error aboutField(ErrorKind kind, int status, std::string_view field, std::string_view problem) {
  std::string line = fmt::format("{}: {}", field, problem);
  return {kind, status, line, {line}};
}

}  // namespace

std::string_view kindName(ErrorKind kind) {
  switch (kind) {
    case ErrorKind::validation:
      return "validationError";
    case ErrorKind::auth:
      return "authError";
    case ErrorKind::conflict:
      return "conflictError";
    case ErrorKind::database:
      return "databaseError";
    case ErrorKind::service:
      return "serviceError";
    case ErrorKind::execution:
    case ErrorKind::earlyReturn:
      break;
  }
  return "executionError";
}

std::string Error::describe() const {
  std::string text;
  if (place) {
    text += place.describe() + ": ";
  }
  if (!operatorName.empty() && !message.starts_with(operatorName)) {
    text += fmt::format("{}: ", operatorName);
  }
  return text + message;
}

Error validationError(std::string message, std::vector<std::string> errors) {
  return {ErrorKind::validation, 400, std::move(message), std::move(errors)};
}

Error fieldError(std::string_view field, std::string_view problem) {
  return aboutField(ErrorKind::validation, 400, field, problem);
}

Error invalidFieldsError(std::vector<std::string> errors) {
  constexpr std::size_t mostInMessage = 5;
  std::string message = join(std::span(errors).first(std::min(errors.size(), mostInMessage)), "; ");
  if (errors.size() > mostInMessage) {
    message += fmt::format("; and {} more", errors.size() - mostInMessage);
  }
  return validationError(std::move(message), std::move(errors));
}

Error authError(std::string message) {
  return {ErrorKind::auth, 401, std::move(message)};
}

Error conflictError(std::string_view field, std::string_view problem) {
  return aboutField(ErrorKind::conflict, 409, field, problem);
}

Error databaseError(std::string message) {
  return {ErrorKind::database, 500, std::move(message)};
}

Error unavailableError(std::string message) {
  return {ErrorKind::database, 503, std::move(message)};
}

Error executionError(std::string message) {
  return {ErrorKind::execution, 500, std::move(message)};
}

Error serviceError(std::string message, int status) {
  return {ErrorKind::service, status, std::move(message)};
}

Error timeLimitError() {
  return limitError("the request took longer than server.limits.requestSeconds");
}

Error limitError(std::string message) {
  return {ErrorKind::execution, 503, std::move(message)};
}

}  // namespace deck
