#include "operators/database/filter_template.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/branches.hpp"
#include "operators/database/filter_checks.hpp"
#include "operators/database/filter_scope.hpp"
#include "operators/database/operand.hpp"
#include "operators/database/parameters.hpp"

namespace deck {
namespace {

using MaybeFilter = std::optional<Filter>;
using Combiner = Filter (*)(Arena&, std::span<const Filter>);

constexpr std::array<std::string_view, 5> nestingConditions = {"$not", "$elemMatch", "$some", "$none",
                                                               "$tags"};
constexpr std::array<std::string_view, 5> clauses = {"$and", "$or", "$not", "$if", "$dynamic"};

bool isCondition(std::string_view name) {
  return findCondition(name) != nullptr || std::ranges::count(nestingConditions, name) > 0;
}

/// It is dropped where it has parts and all of them are.
Clause combined(Combiner combine, std::vector<Clause> parts) {
  if (parts.size() == 1) {
    return std::move(parts.front());
  }
  return [combine, parts = std::move(parts)](Binding& binding) -> Result<MaybeFilter> {
    ArenaList<Filter> kept(binding.arena, parts.size());
    for (const Clause& part : parts) {
      DECK_TRY(const MaybeFilter filter, part(binding));
      if (filter) {
        kept.add(*filter);
      }
    }
    return kept.empty() && !parts.empty() ? MaybeFilter() : combine(binding.arena, kept.span());
  };
}

Clause negation(Clause inner) {
  return [inner = std::move(inner)](Binding& binding) -> Result<MaybeFilter> {
    DECK_TRY(const MaybeFilter filter, inner(binding));
    return filter ? negated(binding.arena, *filter) : filter;
  };
}

/// The grammar of filters, for those of the config and those from data alike.
class FilterCompiler {
 public:
  explicit FilterCompiler(FilterSource& source) : source_(source) {}

  bool sawDynamic() const { return sawDynamic_; }

  Clause filter(const Node& node, const FilterScope& scope) {
    if (scope.depth > deepestFilter) {
      return source_.refuse(node.place(), fmt::format("a filter may nest {} deep at most", deepestFilter));
    }
    if (source_.isRule() && isVerdict(node)) {
      return verdict(node, scope);
    }
    if (source_.isRule() && node.value().isNull()) {
      return source_.refuse(node.place(), "a rule must be a filter, true or false, not null");
    }
    if (!node.value().isObject()) {
      return source_.refuse(node.place(),
                            fmt::format("a filter must be an object, not {}", describeType(node.value())));
    }
    if (node.value().members().empty()) {
      return counted(node, constantClause({}));
    }
    std::vector<Clause> parts;
    for (const Node& member : node.members()) {
      if (source_.mistake()) {
        break;
      }
      parts.push_back(member.key().starts_with('$') ? clause(member, scope) : field(member, scope));
    }
    return combined(allOf, std::move(parts));
  }

 private:
  Clause counted(const Node& node, Clause clause) {
    if (++conditions_ == mostFilterConditions + 1) {
      return source_.refuse(node.place(),
                            fmt::format("a filter may have {} conditions at most", mostFilterConditions));
    }
    return clause;
  }

  bool isVerdict(const Node& node) const {
    const std::string_view name = node.operation().key();
    const bool isOperator =
        std::ranges::count(clauses, name) == 0 && source_.compiler()->operators().find(name) != nullptr;
    return node.value().isBoolean() || (isOperator && !isCondition(name));
  }

  /// A part of a rule that holds for all documents or for none.
  Clause verdict(const Node& node, const FilterScope& scope) {
    const Expression holds = source_.compiler()->expression(
        node, syntax::expression(types::boolean | types::nothing), "a rule that is no filter");
    return [holds, inverted = scope.inverted](Binding& binding) -> Result<MaybeFilter> {
      DECK_TRY(const Value value, binding.context == nullptr ? holds.constant() : holds(*binding.context));
      return MaybeFilter(constantFilter(value.isNothing() ? inverted : value.asBoolean()));
    };
  }

  Clause clause(const Node& node, const FilterScope& scope) {
    const std::string_view name = node.key();
    if (name == "$and" || name == "$or") {
      return junction(node, scope);
    }
    if (name == "$not" && (node.value().isObject() || !scope.isElement)) {
      return negation(filter(node, scope.negated()));
    }
    if (source_.compiler() != nullptr && (name == "$if" || name == "$dynamic")) {
      return name == "$if" ? choice(node, scope) : dynamic(node, scope);
    }
    if (scope.isElement && isCondition(name)) {
      return condition(node, scope.subject(source_.arena(), source_.arena().make<Path>()), scope);
    }
    if (source_.compiler() != nullptr && !isCondition(name) &&
        source_.compiler()->operators().find(name) != nullptr) {
      return source_.refuse(node.keyPlace(),
                            fmt::format(R"(the shape of a filter can't be computed; to take one from data, )"
                                        R"(write {{"$dynamic": {{"{}": ...}}}})",
                                        name));
    }
    const std::span<const std::string_view> known =
        std::span(clauses).first(source_.compiler() != nullptr ? 5 : 3);
    return source_.refuse(node.keyPlace(), isCondition(name)
                                               ? fmt::format("{} has to stand under a field", name)
                                               : unknownName("filter clause", name, known));
  }

