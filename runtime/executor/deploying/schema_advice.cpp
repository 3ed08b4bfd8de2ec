#include "runtime/executor/deploying/schema_advice.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/time/time.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/queries/filter_json.hpp"

namespace deck {
namespace {

using Kind = Misfit::Kind;
using Trail = std::span<const FieldTrail::value_type>;

/// Writes the migration that mends the documents, for a field that is declared.
class MigrationWriter {
 public:
  MigrationWriter(const Misfit& misfit, const Config& config)
      : misfit_(misfit),
        config_(config),
        collection_(*misfit.collection),
        field_(&collection_.document),
        written_(config.written["database"]["schemas"][collection_.name]) {
    bool isInArray = false;
    for (const std::optional<std::string>& step : misfit.trail) {
      field_ = step ? field_->member(*step) : field_->items.get();
      written_ = step ? written_["fields"][*step] : written_["items"];
      isInArray = isInArray || !step;
      if (!isInArray) {
        outerNames_.push_back(step.value_or(""));
        outer_ = field_;
      }
    }
  }

  const Field& field() const { return *field_; }

  /// Missing where none would be safe.
  Value write() {
    const bool fills = misfit_.kind == Kind::lacksValue;
    const std::string id =
        fmt::format("{}-{}.{}-{}", fills ? "fill" : "convert", collection_.name, describeTrail(misfit_.trail),
                    formatInstant(currentInstant()).substr(0, 10));
    // What it has left behind, it would leave again.
    const bool hasRun = std::ranges::count(config_.migrations, id, &Migration::id) > 0;
    const Value step = hasRun  ? Value()
                       : fills ? fillingStep()
                               : rewriteEach(one(outerPath(), one("$ne", Value::null())));
    if (step.isMissing()) {
      return {};
    }
    return object({{"id", text(id)}, {"pipeline", makeArray(arena_, {step})}});
  }

 private:
  Value text(std::string_view content) { return Value::string(arena_, content); }
  Value object(std::initializer_list<Member> members) { return makeObject(arena_, members); }
  Value one(std::string_view key, Value value) { return single(arena_, key, value); }
  std::string_view outerPath() { return arena_.copy(join(outerNames_, ".")); }

  Value memberOf(Value from, std::span<const std::string> names) {
    return one("$get", object({{"from", from}, {"path", makeStrings(arena_, names)}}));
  }

  Value update(Value filter, Value changes, bool validates) {
    return one("$dbUpdate", object({{"collection", text(collection_.name)},
                                    {"filter", filter},
                                    {"update", changes},
                                    {"validate", Value::boolean(validates)}}));
  }

  bool isUnique() {
    const Path path(outerPath());
    return std::ranges::any_of(collection_.uniques, [&](const Unique& unique) {
      return std::ranges::count(unique.fields, path) > 0;
    });
  }

  bool isReference() {
    return std::ranges::count(collection_.foreignKeys, Path(outerPath()), &ForeignKey::field) > 0;
  }

  Value fillingStep() {
    const bool hasDefault = !field_->defaultValue.isMissing();
    if (isReference() && !hasDefault) {
      return {};
    }
    if (isUnique()) {
      return field_->type == FieldType::string && outer_ == field_ ? rewriteEach(lacking()) : Value();
    }
    if (written_["default"].holdsEnv()) {
      return update(Value::emptyObject(), Value::emptyObject(), true);
    }
    return outer_ == field_ ? update(lacking(), one(outerPath(), filling()), false)
                            : rewriteEach(one(outerPath(), one("$ne", Value::null())));
  }

  Value lacking() {
    const std::string_view parent =
        arena_.copy(join(std::span(outerNames_).first(outerNames_.size() - 1), "."));
    return object({{parent, parent.empty() ? Value() : one("$ne", Value::null())},
                   {outerPath(), field_->required ? Value::null() : one("$exists", Value::boolean(false))}});
  }

  /// One that no other document has, or the default, or else the plainest value of the type.
  Value filling() {
    if (isUnique()) {
      return one("$uuid", Value::null());
    }
    const Value chosen = field_->allowedValues.isTruthy() && !field_->hasSecretRule
                             ? field_->allowedValues.items().front()
                             : Value();
    if (const Value known = field_->defaultValue.orElse(chosen); !known.isMissing()) {
      return known.isObject() || known.isArray() ? one("$literal", known) : known;
    }
    switch (field_->type) {
      case FieldType::number:
      case FieldType::integer:
        return Value::integer(0);
      case FieldType::boolean:
        return Value::boolean(false);
      case FieldType::datetime:
        return one("$now", Value::null());
      case FieldType::array:
        return Value::emptyArray();
      case FieldType::object:
        return Value::emptyObject();
      default:
        return text("");
    }
  }

