#include "operators/database/cursor.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "operators/security/seal.hpp"
#include "providers/reads/reading.hpp"

namespace deck {
namespace {

std::string purposeOf(const Query& query) {
  std::string purpose = fmt::format("cursor\n{}\n{}\n", query.collection.name, listKeys(query.sort));
  std::ranges::for_each(query.sort, [&](const SortKey& key) { purpose += key.flipsNulls ? '1' : '0'; });
  return purpose;
}

/// A cursor has to fit in a URL, and in the 4 KiB that nginx allows for the headers of a reply.
constexpr std::size_t mostTextBytes = 1500;

/// A text that is cut stands in an array. What is kept is taken off the room.
Value shortened(Arena& arena, Value value, std::size_t& room) {
  if (!value.isString()) {
    return value;
  }
  const std::string_view start = value.asString().substr(0, room);
  room -= start.size();
  if (start.size() == value.asString().size()) {
    return value;
  }
  return makeArray(arena, {Value::string(start.substr(0, validUtf8Length(start)))});
}

Value shortened(Arena& arena, const Bookmark& bookmark) {
  ArrayBuilder items(arena);
  items.add(Value::integer(bookmark.sequence));
  std::size_t room = mostTextBytes;
  for (const Value value : bookmark.values) {
    items.add(shortened(arena, value, room));
  }
  return items.finish();
}

bool isCut(Value value) {
  return !value.items().empty();
}

/// Takes the rest of the texts from the document. Where that has changed, it goes back to before all that
/// start so.
Result<const Bookmark*> restored(Session& session, Arena& arena, const Query& query, Value written) {
  const std::int64_t sequence = written.items().front().asInteger();
  const Bookmark justBefore{.sequence = sequence - 1};
  DECK_TRY(const auto next,
           findDocuments(session, arena, {.collection = query.collection, .limit = 1, .after = &justBefore}));
  if (const Bookmark* whole = next.empty() ? nullptr : &bookmarkOf(arena, query, next.front());
      whole != nullptr && equal(shortened(arena, *whole), written)) {
    return whole;
  }
  ArenaList<Value> values(arena);
  for (const Value value : written.items().subspan(1)) {
    const std::string_view ending = query.sort[values.size()].descending ? "\U0010FFFF" : "";
    values.add(isCut(value)
                   ? Value::string(arena, fmt::format("{}{}", value.items().front().asString(), ending))
                   : value);
  }
  return &arena.make<Bookmark>(Bookmark{values.span(), sequence});
}

}  // namespace

Value cursorAt(Context& context, const Query& query, const Bookmark* bookmark) {
  const Value written = bookmark == nullptr ? Value::emptyArray() : shortened(context.arena(), *bookmark);
  return Value::string(context.arena(),
                       seal(toJson(written), context.environment().secret, purposeOf(query)));
}

Result<const Bookmark*> readCursor(Context& context, Session& session, const Query& query, Value cursor) {
  const Bookmark* const start = nullptr;
  if (cursor.isNothing() || cursor.asString().empty()) {
    return start;
  }
  const std::optional<std::string> text =
      unseal(cursor.asString(), context.environment().secret, purposeOf(query));
  if (!text) {
    return fieldError("after", "is damaged, or is a cursor of another collection or sort");
  }
  DECK_TRY(const Value written, parseJson(context.arena(), context.arena().copy(*text)));
  if (written.items().empty()) {
    return start;
  }
  if (std::ranges::any_of(written.items(), isCut)) {
    return restored(session, context.arena(), query, written);
  }
  return &context.arena().make<Bookmark>(
      Bookmark{written.items().subspan(1), written.items().front().asInteger()});
}

}  // namespace deck
