#include "operators/database/update_template.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/database/write_checker.hpp"

namespace deck {
namespace {

using namespace syntax;
using Kind = FieldChange::Kind;

constexpr std::array<std::string_view, 5> operatorNames = {"$inc", "$push", "$addToSet", "$pull",
                                                           "$replaceItem"};
constexpr std::array<Kind, 5> operatorKinds = {Kind::increment, Kind::push, Kind::addToSet, Kind::pull,
                                               Kind::replaceItem};
constexpr std::array<std::string_view, 3> clauseNames = {"$set", "$unset", "$rename"};

bool isFieldOperator(std::string_view name) {
  return std::ranges::count(operatorNames, name) > 0;
}

/// Also where it is misspelt, unless an expression's operator is closer.
bool looksLikeFieldOperator(const Compiler& compiler, std::string_view name) {
  if (!name.starts_with('$') || compiler.operators().find(name) != nullptr) {
    return false;
  }
  std::vector<std::string_view> all = compiler.operators().names();
  all.insert(all.begin(), operatorNames.begin(), operatorNames.end());
  return isFieldOperator(name) || didYouMean(name, all) == didYouMean(name, operatorNames);
}

Status checkPlainNames(Value fields) {
  for (const Member& member : fields.members()) {
    if (member.key.starts_with('$')) {
      return fieldError(inQuotes(member.key), "the name of a field can't start with $");
    }
  }
  return {};
}

}  // namespace

std::span<const std::string_view> fieldUpdateNames() {
  return operatorNames;
}

UpdateTemplate::UpdateTemplate(Compiler& compiler, const Node& node, const Expression& fromClient,
                               const Expression& mergePatch) {
  if (fromClient.gives() != Type::missing) {
    parts_.push_back(
        {Kind::mergeFromClient, nullptr, fromClient, mergePatch, Node(Value::null(), &node.origin())});
  }
  addFields(compiler, node, true);
}

void UpdateTemplate::addFields(Compiler& compiler, const Node& fields, bool takesOperators) {
  const bool isComputed = !fields.value().isObject() || fields.isFromEnv() ||
                          compiler.operators().find(fields.operation().key()) != nullptr;
  if (isComputed) {
    parts_.push_back({Kind::merge,
                      nullptr,
                      compiler.expression(fields, input(types::object | Type::missing), "update"),
                      {},
                      fields});
    return;
  }
  for (const Node& member : fields.members()) {
    const std::string_view key = member.key();
    if (!key.starts_with('$')) {
      addField(compiler, member, takesOperators);
    } else if (takesOperators && key == "$set") {
      addFields(compiler, member, false);
    } else if (takesOperators && key == "$unset") {
      Syntax paths = arrayExpression(types::string, types::nothing);
      paths.isInput = true;
      parts_.push_back({Kind::unset, nullptr, compiler.expression(member, paths, key), {}, member});
    } else if (takesOperators && key == "$rename") {
      addRenames(compiler, member);
    } else if (isFieldOperator(key)) {
      compiler.diagnostics().error(
          member.keyPlace(),
          fmt::format(R"({0} has to stand under a field: {{"field": {{"{0}": ...}}}})", key));
    } else if (fields.operation() && didYouMean(key, clauseNames).empty()) {
      compiler.expression(fields);
    } else {
      compiler.diagnostics().error(member.keyPlace(), unknownName("part of an update", key, clauseNames));
    }
  }
}

// The names are written out, or a client could move a hidden value into the open.
void UpdateTemplate::addRenames(Compiler& compiler, const Node& renames) {
  std::set<std::string_view> named;
  for (const Node& rename :
       conform(compiler.arena(), renames, mapOf(text()), "$rename", compiler.diagnostics()).members()) {
    for (const std::string_view path : {rename.key(), rename.text()}) {
      if (path.empty() || path.starts_with('$')) {
        compiler.diagnostics().error(rename.keyPlace(),
                                     R"($rename takes paths that are written out, as in {"old": "new"})");
      } else if (!named.insert(path).second) {
        compiler.diagnostics().error(
            rename.keyPlace(),
            fmt::format("$rename names {} twice; use an update for each step", inQuotes(path)));
      }
    }
    parts_.push_back(
        {Kind::rename, &compiler.arena().make<Path>(rename.key()), Expression(rename.value()), {}, rename});
  }
}

void UpdateTemplate::addField(Compiler& compiler, const Node& field, bool takesOperators) {
  const Path& path = compiler.arena().make<Path>(field.key());
  const std::vector<Node> members = field.members();
  const auto isMeantAsOperator = [&](const Node& member) {
    return looksLikeFieldOperator(compiler, member.key());
  };
  if (!takesOperators || field.isFromEnv() || std::ranges::none_of(members, isMeantAsOperator)) {
    parts_.push_back({Kind::set, &path, compiler.expression(field), {}, field});

    return;
  }
  for (const Node& operation : members) {
    addOperator(compiler, path, operation);
  }
}

void UpdateTemplate::addOperator(Compiler& compiler, const Path& path, const Node& operation) {
  static const Syntax replacing =
      object({required("from", expression(), ""), required("to", expression(), "")});
  const auto* name = std::ranges::find(operatorNames, operation.key());
  if (name == operatorNames.end()) {
    compiler.diagnostics().error(operation.keyPlace(),
                                 unknownName("update operator", operation.key(), operatorNames));
    return;
  }
  const Kind kind = operatorKinds.at(static_cast<std::size_t>(name - operatorNames.begin()));
  if (kind == Kind::replaceItem) {
    const Node ends = conform(compiler.arena(), operation, replacing, *name, compiler.diagnostics());
    parts_.push_back(
        {kind, &path, compiler.expression(ends["from"]), compiler.expression(ends["to"]), operation});
  } else {
    const TypeSet wanted = kind == Kind::increment ? types::number | Type::missing : types::any;
    parts_.push_back({kind,
                      &path,
                      compiler.expression(operation, input(wanted), fmt::format("{} {}", path.text(), *name)),
                      {},
                      operation});
  }
}

Result<Update> UpdateTemplate::bind(Context& context) const {
  ArenaList<FieldChange> changes(context.arena(), parts_.size());
  for (const Part& part : parts_) {
    DECK_TRY(const Value operand, part.operand(context));
    DECK_TRY(const Value replacement, part.replacement(context));
    if (operand.isMissing() || (part.kind == Kind::replaceItem && replacement.isMissing())) {
      continue;
    }
    if (part.kind == Kind::unset) {
      for (const Value path : operand.items()) {
        changes.add({Kind::unset, &context.arena().make<Path>(path.asString())});
      }
      continue;
    }
    DECK_CHECK(part.path == nullptr ? checkPlainNames(operand) : Status());
    const bool isPatch = part.kind == Kind::mergeFromClient && replacement.isTruthy();
    changes.add({isPatch ? Kind::patchFromClient : part.kind, part.path, operand, replacement});
  }
  return Update(changes.span());
}

Shape UpdateTemplate::check(WriteChecker& checker) const {
  Shape set = Shape::closedObject({});
  for (const Part& part : parts_) {
    Shape operand = (part.kind == Kind::replaceItem ? part.replacement : part.operand).shape();
    checker.checkChange(part.kind, part.path, part.written, operand);
    if (part.kind == Kind::unset) {
      set = mergedShape(set, operand.isFromRequest ? operand.opaque() : Shape{Type::missing});
    } else if (part.path == nullptr) {
      set = mergedShape(set, operand);
    } else {
      // A rule that an increment or the like runs into is there to refuse such requests.
      const std::string& name = part.path->steps().front().key;
      const bool isRequested = part.kind != Kind::set || operand.isFromRequest || set.at(name).isFromRequest;
      const bool isWhole = part.kind == Kind::set && part.path->steps().size() == 1;
      set = mergedShape(
          set, Shape::closedObject({{name, isWhole ? operand : Shape{.isFromRequest = isRequested}}}));
    }
  }
  return set;
}

void UpdateTemplate::noteRenames(Collection& collection) const {
  for (const Part& part : parts_) {
    if (part.kind != Kind::rename) {
      continue;
    }
    // Shared code is compiled more than once.
    const std::pair<Path, Path> rename(*part.path, part.operand.constant().asString());
    if (std::ranges::count(collection.renames, rename) == 0) {
      collection.renames.push_back(rename);
    }
  }
}

}  // namespace deck
