#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "core/function_ref.hpp"
#include "operators/validation/schema_graph.hpp"

namespace deck {

// The keywords that valijson gets wrong, takes quadratic time for, or runs on a backtracking regex.

/// A test of one value, and what to say where it fails.
struct ValueTest {
  std::function<bool(Value)> passes;
  std::string failure;
};

/// Those about numbers and text, `enum`, `const` and `uniqueItems`.
std::vector<ValueTest> valueTestsOf(const SchemaNode& node);

/// One thing that a schema asks of a part of a value, or of the value under another schema.
struct Demand {
  /// The part's key or index; neither for the value itself.
  std::optional<std::string_view> key;
  std::optional<std::size_t> index;
  Value part;
  /// Null where the demand has failed already.
  const SchemaNode* schema = nullptr;
  /// What to say where it fails, in place of the schema's own words.
  std::string_view failure;
};

/// What `$ref`, `required`, `dependencies` and the keywords about items and properties demand of a value.
class Demands {
 public:
  /// Gets each demand, and says whether to go on.
  using Visitor = FunctionRef<bool(const Demand&)>;

  explicit Demands(const SchemaNode& node);

  /// False where the visitor has stopped it.
  bool forEach(Value value, Visitor visit) const;

 private:
  bool ofItems(Value array, Visitor visit) const;
  bool ofMember(const Member& member, Visitor visit) const;
  bool ofPresence(Value object, Visitor visit) const;

  const SchemaNode* reference_;
  std::vector<const SchemaNode*> leadingItems_;
  const SchemaNode* otherItems_;
  std::map<std::string_view, const SchemaNode*> properties_;
  std::vector<const SchemaNode::Link*> patterns_;
  std::vector<const SchemaNode::Link*> dependentSchemas_;
  const SchemaNode* otherProperties_;
  const SchemaNode* names_;
  Value required_;
  Value dependencies_;
  bool hasSecretNames_;
};

}  // namespace deck
