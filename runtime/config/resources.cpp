#include "runtime/config/resources.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "operators/database/parameters.hpp"
#include "operators/queries/filter_json.hpp"
#include "operators/queries/public_fields.hpp"
#include "runtime/config/collections.hpp"
#include "runtime/config/pattern.hpp"
#include "runtime/config/reader.hpp"
#include "runtime/config/resource_schemas.hpp"
#include "runtime/config/web.hpp"

namespace deck {
namespace {

using namespace syntax;

class ResourceExpander {
 public:
  ResourceExpander(Compiler& compiler, const Node& entry, const Collection& collection)
      : arena_(compiler.arena()),
        diagnostics_(compiler.diagnostics()),
        entry_(entry),
        collection_(collection),
        origin_(arena_.make<Origin>(Origin{.place = entry.place(), .isGenerated = true})),
        template_(node(builtInJson("configs/resource.json"))),
        pieces_(template_["pieces"]) {}

  std::vector<ResourceRoute> expand() {
    setPaths();
    setKey();
    setScope();
    setSorts();
    setIncludes();
    std::vector<ResourceRoute> routes;
    for (const Node& route : template_["routes"].members()) {
      const bool isListed = !entry_["only"] || holds(entry_["only"].value(), Value::string(route.key()));
      if (route.key() == "live" ? entry_["live"].flag() : isListed) {
        const Node changes = template_["conditional"][route.key()];
        routes.push_back(
            {filled(route), changes ? filled(node(merged(route.value(), changes.value()))) : Node()});
      }
    }
    if (!entry_["only"] || holds(entry_["only"].value(), Value::string("get"))) {
      addFileRoutes(routes);
    }
    return routes;
  }

 private:
  void addFileRoutes(std::vector<ResourceRoute>& routes) {
    for (const Field& field : collection_.document.fields) {
      if (fileRulesOf(field) != nullptr && !field.hidden) {
        parts_["field"] = textNode(field.name);
        parts_["filePath"] = pathBelow(fmt::format(":id/{}{}", field.name, field.items ? "/:fileId" : ""));
        parts_["file"] = filled(pieces_[field.items ? "fileOfArray" : "fileField"]);
        routes.push_back({filled(template_["fileRoute"])});
      }
    }
  }

  Node pathBelow(std::string_view segments) const {
    const std::string_view path = entry_["path"].text();
    const std::string joined = fmt::format("{}{}{}", path, path.ends_with('/') ? "" : "/", segments);
    return Node(Value::string(arena_, joined), &entry_["path"].origin());
  }

  Node node(Value value) const { return Node(value, &origin_); }
  Node textNode(std::string_view content) const { return node(Value::string(arena_, content)); }
  Node objectOf(const std::vector<Node>& members) const {
    return composeObject(arena_, node(Value::null()), members);
  }

  Value merged(Value route, Value changes) const {
    ObjectBuilder members(arena_);
    members.setAll(route.members());
    members.setAll(changes.members());
    return members.finish();
  }

  Node filled(const Node& pattern) const {
    return fillPattern(arena_, pattern, [&](std::string_view name) {
      const auto part = parts_.find(name);
      return part != parts_.end() ? part->second : filled(pieces_[name]);
    });
  }

  void setPaths() {
    parts_["collection"] = entry_["resource"];
    parts_["middleware"] = entry_["middleware"];
    parts_["crossOrigin"] = entry_["crossOrigin"];
    parts_["staleReads"] = entry_["staleReads"];
    parts_["allow"] = entry_["allow"];
    parts_["idempotent"] = entry_["idempotent"];
    parts_["listPath"] = entry_["path"];
    parts_["livePath"] = pathBelow("live");
    parts_["itemPath"] = pathBelow(":id");
    parts_["notFound"] = textNode(fmt::format("{} has no such document", collection_.name));
  }

  void setKey() {
    const std::string& key = collection_.key.text();
    const Field* declared = collection_.document.member(key);
    std::vector<Node> readings{pieces_[collection_.countsKeys ? "integerKey" : "textKey"]};
    if (declared == nullptr || declared->type == FieldType::json) {
      readings.push_back(pieces_["integerKey"]);
    }
    parts_["key"] = textNode(key);
    parts_["hasKey"] = objectOf(
        {underKey(key, objectOf({underKey("$in", composeArray(arena_, node(Value::null()), readings))}))});
  }

  void setScope() {
    std::vector<std::string> scoped;
    std::vector<Node> values;
    std::vector<Node> conditions;
    for (const Node& member : entry_["scope"].members()) {
      if (member.key().find('.') != std::string_view::npos || member.key().starts_with('$')) {
        diagnostics_.error(member.keyPlace(),
                           "a scope's keys are top-level fields, each with the value that it has to equal");
        continue;
      }
      parts_["value"] = member;
      parts_["field"] = textNode(member.key());
      parts_["noScope"] =
          textNode(fmt::format("the request doesn't say whose {} these are", collection_.name));
      const Origin& here = arena_.make<Origin>(Origin{member.place(), member.keyPlace()});
      const auto piece = [&](std::string_view name) {
        return filled(Node(pieces_[name].value(), &here, member.key()));
      };
      values.push_back(member.value().isNull() ? member : piece("requiredValue"));
      conditions.push_back(piece("scopeValue"));
      scoped.emplace_back(member.key());
    }

    parts_["scopeStep"] =
        objectOf({underKey("name", textNode("scope")), underKey("value", objectOf(values))});
    // A warning about the new document belongs where the scope is written.
    const Origin& written = arena_.make<Origin>(Origin{(entry_["scope"] ? entry_["scope"] : entry_).place()});
    parts_["scope"] = Node(pieces_["scope"].value(), &written);
    parts_["inScope"] = objectOf(conditions);
    setBodies(scoped);
  }

