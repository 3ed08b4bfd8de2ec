#include "runtime/config/describe/database_sketch.hpp"

#include <algorithm>

namespace deck {
namespace {

Sketch selected(const Collection& collection, const Node& select) {
  Sketch whole = Sketch::ofDocument(collection);
  if (select.value().isNothing()) {
    return whole;
  }
  Sketch kept{.types = types::object, .isClosed = true};
  for (const Node& item : select.value().isArray() ? select.items() : std::vector{select}) {
    if (!item.value().isString()) {
      return {types::object};
    }
    const Path path(item.text());
    const std::string& name = path.empty() ? path.text() : path.steps().front().key;
    const Field* field = collection.document.member(name);
    if (name == "*") {
      std::ranges::for_each(whole.members, [&](const auto& member) { kept.set(member.name, member.sketch); });
      kept.isClosed = whole.isClosed;
    } else if (path.steps().size() > 1) {
      kept.set(name, Sketch());
    } else {
      kept.set(name,
               field != nullptr && field->hidden ? Sketch::ofField(*field, true, true) : whole.at(name));
    }
  }
  return kept;
}

Sketch valueAt(Sketch row, std::string_view field) {
  const Path path(field);
  for (const Path::Step& step : path.steps()) {
    row = row.at(step.key);
  }
  return row;
}

Sketch grouped(const Sketch& row, const Node& group) {
  const auto orNull = [](const Sketch& value) { return either(value.without(Type::missing), {types::null}); };
  Sketch result{.types = types::object, .isClosed = true};
  for (const Node& field : group["by"].value().isString() ? std::vector{group["by"]} : group["by"].items()) {
    const Sketch key = valueAt(row, field.text());
    if (field.text().find('.') == std::string_view::npos) {
      result.set(field.text(), key.types.includes(Type::missing) ? orNull(key) : key);
    } else {
      result.isClosed = false;
    }
  }
  for (const Node& aggregate : group["aggregates"].members()) {
    const std::string_view kind = aggregate.operation().key();
    if (kind == "$count" || kind == "$sum") {
      result.set(aggregate.key(), {kind == "$sum" ? types::number : types::integer});
    } else {
      result.set(aggregate.key(),
                 orNull(kind == "$avg" ? Sketch{types::number} : valueAt(row, aggregate.operation().text())));
    }
  }
  return result;
}

}  // namespace

Sketch sketchOfRead(const Collection& collection, const Node& parameters) {
  Sketch document = selected(collection, parameters["select"]);
  const Node include = parameters["include"];
  for (const Node& entry : include.value().isArray() ? include.items() : include.members()) {
    const Relation* relation = collection.relation(include.value().isArray() ? entry.text() : entry.key());
    if (relation != nullptr && entry.flag(true)) {
      const Sketch related = sketchOfRead(*relation->target, entry);
      document.set(relation->name,
                   relation->many ? Sketch::arrayOf(related) : either(related, {types::null}));
    }
  }
  if (parameters["depthField"]) {
    document.set(parameters["depthField"].text(), {types::integer});
  }
  return document;
}

Sketch sketchOfAggregate(const Collection& collection, const Node& stages) {
  Sketch row = Sketch::ofDocument(collection);
  for (const Node& stage : stages.items()) {
    if (const std::string_view field = stage["$unwind"].text(); field.find('.') != std::string_view::npos) {
      row.set(field.substr(0, field.find('.')), Sketch());
    } else if (stage["$unwind"]) {
      row.set(field, row.at(field).item());
    } else if (stage["$group"]) {
      row = grouped(row, stage["$group"]);
    }
  }
  return row;
}

}  // namespace deck
