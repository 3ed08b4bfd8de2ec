#pragma once

#include "providers/provider.hpp"
#include "providers/rules/schema_record.hpp"

namespace deck {

/// Stored documents that don't fit one field of a schema that has changed.
struct Misfit {
  enum class Kind {
    /// They have a field that was hidden, and that is no longer declared. They are not counted.
    staysHidden,
    /// They lack a field that has become required, or has got a default.
    lacksValue,
    wrongType,
    /// Their date keeps its spelling, since in the stored form it would break a unique constraint.
    clashes,
  };

  Kind kind;
  const Collection* collection;
  FieldTrail trail;
  std::size_t count = 0;
  /// The keys of the first few, for people.
  std::vector<std::string> keys;
};

/// Compares each stored collection with the schema that is recorded for it, and records the new one, in one
/// transaction. It brings new datetimes to the stored form, and adds to the catalog the hidden fields that
/// outlive their declaration, so nothing else may be using that. Where there is no change and no such field,
/// it reads no document. After a migration, it looks again at the fields that didn't fit.
Result<std::vector<Misfit>> reviseSchemas(Session& session, Catalog& catalog, bool hasMigrated = false);

}  // namespace deck
