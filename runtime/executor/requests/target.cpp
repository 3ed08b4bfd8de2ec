#include "runtime/executor/requests/target.hpp"

#include <algorithm>
#include <map>

#include "core/system/addresses.hpp"
#include "core/tasks/memory.hpp"
#include "core/tasks/task.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"

namespace deck {
namespace {

std::string_view decoded(Arena& arena, std::string_view text) {
  return text.find('%') == std::string_view::npos ? text : arena.copy(percentDecode(text));
}

std::string_view bytesOfField(Arena& arena, std::string_view text) {
  if (text.find('+') == std::string_view::npos) {
    return decoded(arena, text);
  }
  std::string spaced(text);
  std::ranges::replace(spaced, '+', ' ');
  return arena.copy(percentDecode(spaced));
}

bool isDecodable(std::string_view text) {
  return isValidUtf8(text) && (text.find('%') == std::string_view::npos || isValidUtf8(percentDecode(text)));
}

}  // namespace

Result<Target> parseTarget(Arena& arena, std::string_view target) {
  Target parts;
  if (const std::size_t scheme = target.find("://");
      !target.starts_with('/') && scheme != std::string_view::npos) {
    target.remove_prefix(scheme + 3);
    parts.authority = target.substr(0, target.find_first_of("/?#"));
    target.remove_prefix(parts.authority.size());
    if (parts.authority.empty() || !isHostAndPort(parts.authority)) {
      return validationError("the host in the request's target is not a host name or address");
    }
  } else if (!target.starts_with('/')) {
    return validationError("the request's target must be a path that starts with /");
  }
  if (!isDecodable(target)) {
    return validationError("the request's path or query string is not valid UTF-8");
  }
  target = target.substr(0, target.find('#'));

  parts.path = takeUntil(target, '?');
  parts.query = target;
  if (parts.path.empty()) {
    parts.path = "/";
  }
  ArenaList<std::string_view> segments(arena, 4);
  for (std::string_view rest = parts.path.substr(1); !rest.empty();) {
    segments.add(decoded(arena, takeUntil(rest, '/')));
  }
  parts.segments = segments.span();
  return parts;
}

Value parseForm(Arena& arena, std::string_view form, const Charset& charset) {
  struct Field {
    std::string_view key;
    ArenaList<Value> values;
    bool isList = false;
  };
  ArenaList<Field> fields(arena);
  std::map<std::string_view, std::size_t> positions;
  constexpr std::size_t bytesOfPosition = 64;
  MemoryClaim positionsClaim;
  for (Pacer pacer; !form.empty(); pacer.step()) {
    std::string_view pair = takeUntil(form, '&');
    if (pair.empty()) {
      continue;
    }
    const std::optional<std::string_view> name =
        charset.decode(arena, bytesOfField(arena, takeUntil(pair, '=')));
    const std::optional<std::string_view> text = charset.decode(arena, bytesOfField(arena, pair));
    if (!name || !text) {
      return {};
    }
    std::string_view key = *name;
    const bool isList = key.ends_with("[]");
    key.remove_suffix(isList ? 2 : 0);
    const auto [position, isNew] = positions.try_emplace(key, fields.size());
    if (isNew) {
      fields.add({key, ArenaList<Value>(arena, 1)});
      positionsClaim.raiseTo(positions.size() * bytesOfPosition);
    }
    Field& field = fields.span()[position->second];
    field.values.add(Value::string(*text));
    field.isList = field.isList || isList || !isNew;
  }
  ObjectBuilder object(arena, fields.size());
  for (const Field& field : fields.span()) {
    object.set(field.key,
               field.isList ? Value::array(arena, field.values.span()) : field.values.span().front());
  }
  return object.finish();
}

}  // namespace deck
