#pragma once

#include <deque>
#include <optional>
#include <string_view>
#include <vector>

#include "core/text/regex.hpp"
#include "operators/compiler/node.hpp"
#include "operators/validation/json_schema.hpp"

namespace deck {

/// One schema of a graph, in which a `$ref` is a link like any other.
struct SchemaNode {
  struct Link {
    std::string_view keyword;
    /// Under `properties` and its kin.
    std::string_view name;
    const SchemaNode* target = nullptr;
    /// The name, compiled, under `patternProperties`.
    std::optional<Regex> pattern;

    /// Whether the target is about the same value, rather than a part of it.
    bool staysInPlace() const;
  };

  /// Its position in the graph.
  std::size_t number = 0;
  /// A boolean or an object. Beside a `$ref` nothing counts, so there it is just `true`.
  Value keywords;
  Node written;
  /// The `default`, which is read beside a `$ref` too.
  Value defaultValue;
  std::optional<Regex> pattern;
  std::vector<Link> links;

  /// The first target under the keyword, or null.
  const SchemaNode* under(std::string_view keyword) const;
  std::vector<const SchemaNode*> allUnder(std::string_view keyword) const;
  /// What to tell a client where the keyword fails: `words`, unless they would show a value of the
  /// environment.
  std::string failureOf(std::string_view keyword, std::string words) const;
};

/// The root comes first.
using SchemaGraph = std::deque<SchemaNode>;

/// Checks the keywords and follows the references, as JsonSchema::compile() describes.
SchemaGraph readSchemaGraph(const Node& schema, const Node& named, std::vector<SchemaMistake>& mistakes);

/// The schemas with all that they apply to the same value; `anyOf` and `oneOf` only where `withOptions`.
std::vector<const SchemaNode*> closureOf(std::vector<const SchemaNode*> nodes, bool withOptions);

/// The defaults of the root's properties.
std::vector<Member> defaultsOf(const SchemaGraph& graph);

}  // namespace deck
