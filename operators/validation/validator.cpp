#include "operators/validation/validator.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <valijson/schema.hpp>
#include <valijson/validation_visitor.hpp>

#include "core/error.hpp"
#include "core/tasks/task.hpp"
#include "core/text/utf8.hpp"
#include "operators/validation/exact_keywords.hpp"
#include "operators/validation/keywords.hpp"
#include "operators/validation/valijson_adapter.hpp"

namespace deck {
namespace {

namespace constraints = valijson::constraints;
using adapter::Subject;
using Visitor = valijson::ValidationVisitor<adapter::Adapter>;

/// valijson's cache of patterns, whose type is its own business. No pattern ever reaches it.
struct NoPatterns {
  template <class Cache>
  operator Cache&() const {
    thread_local Cache empty;
    return empty;
  }
};

constexpr std::size_t mostFailures = 100;
constexpr std::uintptr_t mostStackBytes = std::uintptr_t{600} << 10;

std::uintptr_t stackPosition() {
  return reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
}

/// A constraint of our own among valijson's.
class Custom final : public constraints::PolyConstraint {
 public:
  explicit Custom(std::function<bool(Subject)> passes) : passes_(std::move(passes)) {}

  bool validate(const valijson::adapters::Adapter& target, const std::vector<std::string>& /*context*/,
                valijson::ValidationResults* /*results*/) const override {
    return passes_(static_cast<const adapter::Adapter&>(target).subject);
  }

 private:
  Constraint* cloneInto(void* memory) const override { return new (memory) Custom(*this); }
  std::size_t sizeOf() const override { return sizeof(Custom); }

  std::function<bool(Subject)> passes_;
};

/// The failures that have been found, and the way to the value at hand.
struct Report {
  std::string_view rootName;
  std::string path;
  std::vector<std::string> lines;

  bool isFull() const { return lines.size() >= mostFailures; }

  void add(std::string_view failure) {
    if (std::string line = fmt::format("{}: {}", path.empty() ? rootName : path, failure);
        !isFull() && std::ranges::count(lines, line) == 0) {
      lines.push_back(std::move(line));
    }
  }
};

}  // namespace

class Validator::Rules {
 public:
  explicit Rules(const SchemaGraph& graph) : root_(graph.front()) {
    entries_.reserve(graph.size());
    for (const SchemaNode& node : graph) {
      entries_.push_back({schema_.createSubschema(), Demands(node)});
    }
    for (const SchemaNode& node : graph) {
      addType(node);
      addSizes(node);
      addCombinations(node);
      for (ValueTest& test : valueTestsOf(node)) {
        add(node,
            Custom([passes = std::move(test.passes)](Subject subject) { return passes(subject.value); }),
            test.failure);
      }
      if (isFalse(node)) {
        add(node, Custom([](Subject) { return false; }), "is not allowed");
      }
      add(node, Custom([this, &node](Subject subject) { return meetsDemands(node, subject); }), "");
    }
  }

  std::vector<std::string> validate(Value data, std::string_view rootName) const {
    const Subject subject{data.orElse(Value::null()), stackPosition()};
    Report report{rootName};
    if (!fits(root_, subject)) {
      explain(root_, subject, report);
    }
    return std::move(report.lines);
  }

  bool fits(const SchemaNode& node, Subject subject) const { return passes(*wholeOf(&node), subject); }

 private:
  /// One constraint alone, to tell which of a schema's has failed.
  struct Rule {
    const valijson::Subschema* alone;
    std::string failure;
  };
  struct Entry {
    const valijson::Subschema* whole;
    Demands demands;
    std::vector<Rule> rules;
  };

  static bool isFalse(const SchemaNode& node) {
    return node.keywords.isBoolean() && !node.keywords.asBoolean();
  }
  const valijson::Subschema* wholeOf(const SchemaNode* node) const {
    return node == nullptr ? nullptr : entries_[node->number].whole;
  }

  /// Without a `failure`, explain() finds the words by going inside.
  void add(const SchemaNode& node, const constraints::Constraint& constraint, std::string failure) {
    Entry& entry = entries_[node.number];
    schema_.addConstraintToSubschema(constraint, entry.whole);
    if (!failure.empty()) {
      entry.rules.push_back({schema_.createSubschema(), std::move(failure)});
      schema_.addConstraintToSubschema(constraint, entry.rules.back().alone);
    }
  }

  void addType(const SchemaNode& node) {
    const Value type = node.keywords.get("type");
    constraints::TypeConstraint constraint;
    for (const Value name : type.isString() ? std::span(&type, 1) : type.items()) {
      constraint.addNamedType(constraints::TypeConstraint::jsonTypeFromString(std::string(name.asString())));
    }
    if (const TypeSet named = typesNamed(type); !type.isMissing()) {
      add(node, constraint,
          fmt::format("must be {}{}", named.describe(),
                      named != types::null && named.includes(types::null) ? " or null" : ""));
    }
  }

