#include "runtime/config/policy.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "operators/access/policy.hpp"
#include "operators/compiler/steps.hpp"
#include "operators/database/parameters.hpp"
#include "operators/files/cleaning.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr std::array<std::pair<Action, std::string_view>, 3> triggerNames = {
    {{Action::create, "insert"}, {Action::update, "update"}, {Action::remove, "delete"}}};

class PolicyCompiler {
 public:
  PolicyCompiler(Compiler& top, const Node& schema)
      : top_(top), schema_(schema), collection_(mention(top.program().catalog, schema.key())) {}

  void addTo(Policy& all) {
    const std::size_t readsBefore = top_.program().reads.size();
    compileRules(schema_["access"]);
    compileFields(schema_["fields"], collection_.document, "");
    compileTriggers();
    top_.program().claimReads(readsBefore, fmt::format("schema {}", collection_.name));
    if (collection_.document.holdsFile) {
      useFiles(top_.program());
      policy_.isSelfContained = false;
    } else if (policy_.rules.empty() && policy_.fields.empty() && policy_.computed.empty() &&
               policy_.triggers.empty()) {
      return;
    }
    for (const Rule* rule : policy_.rulesOf(Action::read)) {
      all.hasReadRules = true;
      std::ranges::copy(readsOfBuiltins(rule->usage.reads()), std::back_inserter(all.readsOfReaders));
    }
    all.collections.emplace(&collection_, std::move(policy_));
  }

 private:
  void finish(Fragment& fragment, Compiler& compiler, const Node& written, std::string_view what) {
    compiler.refuseServiceCalls(what);
    fragment.written = written;
    fragment.takeFrom(compiler);
    policy_.isSelfContained =
        policy_.isSelfContained && fragment.effects.uses.empty() && fragment.effects.writes.empty();
  }

  /// Nothing for one that allows all.
  std::optional<Rule> compileRule(const Node& written, std::string name) {
    if (written.flag()) {
      return std::nullopt;
    }
    Rule rule;
    rule.name = std::move(name);
    Compiler compiler = top_.forNewFrame();
    const std::size_t readsBefore = top_.program().reads.size();
    if (written) {
      rule.filter.emplace(compiler, written, collection_, FilterUse::rule);
    }
    top_.program().exemptReads(readsBefore);
    finish(rule, compiler, written, "a rule, which is a part of each write's transaction");
    policy_.readsUser = policy_.readsUser || rule.effects.readsUser;
    if (!rule.effects.writes.empty()) {
      top_.diagnostics().error(written.place(), R"(a rule can't write; do that in a trigger, under "on")");
    }
    return rule;
  }

  void compileRules(const Node& access) {
    if (!access) {
      return;
    }
    for (const Action action : {Action::read, Action::create, Action::update, Action::remove}) {
      const std::string_view name = nameOf(action);
      Node written = access[name] || action == Action::read ? access[name] : access["write"];
      written = access.value().isBoolean() ? access : written;
      if (std::optional<Rule> rule = compileRule(written, fmt::format("{} {}", name, collection_.name))) {
        policy_.rules.emplace(action, std::move(*rule));
      }
    }
  }

  void compileFields(const Node& fields, Field& owner, const std::string& prefix) {
    for (const Node& field : fields.members()) {
      const Path path(prefix + std::string(field.key()));
      Field& declared = *owner.member(field.key());
      compileFieldRules(field["access"], path);
      if (declared.isComputed) {
        compileComputed(field, declared, path);
      }
      compileFields(field["fields"], declared, path.text() + ".");
    }
  }

  void compileFieldRules(const Node& access, const Path& path) {
    const auto ruleFor = [&](std::string_view action) {
      return access[action]
                 ? compileRule(access[action], fmt::format("{} {}.{}", action, collection_.name, path.text()))
                 : std::nullopt;
    };
    FieldRules rules{path, ruleFor("read"), ruleFor("write")};
    if (rules.read && path == collection_.key) {
      top_.diagnostics().error(
          access["read"].keyPlace(),
          "the key can be read wherever its document can; put this rule on the collection");
    }
    if (rules.read || rules.write) {
      policy_.fields.push_back(std::move(rules));
    }
  }

  void compileComputed(const Node& field, Field& declared, const Path& path) {
    if (field["onWrite"] && (field["onCreate"] || path == collection_.key)) {
      top_.diagnostics().error(field["onWrite"].keyPlace(),
                               field["onCreate"] ? R"(a field has either "onCreate" or "onWrite")"
                                                 : R"(a key never changes; use "onCreate")");
    }
    ComputedField computed;
    computed.path = path;
    computed.isForCreateOnly = static_cast<bool>(field["onCreate"]);
    const Node written = field[computed.isForCreateOnly ? "onCreate" : "onWrite"];
    Compiler compiler = top_.forNewFrame();
    const std::size_t slot = compiler.scope().declare("document", storedShape(compiler, collection_));
    computed.value = compiler.expression(written);
    finish(computed, compiler, written, "a computed field, which is a part of each write's transaction");
    const auto readsItself = [&](const VariableRead& read) {
      return read.variable == Variable(slot) &&
             (read.path.empty() || read.path.front().key == path.steps().front().key);
    };
    // What a client sends for it is of no use, unless the expression starts from that.
    declared.readOnly = declared.readOnly || std::ranges::none_of(computed.usage.reads(), readsItself);
    policy_.readsUser = policy_.readsUser || computed.effects.readsUser;
    policy_.computed.push_back(std::move(computed));
  }

  void compileTriggers() {
    for (const auto& [action, name] : triggerNames) {
      const Node steps = schema_["on"][name];
      if (!steps) {
        continue;
      }
      Compiler compiler = top_.forNewFrame();
      const std::size_t readsBefore = top_.program().reads.size();
      const Shape document = shownShape(compiler, collection_);
      const Shape before = action == Action::create ? Shape::absent("is not there for an insert") : document;
      compiler.scope().declare("change", Shape::closedObject({{"document", document}, {"before", before}}));
      Trigger& trigger = policy_.triggers[action];
      trigger.steps = asExpression(top_.arena(), compileSteps(compiler, steps, Need::never));
      top_.program().exemptReads(readsBefore);
      finish(trigger, compiler, steps, "a trigger, which is a part of the write's transaction");
      policy_.isSelfContained = false;
    }
  }

  Compiler& top_;
  const Node& schema_;
  Collection& collection_;
  CollectionPolicy policy_;
};

}  // namespace

Syntax ruleSyntax() {
  return written(Syntax::Grammar::rule);
}

Syntax accessSyntax() {
  return orElse(object({
                    optional("read", ruleSyntax(), "The documents that exist for the user."),
                    optional("create", ruleSyntax(), "The documents that the user may add."),
                    optional("update", ruleSyntax(), "What a document has to be before and after a change."),
                    optional("delete", ruleSyntax(), "The documents that the user may delete."),
                    optional("write", ruleSyntax(), "Stands for those of the last three that are left out."),
                }),
                types::boolean);
}

Syntax triggersSyntax() {
  const Syntax steps = written(Syntax::Grammar::steps);
  return object({
      optional("insert", steps, "They see `change.document`."),
      optional("update", steps, "They see `change.document` and `change.before`."),
      optional("delete", steps, "They see the deleted document as both."),
  });
}

void compilePolicy(Compiler& top, const Node& schemas) {
  auto& policy = top.arena().make<Policy>();
  for (const Node& schema : schemas.members()) {
    PolicyCompiler(top, schema).addTo(policy);
  }
  top.program().policy = policy.collections.empty() ? nullptr : &policy;
}

}  // namespace deck
