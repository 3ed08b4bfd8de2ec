#include "operators/database/write_checker.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/checks/comparisons.hpp"
#include "operators/compiler/checks/literals.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/database/parameters.hpp"
#include "operators/database/update_template.hpp"
#include "providers/rules/validation.hpp"

namespace deck {
namespace {

using Kind = FieldChange::Kind;

/// The node of a member or an item where that is written out, and otherwise the whole.
Node partOf(const Node& whole, std::string_view name) {
  const Node part = whole.isPlainObject() ? whole[name] : Node();
  return part ? part : underKey("", whole);
}

Place keyPlaceIn(const Node& whole, std::string_view name) {
  return whole.isPlainObject() && whole[name] ? whole[name].keyPlace() : whole.place();
}

std::vector<std::string_view> namesIn(const Field& object) {
  std::vector<std::string_view> names(object.fields.size());
  std::ranges::transform(object.fields, names.begin(), &Field::name);
  return names;
}

Shape withoutProtected(const Field& document, const Shape& sent) {
  if (!sent.types.includes(types::object)) {
    return sent;
  }
  ObjectShape members = sent.object ? *sent.object : ObjectShape();
  for (const Field& field : document.fields) {
    if (field.hidden || field.readOnly) {
      members.set(field.name, {Type::missing});
    }
  }
  return sent.withObject(std::move(members));
}

/// For a field of an update such as `"n": {"inc": 1}` or `"set": {...}`; nothing for any other.
std::string whyMeantAsChange(const Field* declared, const Node& field, const Shape& value) {
  const std::string_view name = field.key();
  const bool isClause = name == "unset" ? field.value().isArray()
                                        : field.isPlainObject() && (name == "set" || name == "rename");
  if (declared == nullptr && isClause) {
    return fmt::format(R"(without its $, "{0}" is the name of a field; did you mean "${0}"?)", name);
  }
  const std::string hint = dollarHint(value, fieldUpdateNames());
  // Such as {"push": true} among a user's settings.
  const bool mayBeData = declared == nullptr || declared->type == FieldType::json
                             ? value.anyMember().properTypes() == types::boolean
                             : declared->type == FieldType::object;
  return hint.empty() || mayBeData ? "" : "without its $, this is no change but an object to store" + hint;
}

std::string whyRefused(const Field& field, std::string_view name, const Shape& value) {
  const Value unfit =
      unfitValue(value, [&](Value one) { return !one.isScalar() || findViolations(field, one).empty(); });
  if (unfit.isMissing()) {
    return {};
  }
  if (field.allowedValues.isArray() && !field.hasSecretRule && !holds(field.allowedValues, unfit)) {
    return fmt::format("{} can't be {}{}", inQuotes(name), previewJson(unfit),
                       hintAmongValues(unfit, field.allowedValues.items()));
  }
  return fmt::format("{} can't be {}; {}", inQuotes(name), previewJson(unfit),
                     findViolations(field, unfit, name).front());
}

}  // namespace

WriteChecker::WriteChecker(const Call& call)
    : compiler_(call.compiler()),
      collection_(collectionOf(call)),
      validates_(call["validate"].flag(collection_.validates)),
      isExempt_(compiler_.situation().isMigration || !call["validate"].flag(true)) {}

void WriteChecker::warn(Place place, std::string_view topic, std::string warning) {
  if (!isExempt_) {
    compiler_.doubt({place, topic}, std::move(warning));
  }
}

WriteChecker::Target WriteChecker::memberOf(const Target& owner, std::string_view name, Place place,
                                            const ObjectShape* beside) {
  Target member{owner.field == nullptr ? nullptr : owner.field->at(Path::Step(name)),
                owner.name.empty() ? std::string(name) : fmt::format("{}.{}", owner.name, name)};
  const bool isTop = owner.field == &collection_.document;
  if (member.field != nullptr || owner.field == nullptr || (owner.field->fields.empty() && !isTop)) {
    return member;
  }
  const std::string kind = fmt::format("field of {}{}{}", collection_.name, isTop ? "" : ".", owner.name);
  const std::vector<std::string_view> declared = namesIn(*owner.field);
  if (isTop && validates_ && !collection_.additionalFields) {
    warn(place, name, unknownName(kind, name, declared));
    return member;
  }
  WrittenNames& written = compiler_.program().documents.writtenInto(*owner.field);
  written.noteWrite(name, place);
  const std::string_view meant = nearMiss(name, declared);
  if (!isExempt_ && !meant.empty() && (beside == nullptr || beside->find(meant) == nullptr)) {
    compiler_.doubtLater({place, name}, [&written, kind, name = std::string(name), meant] {
      const bool isUsedElsewhere = written.read.contains(name) || written.writers.at(name).size() > 1;
      return isUsedElsewhere
                 ? ""
                 : fmt::format("unknown {} {}; did you mean {}?", kind, inQuotes(name), inQuotes(meant));
    });
  }
  return member;
}

WriteChecker::Target WriteChecker::follow(const Path& path, Place place) {
  Target target{&collection_.document, ""};
  for (const Path::Step& step : path.steps()) {
    target = memberOf(target, step.key, place);
  }
  return target;
}

void WriteChecker::checkValue(const Target& target, const Node& node, const Shape& value) {
  std::string warning = forgottenGet(compiler_, value);
  const Field* field = target.field;
  if (warning.empty() && field != nullptr && !mayBe(value, typesOf(field->type))) {
    warning = fmt::format("{} is declared {}, but {}{}", inQuotes(target.name),
                          field->type == FieldType::datetime ? "a datetime" : typesOf(field->type).describe(),
                          describe({node.key().empty() ? "its value" : expressionName(node), value}),
                          conversionHint(compiler_, value, typesOf(field->type)));
  } else if (warning.empty() && field != nullptr && validates_) {
    warning =
        field->required && value.types == types::null && field != collection_.document.at(collection_.key)
            ? fmt::format("{} is required, so it can't be null; give it a value", inQuotes(target.name))
            : whyRefused(*field, target.name, value);
  }
  warn(node.place(), target.name, warning);
  if (field != nullptr && warning.empty() && value.object) {
    checkMembers(target, node, value);
    checkRequired(target, node, value);
  }
  if (field != nullptr && warning.empty() && field->items && value.items) {
    checkValue({field->items.get(), target.name + ".*"}, underKey("", node),
               value.item().without(types::null));
  }
}

void WriteChecker::checkMembers(const Target& target, const Node& node, const Shape& object) {
  const bool isTop = target.field == &collection_.document;
  if (isTop && !validates_ && object.types.includes(types::object) &&
      !(object.object && object.object->isClosed)) {
    compiler_.program().documents.writtenInto(*target.field).hasOthers = true;
  }
  for (const auto& [name, value] :
       object.object ? std::span(object.object->members) : std::span<const NamedShape>()) {
    if (!value.isAbsent()) {
      checkValue(memberOf(target, name, keyPlaceIn(node, name), object.object.get()), partOf(node, name),
                 value);
    }
  }
}

void WriteChecker::checkRequired(const Target& target, const Node& node, const Shape& object) {
  if (!validates_ || object.properTypes() != types::object) {
    return;
  }
  const std::vector<std::string_view> given =
      object.object ? object.object->names() : std::vector<std::string_view>();
  for (const Field& field : target.field->fields) {
    const bool isNeeded = field.required && field.defaultValue.isMissing() && !field.isComputed &&
                          &field != collection_.document.at(collection_.key);
    if (!isNeeded) {
      continue;
    }
    // A misspelt name is one mistake, not two.
    const std::string_view slip = nearMiss(field.name, given);
    const bool isLacking =
        object.at(field.name).isAbsent() &&
        (slip.empty() || target.field->member(slip) != nullptr || collection_.additionalFields);
    const std::string name = target.name.empty() ? field.name : fmt::format("{}.{}", target.name, field.name);
    warn(node.place(), "lack of " + name,
         isLacking
             ? fmt::format(R"({} requires {}, which is left out here; set it, or give the field a "default")",
                           collection_.name, inQuotes(name))
             : "");
  }
}

Shape WriteChecker::checkDocument(const Node& node, const Shape& document, const Shape& fromClient) {
  const Target top{&collection_.document, ""};
  checkMembers(top, node, document);
  checkMembers(top, Node(Value::null(), &node.origin()), withoutProtected(collection_.document, fromClient));
  if (!document.types.includes(types::object)) {
    return document;
  }
  Shape whole = mergedShape(withoutProtected(collection_.document, fromClient), document);
  checkRequired(top, node, whole);
  return whole;
}

WriteChecker::Target WriteChecker::checkChanged(const Path& path, const Node& node, TypeSet wanted) {
  Target target = follow(path, node.keyPlace());
  if (target.field != nullptr && !typesOf(target.field->type).overlaps(wanted)) {
    warn(node.keyPlace(), node.key(),
         fmt::format("{} is for {}, but {} is declared {}; set its value instead", node.key(),
                     wanted.describe(), inQuotes(target.name), typesOf(target.field->type).describe()));
  }
  return target;
}

void WriteChecker::checkUnset(const Node& node, const Shape& paths) {
  const Shape::Values names = paths.item().literals;
  for (const Value name : names ? std::span(*names) : std::span<const Value>()) {
    if (!name.isString()) {
      continue;
    }
    const Path path(name.asString());
    checkedPath(compiler_, storedShape(compiler_, collection_), "", path.steps(),
                {node.place(), Naming::Purpose::removal});
    const Field* field = collection_.document.at(path);
    if (validates_ && field != nullptr && field->required && field->defaultValue.isMissing()) {
      warn(node.place(), "lack of " + path.text(),
           fmt::format("{} is required, so it can't be unset; set it instead", inQuotes(path.text())));
    }
  }
}

void WriteChecker::checkChange(Kind kind, const Path* path, const Node& node, const Shape& operand) {
  switch (kind) {
    case Kind::merge:
      return checkMembers({&collection_.document, ""}, node, operand);
    case Kind::mergeFromClient:
    case Kind::patchFromClient:
      return checkMembers(
          {&collection_.document, ""}, node,
          withoutProtected(collection_.document, operand).without(types::any.without(types::object)));
    case Kind::set:
      if (const std::string warning = whyMeantAsChange(collection_.document.at(*path), node, operand);
          !warning.empty()) {
        return compiler_.diagnostics().warning(node.keyPlace(), warning);
      }
      return checkValue(follow(*path, node.keyPlace()), node, operand);
    case Kind::unset:
      return checkUnset(node, operand);
    case Kind::increment:
      checkChanged(*path, node, types::number);
      return;
    case Kind::rename:
      checkedPath(compiler_, storedShape(compiler_, collection_), "", path->steps(),
                  {node.keyPlace(), Naming::Purpose::removal});
      follow(Path(node.text()), node.place());
      return;
    default:
      break;
  }
  const Target array = checkChanged(*path, node, types::array);
  // What is taken out of an array need not be valid.
  if (kind != Kind::pull && array.field != nullptr && array.field->items) {
    checkValue({array.field->items.get(), array.name + ".*"}, underKey("", node), operand);
  }
}

}  // namespace deck
