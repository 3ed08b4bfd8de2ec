#include <fmt/core.h>

#include <algorithm>

#include "core/values/json.hpp"
#include "operators/access/reader.hpp"
#include "operators/database/parameters.hpp"
#include "operators/database/row_shapes.hpp"
#include "operators/families.hpp"
#include "operators/time/parameters.hpp"
#include "providers/reads/aggregation.hpp"

namespace deck {
namespace {

using namespace syntax;
using StageTemplate = std::function<Result<Stage>(Context&)>;

/// In the order of Aggregate::Kind.
const Syntax& aggregateSyntax() {
  static const Syntax kinds = object({
      optional("$count", literal(types::null), "The number of rows."),
      optional("$sum", text(), "The sum of a field's numbers."),
      optional("$avg", text(), "The mean of a field's numbers."),
      optional("$min", text(), "A field's first value in sort order, without null."),
      optional("$max", text(), "A field's last value in sort order, without null."),
  });
  return kinds;
}

Syntax bySyntax() {
  const Syntax period =
      object({required("field", text(), "A field of dates. Each counts as the start of its unit."), unitKey(),
              timezoneKey()});
  return orVariant(orElse(listOf(orVariant(text(), period)), types::string | types::null), period);
}

Syntax stageSyntax() {
  return object({
      optional("$match", written(Syntax::Grammar::filter), "Keeps the rows that fit a filter."),
      optional("$unwind", text(), "Repeats a row for each item of an array field."),
      optional(
          "$group",
          object({
              required("by", bySyntax(),
                       "A field or a `{field, unit, timezone?}`, several of those, or null for one group."),
              optional("aggregates", mapOf(aggregateSyntax()), "What to work out for each group, by name."),
          }),
          "Makes one row of each group."),
      optional("$sort", expression(), "As the `sort` of `$dbQuery`."),
      optional("$skip", expression(), "Leaves out so many rows."),
      optional("$limit", expression(), "Keeps so many rows."),
  });
}

/// Compiles the stages in turn, and follows what they do to the declarations of a row.
class PipelineCompiler {
 public:
  explicit PipelineCompiler(Call& call)
      : call_(call),
        compiler_(call.compiler()),
        collection_(&collectionOf(call)),
        row_(&collection_->document),
        shapes_(compiler_, *collection_) {}

  const Shape& resultShape() const { return shapes_.shown(); }

  StageTemplate stage(const Node& node) {
    const std::string_view name = node.key();
    if (name == "$match") {
      return match(node);
    }
    if (name == "$unwind") {
      return [fixed = unwind(node)](Context&) -> Result<Stage> { return fixed; };
    }
    if (name == "$group") {
      return withPeriods(group(node), node);
    }
    if (name == "$sort") {
      return [sort = SortTemplate(compiler_, node, *row_, shapes_.row())](Context& context) -> Result<Stage> {
        DECK_TRY(const auto keys, sort.bind(context));
        return Stage{.kind = Stage::Kind::sort, .sort = keys};
      };
    }
    const bool isLimit = name == "$limit";
    return [isLimit, count = isLimit ? CountTemplate::limit(compiler_, node)
                                     : CountTemplate(compiler_, node, 0)](Context& context) -> Result<Stage> {
      DECK_TRY(const CountTemplate::Bound bound, count.bind(context));
      return Stage{.kind = isLimit ? Stage::Kind::limit : Stage::Kind::skip,
                   .count = bound.count.value_or(INT64_MAX)};
    };
  }

 private:
  StageTemplate match(const Node& node) {
    return [filter = FilterTemplate(compiler_, node, *collection_, *row_, shapes_.row())](
               Context& context) -> Result<Stage> {
      DECK_TRY(const Filter bound, filter.bind(context));
      return Stage{.kind = Stage::Kind::match, .filter = bound};
    };
  }

  Path fieldOf(const Node& name, bool isReturned) {
    Path path(name.text());
    if (name.text().starts_with('$')) {
      call_.error(name, "a field is named without a $");
    } else if (isReturned && row_->exposesHidden(path)) {
      call_.error(name, fmt::format("{} is hidden, so no group can show it", inQuotes(name.text())));
    }
    return path;
  }

  Stage unwind(const Node& node) {
    shapes_.unwind(node);
    const Path& field = compiler_.arena().make<Path>(fieldOf(node, false));
    row_ = &compiler_.arena().make<Field>(afterUnwind(*row_, field));
    return {.kind = Stage::Kind::unwind, .field = &field};
  }

