#include "providers/rules/schema_record.hpp"

#include <algorithm>

#include "core/text/text.hpp"

namespace deck {
namespace {

void addParts(const Field& field, FieldTrail& trail, SchemaRecord& record) {
  const auto add = [&](const Field& part, std::optional<std::string> step) {
    trail.push_back(std::move(step));
    record[trail] = {part.type, part.required, !part.defaultValue.isMissing(), part.hidden};
    addParts(part, trail, record);
    trail.pop_back();
  };
  for (const Field& member : field.fields) {
    add(member, member.name);
  }
  if (field.items) {
    add(*field.items, std::nullopt);
  }
}

}  // namespace

std::string describeTrail(const FieldTrail& trail) {
  std::string text;
  for (const std::optional<std::string>& step : trail) {
    text += step && !text.empty() ? "." : "";
    text += step.value_or("[]");
  }
  return text;
}

bool anyValueAt(Value document, std::span<const FieldTrail::value_type> trail,
                FunctionRef<bool(Value)> fits) {
  if (trail.empty()) {
    return fits(document);
  }
  const auto goesOn = [&](Value part) { return anyValueAt(part, trail.subspan(1), fits); };
  if (const std::optional<std::string>& name = trail.front()) {
    return document.isObject() && goesOn(document.get(*name));
  }
  return std::ranges::any_of(document.items(), goesOn);
}

SchemaRecord recordOf(const Collection& collection) {
  SchemaRecord record;
  FieldTrail trail;
  addParts(collection.document, trail, record);
  return record;
}

std::string formatRecord(const SchemaRecord& record) {
  std::string text;
  for (const auto& [trail, field] : record) {
    std::vector<std::string> steps;
    for (const std::optional<std::string>& step : trail) {
      steps.push_back(step ? percentEncode(*step) : "*");
    }
    text += join(steps, "/") + " ";
    text += nameOfType(field.type);
    text += field.required ? " required" : "";
    text += field.hasDefault ? " default" : "";
    text += field.hidden ? " hidden" : "";
    text += field.isUnfit ? " unfit\n" : "\n";
  }
  return text;
}

SchemaRecord parseRecord(std::string_view text) {
  SchemaRecord record;
  while (!text.empty()) {
    std::string_view line = takeUntil(text, '\n');
    FieldTrail trail;
    for (const std::string_view step : split(takeUntil(line, ' '), '/')) {
      trail.push_back(step == "*" ? std::nullopt : std::optional(percentDecode(step)));
    }
    const FieldType type = fieldTypeNamed(takeUntil(line, ' '));
    const std::vector<std::string_view> rules = split(line, ' ');
    const auto has = [&](std::string_view rule) { return std::ranges::count(rules, rule) > 0; };
    record[trail] = {type, has("required"), has("default"), has("hidden"), has("unfit")};
  }
  return record;
}

}  // namespace deck
