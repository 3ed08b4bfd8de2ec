#include "providers/postgres/writing/table_writes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/compare.hpp"
#include "providers/postgres/sql/names.hpp"
#include "providers/reads/words.hpp"

namespace deck::postgres {
namespace {

/// Rows of texts as `unnest(...) AS sent (v0, v1, ...)`, with one parameter for each column.
class SentRows {
 public:
  explicit SentRows(std::size_t columns) : columns_(columns) {}

  void add(std::initializer_list<std::string_view> first, std::span<const std::string> rest = {}) {
    auto column = columns_.begin();
    std::ranges::for_each(first, [&](std::string_view text) { column++->add(text); });
    std::ranges::for_each(rest, [&](const std::string& text) { column++->add(text); });
  }
  bool empty() const { return columns_.front().empty(); }

  std::string bindTo(Statement& statement) const {
    std::vector<std::string> arrays;
    std::vector<std::string> names;
    for (const ArrayText& column : columns_) {
      arrays.push_back(statement.bind(column.finish(), "text[]"));
      names.push_back(fmt::format("v{}", names.size()));
    }
    return fmt::format("unnest({}) AS sent ({})", join(arrays, ", "), join(names, ", "));
  }

 private:
  std::vector<ArrayText> columns_;
};

std::string weightText(float weight) {
  return fmt::format("{:.4g}", weight);
}

}  // namespace

Statement namingStamp(const Table& table) {
  return {"SET LOCAL deck.stamp = '" + table.stamp + "'"};
}

std::vector<std::string> TableWrites::columnsOf(Value document) const {
  std::vector<std::string> texts;
  texts.reserve(table_.computed.size());
  for (const ComputedColumn& column : table_.computed) {
    texts.push_back(column.textFor(document));
  }
  return texts;
}

void TableWrites::insert(Value document) {
  NewRow row{sortForm(table_.key().in(document)), std::string(document.storedText()), columnsOf(document)};
  for (const std::size_t index : table_.termIndexes) {
    row.terms.push_back(termsOf(table_.indexes[index], document));
  }
  inserts_.push_back(std::move(row));
}

void TableWrites::rewrite(const StoredDocument& before, Value after) {
  for (const std::size_t index : table_.termIndexes) {
    if (after.isMissing() || !isSameIn(table_.indexes[index], before.value, after)) {
      addTerms(index, before.sequence, before.value, true);
      addTerms(index, before.sequence, after);
    }
  }
  if (after.isMissing()) {
    deletes_.insert(before.sequence);
    return;
  }
  ChangedRow& row = updates_[before.sequence];
  row.json = after.storedText();
  const auto hasChanged = [&](const SortKey& key) {
    return !equal(key.path.in(before.value), key.path.in(after));
  };
  if (std::ranges::any_of(table_.computed, [&](const ComputedColumn& column) {
        return std::ranges::any_of(column.keys, hasChanged);
      })) {
    row.columns = columnsOf(after);
  }
}

void TableWrites::addTerms(std::size_t index, std::int64_t sequence, Value document, bool removes) {
  for (const auto& [word, weight] : termsOf(table_.indexes[index], document)) {
    terms_[index][{word, sequence}] = removes ? std::nullopt : std::optional(weight);
  }
}

void TableWrites::append(TableWrites later) {
  std::ranges::move(later.inserts_, std::back_inserter(inserts_));
  for (auto& [sequence, newer] : later.updates_) {
    ChangedRow& row = updates_[sequence];
    row.json = std::move(newer.json);
    if (!newer.columns.empty()) {
      row.columns = std::move(newer.columns);
    }
  }
  deletes_.merge(later.deletes_);
  for (auto& [index, newer] : later.terms_) {
    newer.merge(terms_[index]);
    terms_[index] = std::move(newer);
  }
}

void TableWrites::queue(Connection& connection, std::optional<Connection::Visitor> countAdded) const {
  connection.queue(namingStamp(table_));
  if (!deletes_.empty()) {
    ArrayText sequences;
    std::ranges::for_each(deletes_, [&](std::int64_t sequence) { sequences.add(std::to_string(sequence)); });
    connection.queue({"DELETE FROM " + table_.name + " WHERE seq = ANY($1::bigint[])", {sequences.finish()}});
  }
  queueUpdates(connection, false);
  queueUpdates(connection, true);
  if (!inserts_.empty()) {
    queueInserts(connection, countAdded);
  }
  for (const auto& [index, changes] : terms_) {
    queueTerms(connection, table_.indexes[index], changes);
  }
}

// Unlike a join, this can be planned only one way.
Statement updating(const Table& table, const ArrayText& sequences, const ArrayText* documents,
                   std::span<const ComputedColumn* const> columns, std::span<const ArrayText> texts) {
  Statement update{.parameters = {sequences.finish()}};
  const auto sent = [&](const ArrayText& values) {
    return fmt::format("({})[array_position($1::bigint[], seq)]", update.bind(values.finish(), "text[]"));
  };
  std::vector<std::string> settings;
  if (documents != nullptr) {
    settings.push_back("doc = " + sent(*documents));
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    settings.push_back(columns[i]->name + " = " + columns[i]->valueOf(sent(texts[i])));
  }
  update.text =
      fmt::format("UPDATE {} SET {} WHERE seq = ANY($1::bigint[])", table.name, join(settings, ", "));
  return update;
}

// PostgreSQL takes a column that is set to what it holds for unchanged.
void TableWrites::queueUpdates(Connection& connection, bool withColumns) const {
  std::vector<const ComputedColumn*> columns;
  for (const ComputedColumn& column :
       withColumns ? std::span(table_.computed) : std::span<const ComputedColumn>()) {
    columns.push_back(&column);
  }
  ArrayText sequences;
  ArrayText documents;
  std::vector<ArrayText> texts(columns.size());
  for (const auto& [sequence, row] : updates_) {
    if (row.columns.empty() != withColumns) {
      sequences.add(std::to_string(sequence));
      documents.add(row.json);
      for (std::size_t i = 0; i < columns.size(); ++i) {
        texts[i].add(row.columns[i]);
      }
    }
  }
  if (!sequences.empty()) {
    connection.queue(updating(table_, sequences, &documents, columns, texts));
  }
}

void TableWrites::queueInserts(Connection& connection, std::optional<Connection::Visitor> countAdded) const {
  SentRows rows(2 + table_.computed.size());
  for (const NewRow& row : inserts_) {
    rows.add({row.key, row.json}, row.columns);
  }
  std::string names = "key, doc";
  std::string values = "v0, v1";
  for (std::size_t i = 0; i < table_.computed.size(); ++i) {
    names += ", " + table_.computed[i].name;
    values += ", " + table_.computed[i].valueOf(fmt::format("v{}", i + 2));
  }
  Statement insert;
  const std::string unlessTaken =
      countAdded ? fmt::format(" ON CONFLICT ({}, {}) DO NOTHING", prefixOf("key"), keyHash()) : "";
  std::string sql = fmt::format("WITH added AS (INSERT INTO {} ({}) SELECT {} FROM {}{} RETURNING seq)",
                                table_.name, names, values, rows.bindTo(insert), unlessTaken);
  // Sequence numbers rise with the rows, so a row's position tells its own.
  for (std::size_t i = 0; i < table_.termIndexes.size(); ++i) {
    SentRows terms(3);
    for (std::size_t position = 0; position < inserts_.size(); ++position) {
      for (const auto& [word, weight] : inserts_[position].terms[i]) {
        terms.add({word, std::to_string(position + 1), weightText(weight)});
      }
    }
    sql += fmt::format(
        ", terms{} AS (INSERT INTO {} SELECT v0, (SELECT array_agg(seq ORDER BY seq) FROM added)[v1::int], "
        "v2::real "
        "FROM {} WHERE EXISTS (SELECT FROM added))",
        i, indexName(table_.collection, table_.indexes[table_.termIndexes[i]].signature),
        terms.bindTo(insert));
  }
  insert.text = sql + " SELECT count(*) FROM added";
  connection.queue(std::move(insert), countAdded);
}

void TableWrites::queueTerms(Connection& connection, const Index& index, const TermChanges& changes) const {
  const std::string name = indexName(table_.collection, index.signature);
  SentRows lost(2);
  SentRows held(3);
  for (const auto& [term, weight] : changes) {
    if (weight) {
      held.add({term.first, std::to_string(term.second), weightText(*weight)});
    } else {
      lost.add({term.first, std::to_string(term.second)});
    }
  }
  if (Statement removal; !lost.empty()) {
    removal.text = fmt::format(
        "DELETE FROM {0} WHERE ctid = ANY(ARRAY(SELECT (SELECT ctid FROM {0} WHERE word = v0 AND seq = "
        "v1::bigint) FROM {1}))",
        name, lost.bindTo(removal));
    connection.queue(std::move(removal));
  }
  if (Statement addition; !held.empty()) {
    addition.text = fmt::format(
        "INSERT INTO {} AS old SELECT v0, v1::bigint, v2::real FROM {} "
        "ON CONFLICT (word, seq) DO UPDATE SET weight = excluded.weight WHERE old.weight <> excluded.weight",
        name, held.bindTo(addition));
    connection.queue(std::move(addition));
  }
}

}  // namespace deck::postgres
