#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/function_ref.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

/// With a collection's name, the note that holds the schema which its documents were last compared with.
inline constexpr std::string_view schemaNotePrefix = "schema:";

/// The way to a field: the names of members, and nothing where it goes into each item of an array.
using FieldTrail = std::vector<std::optional<std::string>>;

/// Such as `lines[].price`.
std::string describeTrail(const FieldTrail& trail);

/// Whether `fits` is true of some value there. It gets missing for each object that lacks the last member.
bool anyValueAt(Value document, std::span<const FieldTrail::value_type> trail, FunctionRef<bool(Value)> fits);

/// The rules of a field that stored documents depend on. It holds no value, so no secret.
struct RecordedField {
  FieldType type = FieldType::json;
  bool required = false;
  bool hasDefault = false;
  bool hidden = false;
  /// Some documents didn't fit when they were last read.
  bool isUnfit = false;

  bool operator==(const RecordedField&) const = default;
};

/// A field that has none of those rules is there too, since it is declared.
using SchemaRecord = std::map<FieldTrail, RecordedField>;

SchemaRecord recordOf(const Collection& collection);

// docs/storage.md has the format. A collection with no note has an empty record.
std::string formatRecord(const SchemaRecord& record);
SchemaRecord parseRecord(std::string_view text);

}  // namespace deck
