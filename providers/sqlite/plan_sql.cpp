#include "providers/sqlite/plan_sql.hpp"

#include <fmt/core.h>

#include <utility>

#include "providers/sqlite/names.hpp"

namespace deck::sqlite {
namespace {

void writeSequenceBounds(Sql& sql, const Plan& plan, std::string_view& joint) {
  for (const auto& [sequence, test] : {std::pair(plan.above, "seq > "), {plan.below, "seq < "}}) {
    if (sequence) {
      (sql << std::exchange(joint, " AND ") << test).bind(*sequence);
    }
  }
}

void writeDirectSource(TableWriter& table, const Plan& plan) {
  Sql& sql = table.sql();
  table.writeTable(plan.index);
  std::string_view joint = " WHERE ";
  for (std::size_t i = 0; i < plan.equalities.size(); ++i) {
    sql << std::exchange(joint, " AND ");
    table.writeColumn(plan.index->keys[i].path, plan.index->keys[i].ignoresCase);
    table.writeList(plan.equalities[i]);
  }
  if (!plan.span.isWhole()) {
    const SortKey& key = plan.index->keys[plan.equalities.size()];
    table.writeSpan(key.path, key.ignoresCase, plan.span, joint);
  }
  writeSequenceBounds(sql, plan, joint);
  sql << (joint == " WHERE " ? " WHERE 1" : "");
}

void writeBlocks(TableWriter& table, const Plan& plan) {
  Sql& sql = table.sql();
  const std::string& name = table.table().name;
  sql << fmt::format(
      "SELECT seq FROM {} AS {} INDEXED BY {} WHERE seq >> {} IN (WITH RECURSIVE blocks (block) AS (SELECT ",
      name, table.alias(), indexName(table.collection().name, signatureOfBlocks(*plan.index)), blockBits);
  sql.bind(plan.above.value_or(0) >> blockBits) << fmt::format(
      " UNION ALL SELECT block + 1 FROM blocks WHERE block < (SELECT max(seq) FROM {}) >> {}) SELECT block "
      "FROM blocks)",
      name, blockBits);
  std::string_view joint = " AND ";
  table.writeSpan(plan.index->fields.front(), false, plan.span, joint);
  writeSequenceBounds(sql, plan, joint);
}

void writePlaces(TableWriter& table, const Plan& plan) {
  Sql& sql = table.sql();
  std::string_view separator;
  for (const GeoBox& box : boxesAround(*plan.condition->circle)) {
    sql << std::exchange(separator, " UNION ALL ") << "SELECT seq FROM " << table.table().nameOf(*plan.index);
    (sql << " WHERE north >= ").bind(Value::number(box.south));
    (sql << " AND south <= ").bind(Value::number(box.north));
    (sql << " AND east >= ").bind(Value::number(box.west));
    (sql << " AND west <= ").bind(Value::number(box.east));
  }
}

void writeLinked(TableWriter& table, const Plan& plan) {
  Sql& sql = table.sql();
  const Relation& relation = *plan.condition->relation;
  TableWriter owner = table.nested(table.collection());
  TableWriter target = owner.nested(*relation.target);
  const auto selectOwners = [&] {
    sql << "SELECT seq FROM ";
    owner.writeTable(plan.index);
    sql << " WHERE ";
    owner.writeColumn(relation.from);
  };
  const auto amongLinks = [&] {
    sql << " IN (SELECT ";
    target.writeKey(table.arena().make<SortKey>(SortKey{relation.to}), true);
    sql << " AS link FROM ";
    writeSource(target, plan.children.front());
    sql << " AND ";
    target.writeIsScalar("link");
    sql << " AND ";
    target.writeCondition(plan.condition->children.front());
    sql << ")";
  };
  selectOwners();
  amongLinks();
  if (table.table().isKey(relation.from, false)) {
    return;
  }
  // Where `from` is an array, any of its items may be the link.
  sql << " UNION ALL ";
  if (const Index* elements = table.table().indexOn(Index::Kind::elements, relation.from)) {
    sql << "SELECT seq FROM " << table.table().nameOf(*elements) << " WHERE item";
    amongLinks();
  } else {
    selectOwners();
    (sql << " = ").bind(Value::emptyArray());
  }
}

}  // namespace

bool isDirect(const Plan& plan) {
  return plan.kind == Plan::Kind::scan || plan.kind == Plan::Kind::ordered;
}

void writeSource(TableWriter& table, const Plan& plan) {
  if (isDirect(plan)) {
    writeDirectSource(table, plan);
    return;
  }
  table.writeTable();
  table.sql() << " WHERE " << table.alias() << ".seq IN (";
  writeCandidates(table, plan);
  table.sql() << ")";
}

void writeCandidates(TableWriter& table, const Plan& plan) {
  Sql& sql = table.sql();
  if (plan.kind == Plan::Kind::elements) {
    sql << "SELECT seq FROM " << table.table().nameOf(*plan.index) << " WHERE item";
    table.writeList(plan.equalities.front());
    std::string_view joint = " AND ";
    writeSequenceBounds(sql, plan, joint);
  } else if (plan.kind == Plan::Kind::blocks) {
    writeBlocks(table, plan);
  } else if (plan.kind == Plan::Kind::geo) {
    writePlaces(table, plan);
  } else if (plan.kind == Plan::Kind::related) {
    writeLinked(table, plan);
  } else if (plan.kind == Plan::Kind::any) {
    sql << (plan.children.empty() ? "SELECT 0 AS seq WHERE 0" : "");
    for (const Plan& child : plan.children) {
      // One compound SELECT has 500 terms at most.
      const bool isCompound = child.kind == Plan::Kind::any;
      sql << (&child == plan.children.data() ? "" : " UNION ALL ") << (isCompound ? "SELECT * FROM (" : "");
      writeCandidates(table, child);
      sql << (isCompound ? ")" : "");
    }
  } else {
    sql << "SELECT seq FROM ";
    writeDirectSource(table, plan);
  }
}

}  // namespace deck::sqlite
