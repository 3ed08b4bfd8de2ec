#include "providers/rules/constraints.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "providers/query/matcher.hpp"

namespace deck {
namespace {

std::string nameFields(const std::vector<Path>& fields) {
  std::vector<std::string_view> names;
  names.reserve(fields.size());
  for (const Path& field : fields) {
    names.push_back(field.text());
  }
  return join(names, ", ");
}

/// A field's value, unless it is hidden, and the key of its document.
std::string describeDocument(const Collection& collection, const std::vector<Path>& fields, Value document) {
  std::string text = fmt::format("{} {}", collection.key.text(), previewJson(collection.key.in(document)));
  for (const Path& field : fields) {
    if (!collection.document.exposesHidden(field)) {
      text += fmt::format(", {} {}", field.text(), previewJson(field.in(document)));
    }
  }
  return "(" + text + ")";
}

/// Runs `check` on every document, and lists the first few that break the constraint.
Status verifyAll(Session& session, const Collection& collection, const std::vector<Path>& fields,
                 std::string_view problem, FunctionRef<Status(Arena&, Value)> check) {
  constexpr std::size_t mostNamed = 10;
  std::vector<std::string> culprits;
  Arena scratch;
  DECK_CHECK(session.scan({.collection = collection}, [&](const Row& row) -> Result<bool> {
    scratch.reset();
    const Value document = parseStored(scratch, row.json);
    Status status = check(scratch, document);
    if (!status.ok() && status.error().kind != ErrorKind::conflict) {
      return status.takeFailure();
    }
    if (!status.ok()) {
      culprits.push_back(describeDocument(collection, fields, document));
    }
    return culprits.size() < mostNamed;
  }));
  if (culprits.empty()) {
    return {};
  }
  return conflictError(fmt::format("{}.{}", collection.name, nameFields(fields)),
                       fmt::format("{}: {}{}. Mend them with a migration", problem, join(culprits, ", "),
                                   culprits.size() == mostNamed ? " and perhaps more" : ""));
}

}  // namespace

Result<std::int64_t> countHolders(Session& session, Arena& arena, const Collection& collection,
                                  const Unique& unique, Value before, Value after) {
  const auto isExempt = [&](const Path& field) { return field.in(after).isNothing(); };
  const auto isUnchanged = [&](const Path& field) { return equal(field.in(before), field.in(after)); };
  if (std::ranges::any_of(unique.fields, isExempt) || std::ranges::all_of(unique.fields, isUnchanged)) {
    return std::int64_t{0};
  }
  ArenaList<Filter> same(arena, unique.fields.size());
  for (const SortKey& key : unique.keys) {
    const Filter equality = equalsFilter(arena, key.path, key.path.in(after));
    same.add(key.ignoresCase ? ignoringCase(arena, equality) : equality);
  }
  return countUpTo(session, collection, allOf(arena, same.span()), 2);
}

Status checkUnique(Session& session, Arena& arena, const Collection& collection, const Unique& unique,
                   Value before, Value after) {
  DECK_TRY(const std::int64_t holders, countHolders(session, arena, collection, unique, before, after));
  return holders < 2 ? Status() : takenError(unique);
}

Error takenError(const Unique& unique) {
  return conflictError(nameFields(unique.fields),
                       unique.fields.size() == 1 ? "is already taken" : "are already taken together");
}

Status checkReference(Session& session, Arena& arena, const ForeignKey& key, Value before, Value after) {
  const Value reference = key.field.in(after);
  if (equal(reference, key.field.in(before))) {
    return {};
  }
  const std::span<const Value> earlier = key.many ? key.field.in(before).items() : std::span<const Value>();
  const ValueSet kept(earlier.begin(), earlier.end());
  for (const Value value : key.many&& reference.isArray() ? reference.items() : std::span(&reference, 1)) {
    if (value.isNothing() || kept.contains(value)) {
      continue;
    }
    DECK_TRY(const std::int64_t targets,
             countUpTo(session, *key.target, equalsFilter(arena, key.targetField, value), 1));
    if (targets == 0) {
      return conflictError(key.field.text(), fmt::format("refers to nothing in {}", key.target->name));
    }
  }
  return {};
}

Result<Filter> danglingReferences(Session& session, Arena& arena, const ForeignKey& key,
                                  std::span<const Value> values) {
  ArenaList<Value> gone(arena, values.size());
  for (const Value value : values) {
    std::int64_t holders = value.isNothing() ? 1 : 0;
    if (holders == 0 && key.targetField != key.target->key) {
      DECK_TRY(holders, countUpTo(session, *key.target, equalsFilter(arena, key.targetField, value), 1));
    }
    if (holders == 0) {
      gone.add(value);
    }
  }
  const Filter direct = listFilter(arena, Filter::Kind::in, key.field, gone.span());
  if (!key.many) {
    return direct;
  }
  return anyOf(arena,
               std::array{direct, listFilter(arena, Filter::Kind::containsAny, key.field, gone.span())});
}

Status refuseDangling(Session& session, Arena& arena, const ForeignKey& key, std::span<const Value> values) {
  DECK_TRY(const Filter dangling, danglingReferences(session, arena, key, values));
  DECK_TRY(const std::int64_t referrers, countUpTo(session, *key.owner, dangling, 1));
  if (referrers == 0) {
    return {};
  }
  return conflictError(key.field.text(), fmt::format("a document of {} still refers to this one of {}",
                                                     key.owner->name, key.target->name));
}

Status verifyUnique(Session& session, const Collection& collection, const Unique& unique) {
  return verifyAll(session, collection, unique.fields,
                   "can't be unique, because these documents are duplicates",
                   [&](Arena& arena, Value document) {
                     return checkUnique(session, arena, collection, unique, Value(), document);
                   });
}

Status verifyReferences(Session& session, const ForeignKey& key) {
  return verifyAll(
      session, *key.owner, {key.field},
      fmt::format("these documents refer to nothing in {}", key.target->name),
      [&](Arena& arena, Value document) { return checkReference(session, arena, key, Value(), document); });
}

}  // namespace deck