  Clause junction(const Node& node, const FilterScope& scope) {
    if (!node.value().isArray()) {
      return source_.refuse(node.place(), fmt::format("{} needs an array of filters", node.key()));
    }
    std::vector<Clause> parts;
    for (const Node& item : node.items()) {
      if (source_.mistake()) {
        break;
      }
      parts.push_back(filter(item, scope.deeper()));
    }
    Clause whole = combined(node.key() == "$and" ? allOf : anyOf, std::move(parts));
    return node.value().isTruthy() ? whole : counted(node, whole);
  }

  Clause choice(const Node& node, const FilterScope& scope) {
    const Branches branches = compileBranches(*source_.compiler(), node);
    if (!branches.nodes.back() && source_.keepsConditions()) {
      source_.refuse(
          node.keyPlace(),
          fmt::format(R"(this $if needs an "else": without its clause, the {} would reach more documents)",
                      source_.user()));
    }
    std::vector<Clause> options;
    branches.forEach(*source_.compiler(), [&](const Node& branch, const Compiler::Branch& /*entered*/) {
      options.push_back(!branch                                        ? Clause()
                        : branch.value().isNull() && !source_.isRule() ? constantClause({})
                                                                       : filter(branch, scope.deeper()));
    });
    return [choose = branches.choose, options](Binding& binding) -> Result<MaybeFilter> {
      DECK_TRY(const std::size_t taken,
               binding.context == nullptr ? std::size_t{0} : choose(*binding.context));
      return options[taken] ? options[taken](binding) : MaybeFilter();
    };
  }

  Clause dynamic(const Node& node, const FilterScope& outer) {
    static const Syntax gate = syntax::object({
        syntax::required("from", syntax::expression(), ""),
        syntax::optional("allow", syntax::listOf(syntax::text()), ""),
    });
    sawDynamic_ = true;
    source_.compiler()->effects().errors.insert(ErrorKind::validation);
    FilterScope scope = outer.fromData();
    Node from = node;
    if (node.isPlainObject() && (node["from"] || node["allow"])) {
      const Node checked =
          conform(source_.arena(), node, gate, "$dynamic", source_.compiler()->diagnostics());
      from = checked["from"];
      scope.allowed = checked["allow"].value();
      checkAllowed(*source_.compiler(), outer, checked["allow"]);
    }
    return [operand = Operand(source_, from, false), scope,
            guardsWrite = source_.keepsConditions()](Binding& binding) -> Result<MaybeFilter> {
      DECK_TRY(const Operand::Given given,
               binding.context == nullptr ? Operand::Given{Operand::State::dropped} : operand.bind(binding));
      if (given.state != Operand::State::present) {
        return given.state == Operand::State::dropped ? MaybeFilter() : constantFilter(scope.inverted);
      }
      FilterSource data(binding.arena);
      const Clause compiled = FilterCompiler(data).filter(Node(given.value), scope);
      if (data.mistake()) {
        return std::move(*data.mistake());
      }
      DECK_TRY(const MaybeFilter filter, compiled(binding));
      if (guardsWrite && (given.value.members().empty() ||
                          (scope.inverted ? filter->isNothing() : filter->isEverything()))) {
        return validationError("the filter is empty, so it would change every document");
      }
      return filter;
    };
  }

  Clause field(const Node& node, const FilterScope& scope) {
    Subject subject = scope.subject(source_.arena(), source_.arena().make<Path>(node.key()));
    if (scope.shape != nullptr && !node["$some"] && !node["$none"]) {
      subject.shape = &source_.arena().make<Shape>(checkSubject(*source_.compiler(), scope, node));
    }
    return conditionsUnder(node, subject, scope);
  }

  /// An object of conditions, or else a value to equal.
  Clause conditionsUnder(const Node& node, const Subject& subject, const FilterScope& scope) {
    const std::vector<Node> members = node.isFromEnv() ? std::vector<Node>() : node.members();
    const auto startsCondition = [&](const Node& member) {
      const bool isExpression =
          members.size() == 1 && source_.compiler() != nullptr && isOperand(member.key());
      return isCondition(member.key()) || (member.key().starts_with('$') && !isExpression);
    };
    if (std::ranges::none_of(members, startsCondition)) {
      return condition(underKey("$eq", node), subject, scope);
    }
    std::vector<Clause> parts;
    for (const Node& member : members) {
      if (source_.mistake()) {
        break;
      }
      parts.push_back(condition(member, subject, scope));
    }
    return combined(allOf, std::move(parts));
  }

  bool isOperand(std::string_view name) const {
    return name == "$optional" || name == "$nullable" ||
           source_.compiler()->operators().find(name) != nullptr;
  }

