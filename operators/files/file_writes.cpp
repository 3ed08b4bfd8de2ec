#include "operators/files/file_writes.hpp"

#include <algorithm>

#include "core/values/compare.hpp"
#include "operators/files/upload.hpp"
#include "providers/files/file_records.hpp"
#include "providers/files/file_rules.hpp"

namespace deck {
namespace {

Status admitUpload(Context& context, Arena& arena, const HeldFile& file) {
  Upload* const upload = context.findUpload(file.id());
  if (upload == nullptr || !equal(file.value, upload->toValue(arena))) {
    return fieldError(file.fieldName,
                      "must be a file that this request uploads, the one that it has, or null");
  }
  DECK_CHECK(file.field->file->checkSize(file.fieldName, upload->size));
  DECK_CHECK(file.field->file->checkType(file.fieldName, upload->type));
  upload->wasOffered = true;
  FileRecords records(context.session(), arena);
  DECK_TRY(const std::optional<FileRecord> record, records.find(upload->id));
  if (!record) {
    return records.save({.id = upload->id});
  }
  return record->canBeHeld() ? Status()
                             : unavailableError("an upload was swept before its document was stored");
}

}  // namespace

Result<bool> admitFiles(Context& context, Arena& arena, const Draft& draft, Value after) {
  const std::vector<HeldFile> had = filesIn(draft.collection, draft.before);
  const std::vector<HeldFile> has = filesIn(draft.collection, after);
  // A migration may move any file that the database has.
  const bool isMigration = context.environment().waivers != nullptr;
  for (const HeldFile& file : has) {
    const auto isSame = [&](const HeldFile& old) {
      return old.field == file.field && equal(old.value, file.value);
    };
    DECK_CHECK(isMigration || std::ranges::any_of(had, isSame) ? Status()
                                                               : admitUpload(context, arena, file));
  }
  return std::ranges::any_of(
      had, [&](const HeldFile& old) { return std::ranges::count(has, old.id(), &HeldFile::id) == 0; });
}

}  // namespace deck
