#include "runtime/executor/requests/request_variables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "core/system/random.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"

namespace deck {
namespace {

/// Headers are bytes, which need not be UTF-8.
Value textValue(Arena& arena, std::string_view bytes) {
  return isValidUtf8(bytes) ? Value::string(bytes) : Value::string(arena, repairUtf8(bytes));
}

}  // namespace

Value RequestVariables::make(Builtin builtin, Arena& arena) {
  switch (builtin) {
    case Builtin::params:
      return params(arena);
    case Builtin::query:
      return parseForm(arena, target.query);
    case Builtin::headers:
      return headers(arena);
    case Builtin::cookies:
      return cookies(arena);
    case Builtin::body:
      return body.parsed(arena).value;
    case Builtin::rawBody:
      return isValidUtf8(body.bytes()) ? Value::string(body.bytes()) : Value::null();
    case Builtin::request:
      break;
  }
  return summary(arena);
}

Value RequestVariables::params(Arena& arena) const {
  using Kind = PathPattern::Segment::Kind;
  ObjectBuilder values(arena);
  for (std::size_t i = 0; route != nullptr && i < route->pattern.segments.size(); ++i) {
    const auto& [kind, name] = route->pattern.segments[i];
    if (kind == Kind::parameter) {
      values.set(name, Value::string(target.segments[i]));
    } else if (kind == Kind::rest) {
      values.set(name, Value::string(arena, join(target.segments.subspan(i), "/")));
    }
  }
  return values.finish();
}

Value RequestVariables::headers(Arena& arena) const {
  std::map<std::string_view, std::vector<std::string_view>> repeated;
  ObjectBuilder values(arena, request.headers.size());
  for (const auto& [name, value] : request.headers) {
    values.set(name, textValue(arena, value));
  }
  const Value last = values.finish();
  if (last.members().size() == request.headers.size()) {
    return last;
  }
  for (const auto& [name, value] : request.headers) {
    repeated[name].push_back(value);
  }
  ObjectBuilder joined(arena, last.members().size());
  for (const Member& header : last.members()) {
    joined.set(
        header.key,
        Value::string(arena, repairUtf8(join(repeated[header.key], header.key == "cookie" ? "; " : ", "))));
  }
  return joined.finish();
}

Value RequestVariables::cookies(Arena& arena) const {
  std::map<std::string_view, bool> seen;
  ObjectBuilder values(arena);
  for (const RequestHeader& header : request.headers) {
    for (std::string_view rest = header.name == "cookie" ? header.value : ""; !rest.empty();) {
      std::string_view pair = takeUntil(rest, ';');
      const std::string_view name = trimAscii(takeUntil(pair, '='));
      std::string_view value = trimAscii(pair);
      if (value.size() >= 2 && value.starts_with('"') && value.ends_with('"')) {
        value = value.substr(1, value.size() - 2);
      }
      // Browsers send the most specific cookie of a name first.
      if (!name.empty() && !std::exchange(seen[name], true)) {
        const std::string decoded = percentDecode(value);
        values.set(textValue(arena, name).asString(),
                   isValidUtf8(decoded) ? Value::string(arena, decoded) : textValue(arena, value));
      }
    }
  }
  return values.finish();
}

Value RequestVariables::summary(Arena& arena) {
  const auto [scheme, host] = destination();
  return makeObject(arena, {
                               {"method", Value::string(request.method)},
                               {"path", Value::string(target.path)},
                               {"ip", Value::string(arena, repairUtf8(ip()))},
                               {"id", Value::string(id())},
                               {"origin", Value::string(arena, fmt::format("{}://{}", scheme, host))},
                               {"prefix", prefix.empty() ? Value() : Value::string(prefix)},
                           });
}

const std::string& RequestVariables::id() {
  if (id_.empty()) {
    id_ = newUuid();
  }
  return id_;
}

}  // namespace deck