  Clause condition(const Node& node, Subject subject, const FilterScope& scope) {
    const std::string_view name = node.key();
    if (scope.depth > deepestFilter) {
      return filter(node, scope);
    }
    if (name == "$not") {
      subject.inverted = !subject.inverted;
      return negation(conditionsUnder(node, subject, scope.negated()));
    }
    if (name == "$some" || name == "$none") {
      return counted(node, related(node, subject, scope));
    }
    if (Status usable = scope.checkUse(subject, name == "$elemMatch" && node.value().isTruthy());
        !usable.ok()) {
      return source_.refuse(node.place(), std::move(usable.error()));
    }
    if (subject.shape != nullptr && (name == "$elemMatch" || name == "$tags")) {
      checkIsArray(*source_.compiler(), subject, node);
    }
    if (name == "$elemMatch") {
      return element(node, subject, scope);
    }
    if (name == "$tags") {
      return counted(node, compileTags(source_, subject, node));
    }
    const Condition* known = findCondition(name);
    if (known == nullptr) {
      return source_.refuse(node.keyPlace(), unknownCondition(name));
    }

    return counted(node, compileCondition(source_, subject, *known, node));
  }

  std::string unknownCondition(std::string_view name) const {
    std::vector<std::string_view> known = conditionNames();
    if (source_.compiler() != nullptr && didYouMean(name, known).empty()) {
      std::vector<std::string_view> operands = source_.compiler()->operators().names();
      operands.insert(operands.end(), {"$optional", "$nullable"});
      if (std::ranges::count(operands, name) > 0) {
        return fmt::format("{} gives a value, so it can't stand beside conditions; put it under $eq", name);
      }
      if (!didYouMean(name, operands).empty()) {
        return unknownName("operator", name, operands);
      }
    }
    return unknownName("condition", name, known);
  }

  Clause element(const Node& node, const Subject& subject, const FilterScope& scope) {
    FilterScope items = scope.inItemsOf(subject);
    items.shape = subject.shape == nullptr ? nullptr : &source_.arena().make<Shape>(subject.shape->item());
    return [path = subject.path, inner = filter(node, items)](Binding& binding) -> Result<MaybeFilter> {
      DECK_TRY(const MaybeFilter fits, inner(binding));
      if (!fits) {
        return fits;
      }
      return MaybeFilter(
          {.kind = Filter::Kind::element, .path = path, .children = {&binding.arena.make<Filter>(*fits), 1}});
    };
  }

  Clause related(const Node& node, const Subject& subject, const FilterScope& scope) {
    const bool isNone = node.key() == "$none";
    Result<const Relation*> relation = scope.relationOf(subject, node.value().isTruthy());
    if (!relation.ok()) {
      return source_.refuse(node.keyPlace(), std::move(relation.error()));
    }
    FilterScope beyond = scope.through(**relation, subject, isNone);
    if (Compiler* compiler = source_.compiler()) {
      beyond.shape = &source_.arena().make<Shape>(storedShape(*compiler, *beyond.collection));
      compiler->effects().noteUse(*beyond.collection, Action::read, node.keyPlace());
    }
    const Clause inner = node.value().isNull() ? constantClause({}) : filter(node, beyond);
    return [relation = *relation, inner, isNone](Binding& binding) -> Result<MaybeFilter> {
      DECK_TRY(const MaybeFilter fits, inner(binding));
      if (!fits) {
        return fits;
      }
      const Filter some = relatedFilter(binding.arena, *relation, *fits);
      return MaybeFilter(isNone ? negated(binding.arena, some) : some);
    };
  }

  FilterSource& source_;
  std::size_t conditions_ = 0;
  bool sawDynamic_ = false;
};

}  // namespace

std::vector<std::string_view> conditionNames() {
  std::vector<std::string_view> names;
  for (const Condition& condition : conditions()) {
    names.push_back(condition.name);
  }
  names.insert(names.end(), nestingConditions.begin(), nestingConditions.end());
  return names;
}

std::span<const std::string_view> clauseNames() {
  return clauses;
}

FilterTemplate::FilterTemplate(Compiler& compiler, const Node& node, const Collection& collection, Use use)
    : FilterTemplate(compiler, node, collection, collection.document, storedShape(compiler, collection),
                     use) {}

FilterTemplate::FilterTemplate(Compiler& compiler, const Node& node, const Collection& collection,
                               const Field& row, const Shape& rowShape, Use use)
    : root_(constantClause({})), use_(use) {
  if (!node.value().isNothing() || use == Use::rule) {
    FilterSource source(compiler, use);
    FilterCompiler grammar(source);
    root_ = grammar.filter(
        node,
        {.collection = &collection, .declared = &row, .shape = &compiler.arena().make<Shape>(rowShape)});
    hasDynamicPart_ = grammar.sawDynamic();
  }
}

Result<Filter> FilterTemplate::bind(Context& context) const {
  Binding binding{context.arena(), &context};
  DECK_TRY(const MaybeFilter bound, root_(binding));
  const Filter filter = bound.value_or(Filter());
  if (use_ != Use::read && binding.openedByData && filter.isEverything()) {
    return validationError("the filter is empty, so it would change every document");
  }
  return filter;
}

Filter FilterTemplate::sample(Arena& arena) const {
  Binding binding{arena};
  const Result<MaybeFilter> bound = root_(binding);
  return bound.ok() ? bound->value_or(Filter()) : Filter();
}

}  // namespace deck
