#include "operators/validation/schema_graph.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/text/ecma_regex.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "core/values/path.hpp"
#include "operators/validation/keywords.hpp"
#include "providers/rules/validation.hpp"

namespace deck {
namespace {

using Holds = Keyword::Holds;

/// Where a schema is: in the inline one or, by its first step, in a named one.
struct Address {
  bool inNamed = false;
  std::vector<std::string> path;

  auto operator<=>(const Address&) const = default;

  Address operator/(std::string_view step) const {
    Address deeper = *this;
    deeper.path.emplace_back(step);
    return deeper;
  }
};

std::string unescapeToken(std::string_view token) {
  std::string plain;
  while (!token.empty()) {
    if (skipPrefix(token, "~1")) {
      plain += '/';
    } else {
      plain += token.front();
      token.remove_prefix(token.starts_with("~0") ? 2 : 1);
    }
  }
  return plain;
}

class GraphReader {
 public:
  GraphReader(const Node& schema, const Node& named, std::vector<SchemaMistake>& mistakes)
      : schema_(schema), named_(named), mistakes_(mistakes) {}

  SchemaGraph read() {
    nodeAt({});
    for (std::size_t number = 0; number < graph_.size(); ++number) {
      fill(graph_[number], Address(addresses_[number]));
    }
    refuseLoops();
    return std::move(graph_);
  }

 private:
  void report(const Address& address, std::string problem) {
    mistakes_.push_back({address.path, std::move(problem), address.inNamed});
  }

  Node writtenAt(const Address& address) const {
    Node node = address.inNamed ? named_ : schema_;
    for (const std::string& step : address.path) {
      node = node.at(step);
    }
    return node;
  }

  Value valueAt(const Address& address) const { return writtenAt(address).value(); }

  const SchemaNode* nodeAt(const Address& address) {
    const auto [known, isNew] = numbers_.try_emplace(address, graph_.size());
    if (isNew) {
      graph_.push_back(
          {.number = graph_.size(), .keywords = valueAt(address), .written = writtenAt(address)});
      addresses_.push_back(address);
    }
    return &graph_[known->second];
  }

  void fill(SchemaNode& node, const Address& address) {
    if (!node.keywords.isObject() && !node.keywords.isBoolean()) {
      report(address,
             fmt::format("a schema must be an object or a boolean, not {}", describeType(node.keywords)));
    }
    node.defaultValue = node.keywords.get("default");
    if (const Value reference = node.keywords.get("$ref"); reference.isString()) {
      node.keywords = Value::boolean(true);
      if (const std::optional<Address> target = resolve(reference.asString(), address)) {
        node.links.push_back({"$ref", "", nodeAt(*target)});
      }
    }
    for (const auto& [name, value] : node.keywords.members()) {
      const Keyword* keyword = findKeyword(name);
      if (const std::string problem = keyword == nullptr ? "" : problemWith(*keyword, value);
          !problem.empty()) {
        report(address / name, problem);
      } else if (name == "pattern") {
        node.pattern = regexAt(address / name, value.asString());
      } else if (keyword != nullptr && keyword->holds >= Holds::schema) {
        link(node, *keyword, value, address / name);
      }
    }
  }

  void link(SchemaNode& node, const Keyword& keyword, Value value, const Address& address) {
    if (keyword.holds >= Holds::namedSchemas) {
      for (const auto& [name, inner] : value.members()) {
        if (keyword.holds != Holds::dependencies || !inner.isArray()) {
          node.links.push_back(
              {keyword.name, name, nodeAt(address / name),
               keyword.name == "patternProperties" ? regexAt(address / name, name) : std::nullopt});
        } else if (!std::ranges::all_of(inner.items(), &Value::isString)) {
          report(address / name, "a dependency must be a schema, or an array of the names of properties");
        }
      }
    } else if (value.isArray() && keyword.holds != Holds::schema) {
      for (std::size_t i = 0; i < value.items().size(); ++i) {
        node.links.push_back({keyword.name, "", nodeAt(address / std::to_string(i))});
      }
    } else {
      node.links.push_back({keyword.name, "", nodeAt(address)});
    }
  }

  std::optional<Regex> regexAt(const Address& address, std::string_view pattern) {
    Result<Regex> compiled = compileEcmaRegex(pattern);
    if (!compiled.ok()) {
      report(address, compiled.error().message);
      return std::nullopt;
    }
    return compiled.take();
  }

  static Address rootOf(const Address& address) {
    return address.inNamed ? Address{true, {address.path.front()}} : Address();
  }

  /// Whether an `$id` between the root and the reference gives its pointer another start.
  bool isRebased(Address address) const {
    const std::size_t rootDepth = rootOf(address).path.size();
    while (address.path.size() > rootDepth + 1) {
      address.path.pop_back();
      if (const Value id = valueAt(address).get("$id"); id.isString() && !id.asString().starts_with('#')) {
        return true;
      }
    }
    return false;
  }

