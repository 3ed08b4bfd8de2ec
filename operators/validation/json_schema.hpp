#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/values/value.hpp"
#include "operators/compiler/node.hpp"

namespace deck {

struct SchemaMistake {
  /// The keys and indexes that lead to it: from the schema or, where `inNamed`, from the named schemas.
  std::vector<std::string> path;
  std::string problem;
  bool inNamed = false;
};

/// A compiled JSON Schema, draft 7. Copies are cheap, and any thread may use one.
class JsonSchema {
 public:
  /// `#/schemas/NAME` refers into `named`, an object or absent. Both have to outlive the result.
  /// Gives nothing where it adds mistakes. A reference that is remote or needs `$id` is one.
  static std::optional<JsonSchema> compile(const Node& schema, const Node& named,
                                           std::vector<SchemaMistake>& mistakes);

  /// One line for each failure, up to 100, starting with the field's dotted path or with `rootName`.
  /// No line repeats a value of the data. Missing is checked as null.
  std::vector<std::string> validate(Value data, std::string_view rootName) const;

  /// The object with its members, which are text or arrays of text, converted to their declared types.
  /// A blank is left out where its member is optional and can't be blank. What doesn't convert is left for
  /// validate() to refuse.
  Value convertText(Arena& arena, Value object) const;
  /// The object with the defaults of its missing top-level members. Any other value stays as it is.
  Value withDefaults(Arena& arena, Value object) const;

 private:
  struct Compiled;

  std::shared_ptr<const Compiled> compiled_;
};

/// Keywords that the draft would ignore, but that are close to one of its own.
std::vector<SchemaMistake> likelyMisspellings(Value schema);

}  // namespace deck
