#pragma once

#include "operators/compiler/context.hpp"

namespace deck {

// A cursor is a bookmark that is sealed for the query's collection and sort. Null stands for the start.

Value cursorAt(Context& context, const Query& query, const Bookmark* bookmark);
/// Missing, null and "" are the start too. A validation error for anything else that is no such cursor.
Result<const Bookmark*> readCursor(Context& context, Session& session, const Query& query, Value cursor);

}  // namespace deck
