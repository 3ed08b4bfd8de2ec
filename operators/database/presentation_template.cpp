#include "operators/database/presentation_template.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/compare.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/database/parameters.hpp"

namespace deck {
namespace {

constexpr std::size_t mostComputedPaths = 1000;
constexpr std::string_view selectRule = "must be an array of dotted paths";

/// Adds what one path of a `select` keeps of an object, which is `stored`, and `shown` without a select.
void keepPath(ObjectShape& kept, const Shape& shown, const Shape& stored, std::span<const Path::Step> steps) {
  const std::string& name = steps.front().key;
  const Shape visible = shown.at(name);
  const Shape whole = stored.at(name);
  if (steps.size() == 1 || !whole.object) {
    kept.set(name, steps.size() > 1 ? Shape() : visible.isAbsent() ? whole : visible);
    return;
  }
  const Shape* before = kept.find(name);
  ObjectShape inner = before != nullptr && before->object ? *before->object : ObjectShape{.isClosed = true};
  keepPath(inner, visible, whole, steps.subspan(1));
  kept.set(name, Shape::objectOf(std::move(inner)).orMissing());
}

/// What a `select` starts from. With `*` that is all, and where a part of it is computed, any of it.
ObjectShape unnamedPart(const Shape& shown, bool hasStar, bool isComputed) {
  ObjectShape kept = shown.object ? *shown.object : ObjectShape();
  for (NamedShape& member : hasStar ? std::span<NamedShape>() : kept.members) {
    if (!member.shape.isAbsent()) {
      member.shape =
          isComputed ? member.shape.orMissing() : Shape::absent(R"(is not among the fields of "select")");
    }
  }
  if (!hasStar && !isComputed) {
    kept.isClosed = true;
    kept.written.clear();
  }
  return kept;
}

bool isIncluded(const Node& include, std::string_view name) {
  return include[name] || holds(include.value(), Value::string(name));
}

}  // namespace

struct PresentationTemplate::Included {
  const Relation* relation;
  FilterTemplate filter;
  SortTemplate sort;
  CountTemplate limit;
  PresentationTemplate presentation;
  Place place;
  Expression condition;
};

PresentationTemplate::PresentationTemplate(Compiler& compiler, const Collection& collection,
                                           const Node& select, const Node& include)
    : collection_(&collection) {
  Shape shape = select.value().isNothing() ? shownShape(compiler, collection)
                                           : compileSelect(compiler, select, include);
  for (const Node& name : include.items()) {
    compileInclude(compiler, name, {});
  }
  for (const Node& options : include.members()) {
    Origin& origin = compiler.arena().make<Origin>(Origin{.place = options.keyPlace()});
    if (options.value().isString()) {
      compiler.diagnostics().error(options.place(),
                                   "the options of a relation must be an object, such as {}");
    } else if (options.flag(true)) {
      compileInclude(compiler, Node(Value::string(options.key()), &origin), options);
    }
  }
  if (!included_.empty()) {
    ObjectShape members = shape.object ? *shape.object : ObjectShape();
    for (const Included* included : included_) {
      const Shape& related = included->presentation.shape();
      const Shape added = included->relation->many ? Shape::arrayOf(related) : either(related, {types::null});
      const std::string& name = included->relation->name;
      members.set(name, included->condition.isConstant() ? added : either(added, shape.at(name)));
    }
    shape = shape.withObject(std::move(members));
  }
  shape_ = &compiler.arena().make<Shape>(std::move(shape));
}

Shape PresentationTemplate::compileSelect(Compiler& compiler, const Node& select, const Node& include) {
  const Shape stored = storedShape(compiler, *collection_);
  std::vector<const Path*> named;
  bool hasStar = false;
  bool isOpen = false;
  auto& written = compiler.arena().make<Selection>(Selection::nothing());
  written_ = &written;
  const bool isList = select.value().isArray();
  for (const Node& part : isList ? select.items() : std::vector{select}) {
    const Expression paths = compiler.expression(part);
    const Value known = paths.constant();
    if (!paths.isConstant()) {
      computed_.push_back(paths);
      isWhollyComputed_ = !isList;
      continue;
    }
    for (const Value path : isList || !known.isArray() ? std::span(&known, 1) : known.items()) {
      if (!path.isString() || (!isList && !known.isArray())) {
        compiler.diagnostics().error(part.place(), fmt::format("select {}", selectRule));
        continue;
      }
      const Path& parsed = compiler.arena().make<Path>(path.asString());
      written.add(parsed);
      compiler.effects().selected.emplace(collection_, parsed.text());
      hasStar = hasStar || parsed.text() == "*";
      if (!either(paths.shape().without(types::array), paths.shape().item()).values) {
        // It comes from the environment, so it is as unknown as one that is computed.
        isOpen = true;
      } else if (parsed.text() != "*" && !isIncluded(include, parsed.text())) {
        checkedField(compiler, stored, parsed.text(), part.place());
        named.push_back(&parsed);
      }
    }
  }
  const Shape shown = shownShape(compiler, *collection_);
  ObjectShape kept = unnamedPart(shown, hasStar, isOpen || !computed_.empty());
  for (const Path* path : named) {
    keepPath(kept, shown, stored, path->steps());
  }
  return shown.withObject(std::move(kept));
}

void PresentationTemplate::compileInclude(Compiler& compiler, const Node& name, const Node& options) {
  const Relation* relation = collection_->relation(name.text());
  if (relation == nullptr) {
    compiler.diagnostics().error(name.place(), name.value().isString()
                                                   ? unknownName("relation of " + collection_->name,
                                                                 name.text(), collection_->relationNames())
                                                   : "an array of includes holds the names of relations");
    return;
  }
  const Collection& target = *relation->target;
  compiler.effects().noteUse(target, Action::read, name.place());
  included_.push_back(&compiler.arena().make<Included>(Included{
      relation,
      FilterTemplate(compiler, options["filter"], target),
      SortTemplate(compiler, options["sort"], target.document, storedShape(compiler, target)),
      CountTemplate::limit(compiler, options["limit"]),
      PresentationTemplate(compiler, target, options["select"], options["include"]),
      name.place(),
      options["when"] ? compiler.condition(options["when"]) : Expression(Value::boolean(true)),
  }));
}

Result<const Selection*> PresentationTemplate::bindSelection(Context& context) const {
  if (computed_.empty()) {
    return written_;
  }
  auto& selection = context.arena().make<Selection>(*written_);
  for (const Expression& part : computed_) {
    DECK_TRY(const Value paths, part(context));
    if (paths.isNothing()) {
      if (isWhollyComputed_) {
        return static_cast<const Selection*>(nullptr);
      }
      continue;
    }
    const std::span<const Value> listed = paths.isArray() ? paths.items() : std::span(&paths, 1);
    if (listed.size() > mostComputedPaths || !std::ranges::all_of(listed, &Value::isString)) {
      return fieldError("select", fmt::format("{}, {} at most", selectRule, mostComputedPaths));
    }
    for (const Value text : listed) {
      if (const Path path(text.asString()); !collection_->document.hides(path)) {
        selection.add(path);
      }
    }
  }
  return static_cast<const Selection*>(&selection);
}

Result<Presentation> PresentationTemplate::bind(Context& context) const {
  DECK_TRY(const Selection* const selection, bindSelection(context));
  ArenaList<Inclusion> inclusions(context.arena(), included_.size());
  for (const Included* included : included_) {
    DECK_TRY(const Value isWanted, included->condition(context));
    if (!isWanted.isTruthy()) {
      continue;
    }
    Inclusion inclusion{included->relation};
    DECK_TRY(inclusion.filter, included->filter.bind(context));
    DECK_TRY(inclusion.sort, included->sort.bind(context));
    DECK_TRY(const CountTemplate::Bound limit, included->limit.bind(context));
    DECK_TRY(inclusion.presentation, included->presentation.bind(context));
    inclusion.limit = limit.count;
    inclusion.defaultLimitAt = limit.isDefault ? included->place : Place();
    inclusions.add(inclusion);
  }
  return Presentation{selection, inclusions.span()};
}

}  // namespace deck