  void setBodies(const std::vector<std::string>& scoped) {
    std::vector<std::string> fixed = scoped;
    fixed.push_back(collection_.key.text());
    const auto setInput = [&](std::string_view ignoredName, std::string_view inputName,
                              const std::vector<std::string>& ignored) {
      parts_[ignoredName] = node(makeStrings(arena_, ignored));
      parts_[inputName] = node(makeObject(arena_, {{"body", bodySchemaOf(arena_, collection_, ignored)},
                                                   {"form", formSchemaOf(arena_, collection_, ignored)},
                                                   {"files", fileInputsOf(arena_, collection_)}}));
    };
    setInput("ignoredInCreate", "createInput", takesClientsKey(collection_) ? scoped : fixed);
    setInput("ignoredInUpdate", "updateInput", fixed);
  }

  void setSorts() {
    ObjectBuilder sorts(arena_);
    std::vector<std::string_view> names;
    sorts.set("", Value::emptyObject());
    for (const PublicField& field : publicFieldsOf(collection_)) {
      names.push_back(arena_.copy(field.name));
      sorts.set(names.back(), single(arena_, names.back(), Value::string("asc")));
      sorts.set(arena_.copy("-" + field.name), single(arena_, names.back(), Value::string("desc")));
    }
    parts_["sorts"] = node(single(arena_, "$literal", sorts.finish()));
    parts_["unknownSort"] = textNode(
        "sort: unknown field; put - before one for descending order. The fields are " + join(names, ", "));
  }

  void setIncludes() {
    const Node listed = entry_["include"];
    std::vector<Node> relations;
    std::vector<std::string> names;
    for (const Node& one : listed.value().isArray() ? listed.items() : listed.members()) {
      const std::string_view name = listed.value().isArray() ? one.text() : one.key();
      if (!one.flag(true)) {
        continue;
      }
      parts_["relation"] = textNode(name);
      std::vector<Node> options = one.members();
      std::erase_if(options, [](const Node& option) { return option.key() == "when"; });
      parts_["value"] = one["when"];
      options.push_back(underKey("when", filled(pieces_[one["when"] ? "isIncludedWhen" : "isIncluded"])));
      const Origin& here = arena_.make<Origin>(Origin{one.place(), one.keyPlace()});
      relations.push_back(composeObject(arena_, Node(Value::null(), &here, name), options));
      names.emplace_back(name);
    }
    parts_["include"] = names.empty() ? Node() : objectOf(relations);
    parts_["relations"] = node(makeStrings(arena_, names));
    parts_["unknownRelation"] = textNode("include: unknown relation. The relations are " + join(names, ", "));
    for (const std::string_view piece : {"includeParameter", "includeStep"}) {
      parts_[piece] = names.empty() ? Node() : filled(pieces_[piece]);
    }
    parts_["shown"] = filled(pieces_[names.empty() ? "current" : "currentWithRelations"]);
    parts_["isFresh"] = filled(pieces_[names.empty() ? "isKnown" : "isKnownWithoutRelations"]);
    parts_["getInput"] = names.empty() ? Node() : filled(pieces_["inputOfGet"]);
  }

  Arena& arena_;
  Diagnostics& diagnostics_;
  const Node& entry_;
  const Collection& collection_;
  const Origin& origin_;
  Node template_;
  Node pieces_;
  std::map<std::string_view, Node> parts_;
};

}  // namespace

Syntax resourceSyntax() {
  return object({
      required("resource", text(), "The collection, whose schema says which fields there are."),
      required("path", text(), "Of the list. A document is at `PATH/:id`."),
      optional("description", text(), "For people."),
      optional("allow", expression(), "For each of its routes."),
      optional("middleware", listOf(text()), "For each of its routes."),
      crossOriginKey(),
      optional("staleReads", flag(), "For its `list` and its `get`."),
      optional("idempotent", flag(), "For its `create`, `update` and `delete`."),
      optional("live", flag(), "Adds a stream at `PATH/live`, which starts with a snapshot."),
      optional("include", keys::include().syntax,
               "The relations that `?include=` may ask for, written as for `$dbQuery`."),
      optional("scope", mapOf(expression()),
               "Fields and their values, which every document has to have and every new one gets."),
      optional("only", listOf(oneOf({"list", "get", "create", "update", "delete"})),
               "Which of the five routes there are; all by default."),
  });
}

std::vector<ResourceRoute> expandResource(Compiler& compiler, const Node& resource) {
  const Catalog& catalog = compiler.program().catalog;
  const auto found = catalog.find(resource["resource"].text());
  if (!resource["path"]) {
    return {};
  }
  if (found == catalog.end() || !found->second.defined) {
    compiler.diagnostics().error(
        resource["resource"].place(),
        unknownName("schema", resource["resource"].text(), definedCollections(catalog)));
    return {};
  }
  return ResourceExpander(compiler, resource, found->second).expand();
}

}  // namespace deck