  std::optional<Address> resolve(std::string_view reference, const Address& from) {
    if ((reference != "#" && !reference.starts_with("#/")) || isRebased(from)) {
      report(from / "$ref",
             fmt::format("{} is remote or needs $id; refer to #/schemas/NAME or to a part of this schema",
                         inQuotes(reference)));
      return std::nullopt;
    }
    const std::string pointer = percentDecode(reference.substr(1));
    const std::vector<std::string_view> tokens = split(pointer, '/');
    const bool isNamed =
        tokens.size() > 2 && tokens[1] == "schemas" && valueAt(rootOf(from) / "schemas").isMissing();
    Address target = isNamed ? Address{true} : rootOf(from);
    for (const std::string_view token : std::span(tokens).subspan(isNamed ? 2 : 1)) {
      const Value container = valueAt(target);
      target.path.push_back(unescapeToken(token));
      if (valueAt(target).isMissing()) {
        std::vector<std::string_view> known(container.members().size());
        std::ranges::transform(container.members(), known.begin(), &Member::key);
        report(from / "$ref", unknownName("schema", target.path.back(), known));
        return std::nullopt;
      }
    }
    return target;
  }

  /// Peels off the schemas that lead to no other in place; those that remain lie on or before a loop.
  void refuseLoops() {
    std::vector<std::size_t> open(graph_.size());
    std::vector<std::vector<std::size_t>> sources(graph_.size());
    std::vector<std::size_t> settled;
    for (const SchemaNode& node : graph_) {
      for (const SchemaNode::Link& link : node.links) {
        if (link.staysInPlace()) {
          ++open[node.number];
          sources[link.target->number].push_back(node.number);
        }
      }
      if (open[node.number] == 0) {
        settled.push_back(node.number);
      }
    }
    while (!settled.empty()) {
      const std::size_t number = settled.back();
      settled.pop_back();
      std::ranges::copy_if(sources[number], std::back_inserter(settled),
                           [&](std::size_t source) { return --open[source] == 0; });
    }
    for (std::size_t number = graph_.size(); number-- > 0;) {
      if (open[number] > 0) {
        report(addresses_[number],
               "this schema refers to itself without going into the data, so it would never end");
        return;
      }
    }
  }

  Node schema_;
  Node named_;
  std::vector<SchemaMistake>& mistakes_;
  SchemaGraph graph_;
  std::vector<Address> addresses_;
  std::map<Address, std::size_t> numbers_;
};

}  // namespace

bool SchemaNode::Link::staysInPlace() const {
  constexpr std::string_view inPlace[] = {"$ref", "allOf", "anyOf", "oneOf",       "not",
                                          "if",   "then",  "else",  "dependencies"};
  return std::ranges::count(inPlace, keyword) > 0;
}

const SchemaNode* SchemaNode::under(std::string_view keyword) const {
  const auto found = std::ranges::find(links, keyword, &Link::keyword);
  return found == links.end() ? nullptr : found->target;
}

std::vector<const SchemaNode*> SchemaNode::allUnder(std::string_view keyword) const {
  std::vector<const SchemaNode*> targets;
  for (const Link& link : links) {
    if (link.keyword == keyword) {
      targets.push_back(link.target);
    }
  }
  return targets;
}

std::string SchemaNode::failureOf(std::string_view keyword, std::string words) const {
  return written[keyword].holdsEnv() ? std::string(secretRuleFailure) : std::move(words);
}

SchemaGraph readSchemaGraph(const Node& schema, const Node& named, std::vector<SchemaMistake>& mistakes) {
  return GraphReader(schema, named, mistakes).read();
}

std::vector<const SchemaNode*> closureOf(std::vector<const SchemaNode*> nodes, bool withOptions) {
  std::set<const SchemaNode*> seen(nodes.begin(), nodes.end());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    for (const SchemaNode::Link& link : nodes[i]->links) {
      const bool applies =
          link.keyword == "$ref" || link.keyword == "allOf" || (withOptions && link.keyword.ends_with("Of"));
      if (applies && seen.insert(link.target).second) {
        nodes.push_back(link.target);
      }
    }
  }
  return nodes;
}

std::vector<Member> defaultsOf(const SchemaGraph& graph) {
  std::vector<Member> defaults;
  for (const SchemaNode* node : closureOf({&graph.front()}, false)) {
    for (const SchemaNode::Link& link : node->links) {
      if (link.keyword != "properties") {
        continue;
      }
      for (const SchemaNode* property : closureOf({link.target}, false)) {
        if (!property->defaultValue.isMissing() &&
            std::ranges::count(defaults, link.name, &Member::key) == 0) {
          defaults.push_back({link.name, property->defaultValue});
        }
      }
    }
  }
  return defaults;
}

}  // namespace deck