  template <class Constraint>
  void addSize(const SchemaNode& node, std::string_view keyword, void (Constraint::*set)(std::uint64_t),
               std::string_view unit) {
    if (const Value bound = node.keywords.get(keyword); bound.isInteger()) {
      Constraint constraint;
      (constraint.*set)(static_cast<std::uint64_t>(bound.asInteger()));
      add(node, constraint,
          fmt::format("must have at {} {} {}{}", keyword.starts_with("min") ? "least" : "most",
                      bound.asInteger(), unit, bound.asInteger() == 1 ? "" : "s"));
    }
  }

  void addSizes(const SchemaNode& node) {
    addSize(node, "minItems", &constraints::MinItemsConstraint::setMinItems, "item");
    addSize(node, "maxItems", &constraints::MaxItemsConstraint::setMaxItems, "item");
    addSize(node, "minProperties", &constraints::MinPropertiesConstraint::setMinProperties, "field");
    addSize(node, "maxProperties", &constraints::MaxPropertiesConstraint::setMaxProperties, "field");
  }

  template <class Constraint>
  void addList(const SchemaNode& node, std::string_view keyword, std::string failure) {
    Constraint constraint;
    for (const SchemaNode* option : node.allUnder(keyword)) {
      constraint.addSubschema(wholeOf(option));
    }
    if (node.under(keyword) != nullptr) {
      add(node, constraint, std::move(failure));
    }
  }

  template <class Constraint>
  void addSingle(const SchemaNode& node, std::string_view keyword, std::string failure) {
    if (const SchemaNode* inner = node.under(keyword)) {
      Constraint constraint;
      constraint.setSubschema(wholeOf(inner));
      add(node, constraint, std::move(failure));
    }
  }

  void addCombinations(const SchemaNode& node) {
    addList<constraints::AllOfConstraint>(node, "allOf", "");
    addList<constraints::AnyOfConstraint>(node, "anyOf", "must fit one of the allowed forms");
    addList<constraints::OneOfConstraint>(node, "oneOf", "must fit exactly one of the allowed forms");
    addSingle<constraints::NotConstraint>(node, "not", "has a form that is not allowed");
    addSingle<constraints::ContainsConstraint>(node, "contains", "must hold an item of the required form");
    if (const SchemaNode* condition = node.under("if")) {
      constraints::ConditionalConstraint constraint;
      constraint.setIfSubschema(wholeOf(condition));
      constraint.setThenSubschema(wholeOf(node.under("then")));
      constraint.setElseSubschema(wholeOf(node.under("else")));
      add(node, constraint, "");
    }
  }

  static bool passes(const valijson::Subschema& schema, Subject subject) {
    checkpoint();
    if (subject.stackStart - stackPosition() > mostStackBytes) {
      throw Abort(validationError("the value nests too deep for its schema"));
    }
    return Visitor(adapter::Adapter(subject), {}, true, nullptr, NoPatterns()).validateSchema(schema);
  }

  bool meets(const Demand& demand, Subject whole) const {
    return demand.schema != nullptr && fits(*demand.schema, {demand.part, whole.stackStart});
  }

  bool meetsDemands(const SchemaNode& node, Subject subject) const {
    return entries_[node.number].demands.forEach(
        subject.value, [&](const Demand& demand) { return meets(demand, subject); });
  }

  void explain(const SchemaNode& node, Subject subject, Report& report) const {
    const Entry& entry = entries_[node.number];
    for (const Rule& rule : entry.rules) {
      if (!passes(*rule.alone, subject)) {
        report.add(rule.failure);
      }
    }
    std::vector<const SchemaNode*> alongside = node.allUnder("allOf");
    if (const SchemaNode* condition = node.under("if")) {
      alongside.push_back(node.under(fits(*condition, subject) ? "then" : "else"));
    }
    for (const SchemaNode* other : alongside) {
      if (other != nullptr && !fits(*other, subject)) {
        explain(*other, subject, report);
      }
    }
    entry.demands.forEach(subject.value, [&](const Demand& demand) {
      if (!meets(demand, subject)) {
        explain(demand, subject, report);
      }
      return !report.isFull();
    });
  }

  void explain(const Demand& demand, Subject whole, Report& report) const {
    const std::size_t outer = report.path.size();
    if (demand.key || demand.index) {
      report.path += outer == 0 ? "" : ".";
      report.path += demand.key ? shorten(*demand.key, 100) : std::to_string(*demand.index);
    }
    if (demand.failure.empty()) {
      explain(*demand.schema, {demand.part, whole.stackStart}, report);
    } else {
      report.add(demand.failure);
    }
    report.path.resize(outer);
  }

  const SchemaNode& root_;
  valijson::Schema schema_;
  std::vector<Entry> entries_;
};

Validator::Validator(const SchemaGraph& graph) : rules_(std::make_unique<const Rules>(graph)) {}

Validator::~Validator() = default;

std::vector<std::string> Validator::validate(Value data, std::string_view rootName) const {
  return rules_->validate(data, rootName);
}

bool Validator::fits(const SchemaNode& node, Value data) const {
  return rules_->fits(node, {data, stackPosition()});
}

}  // namespace deck