  /// A key never changes, only a person can tell a date, and a read would leave hidden parts behind.
  bool canRewrite() const {
    const bool hasHiddenPart = (outer_->items && outer_->items->holdsHidden) ||
                               !outer_->formerFields.empty() ||
                               std::ranges::any_of(outer_->fields, &Field::holdsHidden);
    const bool isDate = misfit_.kind != Kind::lacksValue && field_->type == FieldType::datetime;
    return outerNames_.front() != collection_.key.text() && !isDate && !hasHiddenPart;
  }

  Value rewriteEach(Value filter) {
    if (!canRewrite()) {
      return {};
    }
    const std::string& key = collection_.key.text();
    const Value document = one("$get", text("old"));
    const Value found = one("$dbQuery", object({{"collection", text(collection_.name)},
                                                {"filter", filter},
                                                {"select", makeArray(arena_, {text(key), text(outerPath())})},
                                                {"limit", Value::null()}}));
    const Value value =
        mended(memberOf(document, outerNames_), Trail(misfit_.trail).subspan(outerNames_.size()));
    const Value change = update(one(key, memberOf(document, {&key, 1})), one(outerPath(), value), false);
    return one("$map", object({{"over", found}, {"as", text("old")}, {"do", change}}));
  }

  Value ofType(Value old, Value type, Value otherwise = {}) {
    return one("$validate", object({{"data", old}, {"schema", one("type", type)}, {"onFail", otherwise}}));
  }

  Value orUnchanged(Value attempt, Value old) {
    return one("$try", object({{"do", attempt}, {"catch", old}}));
  }

  /// The expression for `old` with what `rest` leads to mended.
  Value mended(Value old, Trail rest) {
    if (rest.empty()) {
      return misfit_.kind == Kind::wrongType ? converted(old) : filled(old);
    }
    if (const std::optional<std::string>& name = rest.front()) {
      const Value member = one(*name, mended(memberOf(old, {&*name, 1}), rest.subspan(1)));
      return orUnchanged(one("$merge", makeArray(arena_, {ofType(old, text("object")), member})), old);
    }
    const Value item = mended(one("$get", text("item")), rest.subspan(1));
    return orUnchanged(one("$map", object({{"over", ofType(old, text("array"))}, {"do", item}})), old);
  }

  Value filled(Value old) {
    if (field_->required || !old.get("$get").isObject()) {
      return one("$coalesce", makeArray(arena_, {old, filling()}));
    }
    return one("$get", withMember(arena_, old.get("$get"), "default", filling()));
  }

  Value converted(Value old) {
    switch (field_->type) {
      case FieldType::string:
        return one("$toString", old);
      case FieldType::boolean:
        return orUnchanged(one("$toBoolean", old), old);
      case FieldType::array:
        return ofType(old, makeArray(arena_, {text("array"), text("null")}), makeArray(arena_, {old}));
      case FieldType::object:
        return ofType(old, makeArray(arena_, {text("object"), text("null")}), one("value", old));
      case FieldType::integer:
        return orUnchanged(ofType(one("$toNumber", old), text("integer")), old);
      default:
        return orUnchanged(one("$toNumber", old), old);
    }
  }

  const Misfit& misfit_;
  const Config& config_;
  const Collection& collection_;
  const Field* field_;
  Node written_;
  /// As far as the trail goes before its first array, which is as far as an update can name.
  std::vector<std::string> outerNames_;
  const Field* outer_ = nullptr;
  Arena arena_;
};

std::string problemOf(const Misfit& misfit, const Field& field) {
  if (misfit.kind == Kind::clashes) {
    return "is now a datetime, and would no longer be unique in the stored form, so it is left as it is in";
  }
  if (misfit.kind == Kind::lacksValue) {
    return field.required ? "is required, but has no value in" : "has a default, but is missing in";
  }
  return field.type == FieldType::datetime
             ? "is now a datetime, but is no date in"
             : fmt::format("is now of type {}, but has another type in", nameOfType(field.type));
}

}  // namespace

std::string adviceOn(const Misfit& misfit, const Config& config) {
  const std::string name = fmt::format("{}.{}", misfit.collection->name, describeTrail(misfit.trail));
  if (misfit.kind == Kind::staysHidden) {
    return fmt::format(
        "{} is no longer declared, and stays hidden while documents have it. Declare it again, or $rename or "
        "$unset it in a migration",
        name);
  }
  MigrationWriter writer(misfit, config);
  const std::string finding =
      fmt::format("{} {} {} document{} ({} {}{})", name, problemOf(misfit, writer.field()), misfit.count,
                  misfit.count == 1 ? "" : "s", misfit.collection->key.text(), join(misfit.keys, ", "),
                  misfit.count > misfit.keys.size() ? ", ..." : "");
  const Value migration = writer.write();
  if (migration.isMissing()) {
    return finding + ". Correct that by hand, or in a migration";
  }
  const std::string_view alternative = misfit.kind == Kind::lacksValue
                                           ? "If it had another name, $rename that in a migration. Otherwise "
                                             "check the value in this one, and add it"
                                           : "Add this";
  return fmt::format("{}. {} to database.migrations: {}", finding, alternative, toJson(migration));
}

}  // namespace deck
