#include "providers/reads/aggregation.hpp"

#include <algorithm>
#include <utility>

#include "core/tasks/task.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "providers/query/matcher.hpp"
#include "providers/reads/group_table.hpp"
#include "providers/reads/selection.hpp"
#include "providers/rules/update.hpp"

namespace deck {
namespace {

using Kind = Stage::Kind;

/// Pushes rows through stages. A row lasts only for its push, so stages that hold rows copy them.
class Pipeline {
 public:
  Pipeline(Session& session, Arena& arena, std::span<const Stage> stages)
      : session_(session), arena_(arena), stages_(stages), states_(stages.size()), output_(arena) {
    for (std::size_t i = 0; i < stages.size(); ++i) {
      if (stages[i].kind == Kind::group) {
        states_[i].groups.emplace(arena, *stages[i].grouping, stages[i].periods);
      }
    }
  }

  GroupTable& firstGroups() { return *states_.front().groups; }

  /// False once no more rows are wanted.
  Result<bool> push(std::size_t position, Value row) {
    checkpoint();
    if (position == stages_.size()) {
      output_.add(deepCopy(arena_, row));
      return true;
    }
    const Stage& stage = stages_[position];
    State& state = states_[position];
    switch (stage.kind) {
      case Kind::match:
        return matches(stage.filter, row, session_) ? push(position + 1, row) : true;
      case Kind::unwind:
        return unwind(position, row);
      case Kind::group:
        DECK_CHECK(state.groups->add(row));
        return true;
      case Kind::sort:
        state.held.push_back({deepCopy(arena_, row), state.seen++});
        return true;
      case Kind::skip:
        return ++state.seen > stage.count ? push(position + 1, row) : true;
      case Kind::limit:
        break;
    }
    return ++state.seen <= stage.count ? push(position + 1, row) : false;
  }

  /// Lets each stage that holds rows pass them on.
  Result<Value> finish() {
    for (std::size_t position = 0; position < stages_.size(); ++position) {
      DECK_TRY(const std::vector<Value> rows, release(stages_[position], states_[position]));
      bool wanted = true;
      for (auto row = rows.begin(); row != rows.end() && wanted; ++row) {
        DECK_TRY(wanted, push(position + 1, *row));
      }
    }
    return output_.finish();
  }

 private:
  struct State {
    std::int64_t seen = 0;
    std::vector<Ranked> held;
    std::optional<GroupTable> groups;
  };

  Result<bool> unwind(std::size_t position, Value row) {
    const Path& field = *stages_[position].field;
    Arena scratch;
    for (const Value item : field.in(row).items()) {
      scratch.reset();
      DECK_TRY(const Value single, withValueAt(scratch, row, field, item));
      DECK_TRY(const bool wanted, push(position + 1, single));
      if (!wanted) {
        return false;
      }
    }
    return true;
  }

  static Result<std::vector<Value>> release(const Stage& stage, State& state) {
    if (state.groups) {
      return state.groups->rows();
    }
    sortByKeys(state.held, stage.sort);
    std::vector<Value> rows(state.held.size());
    std::ranges::transform(state.held, rows.begin(), &Ranked::value);
    return rows;
  }

  Session& session_;
  Arena& arena_;
  std::span<const Stage> stages_;
  std::vector<State> states_;
  ArrayBuilder output_;
};

/// Takes the first stages, as far as one query says the same.
Query takeQuery(Arena& arena, const Collection& collection, std::span<const Stage>& stages) {
  const auto take = [&](Kind kind) -> const Stage* {
    if (stages.empty() || stages.front().kind != kind) {
      return nullptr;
    }
    return std::exchange(stages, stages.subspan(1)).data();
  };
  Query query{.collection = collection};
  while (const Stage* match = take(Kind::match)) {
    query.filter = both(arena, query.filter, match->filter);
  }
  if (const Stage* sort = take(Kind::sort)) {
    query.sort = sort->sort;
  }
  if (const Stage* skip = take(Kind::skip)) {
    query.skip = skip->count;
  }
  if (const Stage* limit = take(Kind::limit)) {
    query.limit = limit->count;
  }
  return query;
}

/// Declares just those hidden fields that the stages may name, since they were not hidden at load.
Field leftoversOf(const Field& field) {
  Field leftovers{.name = field.name, .hidden = field.isLeftover, .formerFields = field.formerFields};
  for (const Field& member : field.fields) {
    if (member.holdsHidden) {
      leftovers.fields.push_back(leftoversOf(member));
    }
  }
  if (field.items && field.items->holdsHidden) {
    leftovers.items = std::make_shared<Field>(leftoversOf(*field.items));
  }
  leftovers.summarize();
  return leftovers;
}

Status feed(Session& session, Arena& arena, const Query& query, std::span<const Stage> stages,
            Pipeline& pipeline) {
  const Field leftovers = leftoversOf(query.collection.document);
  if (!stages.empty() && stages.front().kind == Kind::group && stages.front().periods.empty() &&
      query.skip == 0 && !query.limit && !leftovers.holdsHidden) {
    DECK_TRY(const auto groups,
             session.group(query.collection, query.filter, *stages.front().grouping, arena));
    if (groups) {
      std::ranges::for_each(*groups, [&](const Group& group) { pipeline.firstGroups().adopt(group); });
      return {};
    }
  }
  Arena scratch;
  return session.scan(query, [&](const Row& row) {
    scratch.reset();
    return pipeline.push(0, Selection().apply(scratch, leftovers, parseStored(scratch, row.json)));
  });
}

}  // namespace

Field afterUnwind(Field row, const Path& path) {
  Field* field = &row;
  for (std::size_t i = 0; field != nullptr && i < path.steps().size(); ++i) {
    field = field->member(path.steps()[i].key);
  }
  if (field != nullptr) {
    Field item = field->items ? *field->items : Field();
    item.name = field->name;
    item.hidden = item.hidden || field->hidden;
    item.hasReadRule = field->hasReadRule;
    item.summarize();
    *field = std::move(item);
  }
  return row;
}

Result<Value> aggregate(Session& session, Arena& arena, const Collection& collection,
                        std::span<const Stage> stages) {
  const Query query = takeQuery(arena, collection, stages);
  Pipeline pipeline(session, arena, stages);
  DECK_CHECK(feed(session, arena, query, stages, pipeline));
  DECK_TRY(const Value rows, pipeline.finish());
  const bool needsSelection = collection.document.holdsHidden || collection.document.holdsFile;
  if (!needsSelection || std::ranges::count(stages, Kind::group, &Stage::kind) > 0) {
    return rows;
  }
  Field document = collection.document;
  for (const Stage& stage : stages) {
    if (stage.kind == Kind::unwind) {
      document = afterUnwind(std::move(document), *stage.field);
    }
  }
  ArrayBuilder visible(arena, rows.items().size());
  for (const Value row : rows.items()) {
    visible.add(Selection().apply(arena, document, row));
  }
  return visible.finish();
}

}  // namespace deck
