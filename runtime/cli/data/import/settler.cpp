#include "runtime/cli/data/import/settler.hpp"

#include "core/values/json.hpp"

namespace deck {

Status Settler::add(std::size_t line, Arena& arena, Value record) {
  CellReader reader(arena, spellings_);
  const Result<Value> document = convert_(reader, arena, record);
  if (!document.ok()) {
    return input_.mistakeAt(line, document.error().message);
  }
  if (spellings_.isComplete || !spellings_.hasDoubt || !record.isObject()) {
    return take_(line, arena, *document);
  }
  waiting_.add({static_cast<std::int64_t>(line), toJson(record)});
  return {};
}

Status Settler::finish() {
  spellings_.isComplete = true;
  Arena arena;
  while (const std::optional<StoredDocument> record = waiting_.take(arena)) {
    DECK_CHECK(add(static_cast<std::size_t>(record->sequence), arena, record->value));
    arena.reset();
  }
  return {};
}

}  // namespace deck
