#include "providers/rules/schema_changes.hpp"

#include <algorithm>
#include <set>

#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "providers/rules/constraints.hpp"
#include "providers/rules/document.hpp"
#include "providers/rules/row_queue.hpp"
#include "providers/rules/update.hpp"
#include "providers/rules/validation.hpp"

namespace deck {
namespace {

using Kind = Misfit::Kind;

/// Fields stay where they are, since compiled operators point to them.
void keepHidden(Field& field, std::span<const FieldTrail::value_type> trail) {
  if (trail.empty()) {
    field.hidden = true;
    field.isLeftover = true;
  } else if (const std::optional<std::string>& name = trail.front()) {
    Field* member = field.member(*name);
    keepHidden(member != nullptr ? *member : field.formerFields.emplace_back(Field{.name = *name}),
               trail.subspan(1));
  } else {
    field.items = field.items ? field.items : std::make_shared<Field>();
    keepHidden(*std::const_pointer_cast<Field>(field.items), trail.subspan(1));
  }
  field.summarize();
}

Result<bool> isStillStored(Session& session, const Collection& collection, const FieldTrail& trail) {
  Arena scratch;
  bool isFound = false;
  DECK_CHECK(session.scan({.collection = collection}, [&](const Row& row) -> Result<bool> {
    scratch.reset();
    isFound =
        anyValueAt(parseStored(scratch, row.json), trail, [](Value value) { return !value.isMissing(); });
    return !isFound;
  }));
  return isFound;
}

/// Holds the documents of one collection against the rules that are new to them.
class Review {
 public:
  Review(Session& session, const Collection& collection, const SchemaRecord& before, const SchemaRecord& now,
         bool hasMigrated)
      : session_(session), collection_(collection), now_(now) {
    for (const auto& [trail, field] : now) {
      const auto recorded = before.find(trail);
      const bool isNew = recorded == before.end() || (hasMigrated && recorded->second.isUnfit);
      const RecordedField old = isNew ? RecordedField() : recorded->second;
      if ((field.required && !old.required) || (field.hasDefault && !old.hasDefault)) {
        misfits_.push_back({Kind::lacksValue, &collection, trail});
      }
      if (field.type != old.type && field.type != FieldType::json) {
        misfits_.push_back({Kind::wrongType, &collection, trail});
      }
      if (field.type != old.type && field.type == FieldType::datetime) {
        misfits_.push_back({Kind::clashes, &collection, trail});
      }
    }
  }

  Result<std::vector<Misfit>> run() {
    if (misfits_.empty()) {
      return misfits_;
    }
    const bool hasNewDates = std::ranges::count(misfits_, Kind::clashes, &Misfit::kind) > 0;
    RowQueue unconverted;
    Arena scratch;
    DECK_CHECK(session_.scan({.collection = collection_}, [&](const Row& row) -> Result<bool> {
      scratch.reset();
      const Value document = parseStored(scratch, row.json);
      tally(document, {Kind::lacksValue, Kind::wrongType});
      if (hasNewDates && !equal(withStoredDatetimes(scratch, collection_.document, document), document)) {
        unconverted.add(row);
      }
      return true;
    }));
    while (const std::optional<StoredDocument> document = unconverted.take(scratch)) {
      DECK_CHECK(convertDates(scratch, *document));
      scratch.reset();
    }
    std::erase_if(misfits_, [](const Misfit& misfit) { return misfit.count == 0; });
    return misfits_;
  }

 private:
  static bool isMisfit(Kind kind, const RecordedField& field, Value value) {
    if (kind == Kind::lacksValue) {
      return field.required ? value.isNothing() : value.isMissing();
    }
    if (kind == Kind::wrongType) {
      return !value.isNothing() && !isOfType(field.type, value);
    }
    Arena scratch;
    return !equal(withStoredDatetimes(scratch, {.type = field.type, .holdsDatetime = true}, value), value);
  }