  Stage group(const Node& node) {
    shapes_.group(node);
    auto& grouping = compiler_.arena().make<Grouping>();
    auto& grouped = compiler_.arena().make<Field>();
    const auto carryOver = [&](const Path& from, std::string_view name) {
      if (const Field* declared = row_->at(from)) {
        grouped.fields.push_back(*declared);
        grouped.fields.back().name = name;
      }
    };
    for (const Node& entry : groupedBy(node)) {
      const Node name = entry["field"] ? entry["field"] : entry;
      if (entry["field"] && std::ranges::count(grouping.by, Path(name.text())) > 0) {
        call_.error(name, "the group has this field already");
      }
      grouping.by.push_back(fieldOf(name, true));
      carryOver(grouping.by.back(), name.text());
    }
    for (const Node& named : node["aggregates"].members()) {
      const Node operation = named.operation();
      const auto takesName = [&](const Path& by) { return by.steps().front().key == named.key(); };
      if (named.value().members().size() > 1 || std::ranges::any_of(grouping.by, takesName)) {
        call_.error(named, operation ? "this name is taken by a field of \"by\""
                                     : "an aggregate has one key, such as $count");
      } else if (operation) {
        const auto kind = static_cast<Aggregate::Kind>(aggregateSyntax().key(operation.key()) -
                                                       aggregateSyntax().keys.data());
        grouping.aggregates.push_back({std::string(named.key()), kind,
                                       kind == Aggregate::Kind::count ? Path() : fieldOf(operation, true)});
        if (kind >= Aggregate::Kind::minimum) {
          carryOver(grouping.aggregates.back().field, named.key());
        }
      }
    }
    collection_ = &compiler_.arena().make<Collection>();
    row_ = &grouped;
    return {.kind = Stage::Kind::group, .grouping = &grouping};
  }

  StageTemplate withPeriods(const Stage& stage, const Node& node) {
    std::vector<std::tuple<std::size_t, UnitParameter, ZoneParameter>> written;
    const std::vector<Node> entries = groupedBy(node);
    for (std::size_t i = 0; i < entries.size(); ++i) {
      if (entries[i]["field"]) {
        written.emplace_back(i, UnitParameter(compiler_, entries[i]["unit"]),
                             ZoneParameter(compiler_, entries[i]["timezone"]));
      }
    }
    return [stage, written](Context& context) -> Result<Stage> {
      ArenaList<Period> periods(context.arena(), written.size());
      for (const auto& [position, unit, zone] : written) {
        Period period{position};
        DECK_TRY(period.unit, unit(context));
        DECK_TRY(period.zone, zone(context));
        periods.add(period);
      }
      Stage bound = stage;
      bound.periods = periods.span();
      return bound;
    };
  }

  Call& call_;
  Compiler& compiler_;
  const Collection* collection_;
  const Field* row_;
  RowShapes shapes_;
};

Expression buildAggregate(Call& call) {
  constexpr std::size_t mostStages = 100;
  const Collection& collection = collectionToRead(call);
  const std::vector<Node> written = call["pipeline"].items();
  if (written.size() > mostStages) {
    call.error(call["pipeline"], fmt::format("a pipeline may have {} stages at most", mostStages));
  }
  const Node firstFilter = written.empty() ? Node() : written.front()["$match"];
  noteRead(call.compiler(), call.name(), call.place(), collection,
           FilterTemplate(call.compiler(), firstFilter, collection));

  PipelineCompiler compiler(call);
  std::vector<StageTemplate> templates;
  for (const Node& stage : written) {
    if (stage.value().members().size() > 1) {
      call.error(stage, "a stage has one key; give each its own object");
    } else if (stage.operation()) {
      templates.push_back(compiler.stage(stage.operation()));
    }
  }
  return call.make(
      resultListOf(compiler.resultShape()),
      [&program = call.compiler().program(), &collection, templates](Context& context) -> Result<Value> {
        Reader reader(program, context);
        std::vector<Stage> stages(templates.size());
        for (std::size_t i = 0; i < stages.size(); ++i) {
          DECK_TRY(stages[i], templates[i](context));
          // The rules of its relations can't be evaluated in the middle of a scan.
          DECK_CHECK(reader.restrict(collection, stages[i].filter));
        }
        return aggregate(reader.session(), context.arena(), collection, stages);
      });
}

}  // namespace

void addAggregateOperator(OperatorRegistry& registry) {
  registry.add(
      "Database reads",
      {
          .name = "$dbAggregate",
          .summary = "The rows that come out of a pipeline of stages.",
          .argument = object({
              keys::collection(),
              required("pipeline", listOf(stageSyntax()),
                       "Stages: `$match`, `$unwind`, `$group`, `$sort`, `$skip` and `$limit`."),
          }),
          .gives = types::array,
          .example =
              R"({"$dbAggregate": {"collection": "notes", "pipeline": [{"$unwind": "tags"}, {"$group": {"by": "tags", "aggregates": {"notes": {"$count": null}}}}]}})",
          .result = R"([{"tags": "garden", "notes": 1}, {"tags": "home", "notes": 2}])",
          .build = buildAggregate,
      });
}

}  // namespace deck
