#include "operators/compiler/response.hpp"

#include "core/http_status.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"

namespace deck {

std::string_view kindForStatus(int status) {
  switch (status) {
    case 400:
    case 422:
      return kindName(ErrorKind::validation);
    case 401:
    case 403:
      return kindName(ErrorKind::auth);
    case 409:
      return kindName(ErrorKind::conflict);
    default:
      return status >= 500 ? kindName(ErrorKind::execution) : "requestError";
  }
}

Response problemResponse(Arena& arena, int status, std::string_view kind, std::string_view detail,
                         std::span<const std::string> errors, Value requestId) {
  const bool tellsCause = status < 500;
  const Value body =
      makeObject(arena, {
                            {"status", Value::integer(status)},
                            {"title", Value::string(statusTitle(status))},
                            {"detail", tellsCause ? Value::string(arena, repairUtf8(detail)) : Value()},
                            {"kind", Value::string(kind)},
                            {"errors", tellsCause && !errors.empty() ? makeStrings(arena, errors) : Value()},
                            {"requestId", tellsCause ? Value() : requestId},
                        });
  return {.status = status, .body = body, .isProblem = true};
}

Value errorVariable(Arena& arena, const Error& error) {
  const bool listsErrors = !error.errors.empty() || error.kind == ErrorKind::validation;
  const std::span<const std::string> errors =
      error.errors.empty() ? std::span(&error.message, 1) : error.errors;
  return makeObject(arena, {
                               {"kind", Value::string(kindName(error.kind))},
                               {"message", Value::string(arena, repairUtf8(error.message))},
                               {"errors", listsErrors ? makeStrings(arena, errors) : Value()},
                           });
}

}  // namespace deck