  void tally(Value document, std::initializer_list<Kind> kinds) {
    constexpr std::size_t mostNamed = 10;
    for (Misfit& misfit : misfits_) {
      const RecordedField& field = now_.at(misfit.trail);
      const auto isBad = [&](Value value) { return isMisfit(misfit.kind, field, value); };
      if (std::ranges::count(kinds, misfit.kind) > 0 && anyValueAt(document, misfit.trail, isBad) &&
          ++misfit.count <= mostNamed) {
        misfit.keys.push_back(previewJson(collection_.key.in(document)));
      }
    }
  }

  Status convertDates(Arena& arena, const StoredDocument& before) {
    Value after = withStoredDatetimes(arena, collection_.document, before.value);
    bool clashes = false;
    for (const Unique& unique : collection_.uniques) {
      DECK_TRY(const std::int64_t others,
               countHolders(session_, arena, collection_, unique, before.value, after));
      clashes = clashes || others > 0;
    }
    for (const Unique& unique : clashes ? collection_.uniques : std::span<const Unique>()) {
      for (const Path& field : unique.fields) {
        DECK_TRY(after, withValueAt(arena, after, field, field.in(before.value)));
      }
    }
    tally(after, {Kind::clashes});
    return session_.replace(collection_, before, withStoredText(arena, after));
  }

  Session& session_;
  const Collection& collection_;
  const SchemaRecord& now_;
  std::vector<Misfit> misfits_;
};

/// Where the values of hidden fields were, and where the config may have moved them.
std::set<FieldTrail> hidingPlaces(const SchemaRecord& before, const Collection& collection) {
  const auto trailOf = [](const Path& path) {
    FieldTrail trail;
    std::ranges::transform(path.steps(), std::back_inserter(trail), &Path::Step::key);
    return trail;
  };
  std::set<FieldTrail> places;
  for (const auto& [trail, field] : before) {
    if (field.hidden) {
      places.insert(trail);
    }
  }
  for (const auto& [from, to] : collection.renames) {
    const FieldTrail source = trailOf(from);
    for (const FieldTrail& place : std::set(places)) {
      if (const auto [rest, inSource] = std::ranges::mismatch(place, source);
          rest == place.end() || inSource == source.end()) {
        FieldTrail moved = trailOf(to);
        moved.insert(moved.end(), rest, place.end());
        places.insert(std::move(moved));
      }
    }
  }
  return places;
}

Status reviseSchema(Session& session, const Inventory& inventory, Collection& collection, bool hasMigrated,
                    std::vector<Misfit>& misfits) {
  const std::string noteName = std::string(schemaNotePrefix) + collection.name;
  const auto note = inventory.notes.find(noteName);
  const SchemaRecord before = note == inventory.notes.end() ? SchemaRecord() : parseRecord(note->second);
  SchemaRecord now = recordOf(collection);
  DECK_TRY(const std::vector<Misfit> found, Review(session, collection, before, now, hasMigrated).run());
  for (auto& [trail, field] : now) {
    const bool staysUnfit = !hasMigrated && before.contains(trail) && before.at(trail).isUnfit;
    field.isUnfit = staysUnfit || std::ranges::count(found, trail, &Misfit::trail) > 0;
  }
  misfits.insert(misfits.end(), found.begin(), found.end());

  for (const FieldTrail& trail : hidingPlaces(before, collection)) {
    if (now.contains(trail)) {
      continue;
    }
    DECK_TRY(const bool isStored, isStillStored(session, collection, trail));
    if (isStored) {
      now[trail] = {.hidden = true};
      keepHidden(collection.document, trail);

      misfits.push_back({Kind::staysHidden, &collection, trail});
    }
  }
  return now == before ? Status() : session.writeNote(noteName, formatRecord(now));
}

}  // namespace

Result<std::vector<Misfit>> reviseSchemas(Session& session, Catalog& catalog, bool hasMigrated) {
  std::vector<Misfit> misfits;
  DECK_CHECK(session.transactAlone([&]() -> Status {
    DECK_TRY(const Inventory inventory, session.inventory());
    for (const Inventory::Entry& stored : inventory.collections) {
      if (const auto known = catalog.find(stored.collection); known != catalog.end()) {
        DECK_CHECK(reviseSchema(session, inventory, known->second, hasMigrated, misfits));
      }
    }
    return {};
  }));
  return misfits;
}

}  // namespace deck
