#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "core/error.hpp"
#include "core/tasks/event_stream.hpp"
#include "core/values/value.hpp"

namespace deck {

struct FileOrder;

/// A response as a pipeline gives it, before it is written out.
struct Response {
  int status = 200;
  /// An object, or missing.
  Value headers;
  /// Missing for no body at all.
  Value body;
  /// The body is an RFC 9457 problem.
  bool isProblem = false;
  std::shared_ptr<EventStream> stream;
  /// Where it is written, for errors in its headers.
  Place place;
  /// Where set, it takes the place of all else.
  std::shared_ptr<const FileOrder> file;
};

/// The kind of problem that a status stands for, where no error says.
std::string_view kindForStatus(int status);

/// From status 500 on, a problem keeps its cause to itself and gives the id of the request instead.
Response problemResponse(Arena& arena, int status, std::string_view kind, std::string_view detail,
                         std::span<const std::string> errors, Value requestId);

/// The `error` variable: `kind`, `message` and, for validation and conflicts, `errors`.
Value errorVariable(Arena& arena, const Error& error);

}  // namespace deck
