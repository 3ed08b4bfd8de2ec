#include "providers/postgres/setup/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text/utf8.hpp"
#include "providers/postgres/sql/names.hpp"
#include "providers/query/geo.hpp"
#include "providers/reads/words.hpp"

namespace deck::postgres {

std::string ComputedColumn::textFor(Value document) const {
  Arena scratch;
  const Value first = keys.front().in(scratch, document);
  if (kind == Kind::field) {
    constexpr std::size_t mostBytes = 4 * indexedLength;
    std::string form = sortForm(first);
    if (form.size() > mostBytes && !keys.front().ignoresCase) {
      form.resize(validUtf8Length(std::string_view(form).substr(0, mostBytes)));
    }
    return form;
  }
  if (kind == Kind::place) {
    const std::optional<GeoPoint> point = pointOf(first);
    return point ? fmt::format("({:.9f},{:.9f})", point->lng, point->lat) : "";
  }
  std::string together;
  for (const SortKey& key : keys) {
    const Value value = key.in(scratch, document);
    if (value.isNothing()) {
      return {};
    }
    together += exactForm(value);
  }
  return together;
}

std::string ComputedColumn::valueOf(std::string_view text) const {
  if (kind == Kind::field) {
    return keys.front().ignoresCase ? std::string(text) : prefixOf(text);
  }
  if (kind == Kind::place) {
    return fmt::format("nullif({}, '')::point", text);
  }
  return fmt::format(
      "CASE WHEN octet_length({0}) < {1} THEN nullif({0}, '') ELSE encode(sha256(convert_to({0}, "
      "'SQL_ASCII')), 'hex') END",
      text, indexedLength);
}

Terms termsOf(const Index& index, Value document) {
  Terms terms;
  if (index.kind == Index::Kind::elements) {
    for (const Value item : index.fields.front().in(document).items()) {
      terms[itemForm(item)] = 1;
    }
    return terms;
  }
  const std::vector<std::string> words = indexedWords(index, document);
  for (const std::string& word : words) {
    terms[word] += 1 / std::sqrt(static_cast<float>(words.size()));
  }
  return terms;
}

Table::Table(std::string collection, std::string_view record, std::string stamp)
    : Layout(record),
      collection(std::move(collection)),
      name(tableName(this->collection)),
      stamp(std::move(stamp)) {
  for (const SortKey& column : columns) {
    computed.push_back({ComputedColumn::Kind::field, columnName(listKeys({&column, 1})), {column}});
  }
  for (std::size_t i = 0; i < indexes.size(); ++i) {
    if (indexes[i].kind == Index::Kind::geo) {
      computed.push_back({ComputedColumn::Kind::place, columnName(indexes[i].signature), indexes[i].keys});
    } else if (indexes[i].kind > Index::Kind::ordered) {
      termIndexes.push_back(i);
    }
  }
  for (const Unique& unique : uniques) {
    computed.push_back({ComputedColumn::Kind::unique, columnName(unique.signature), unique.keys});
  }
}

std::string_view Table::columnFor(const Path& path, bool ignoresCase) const {
  const std::optional<std::size_t> position = columnOf(path, ignoresCase);
  return position ? std::string_view(computed[*position].name) : "";
}

bool Table::has(const Unique& unique) const {
  return std::ranges::any_of(uniques, [&](const Unique& own) {
    return std::ranges::equal(own.keys, unique.keys, &SortKey::readsAs);
  });
}

std::string keyHash() {
  return fmt::format(
      R"((CASE WHEN octet_length(key) < {} THEN ''::bytea ELSE sha256(decode(replace(key, '\', '\\'), 'escape')) END))",
      indexedLength);
}

}  // namespace deck::postgres
