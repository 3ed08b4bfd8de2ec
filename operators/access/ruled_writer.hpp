#pragma once

#include <optional>
#include <span>
#include <vector>

#include "operators/access/reader.hpp"
#include "providers/rules/row_queue.hpp"
#include "providers/rules/writing.hpp"

namespace deck {

/// A CollectionWriter that minds access rules and uploads, sets computed fields and runs triggers. It serves
/// one attempt at one transaction. Its visitors get only what the writer may read of each document, and at
/// least its key.
class RuledWriter final : private WriteSupervisor {
 public:
  using Visitor = CollectionWriter::Visitor;

  RuledWriter(const Program& program, Context& context, const Collection& collection, bool validates);

  Status insert(std::span<const Value> documents, Visitor visit);
  Status update(const Filter& filter, Update update, Visitor visit);
  Status remove(const Filter& filter, Visitor visit);

 private:
  /// A change whose trigger has yet to run. Its documents are in `changes_`.
  struct Due {
    const Collection* collection;
    Action action;
  };

  Status admit(Value found) override;
  Result<Value> complete(Arena& arena, const Draft& draft, bool validates) override;
  Status approve(Arena& arena, const Draft& draft, Value after) override;
  Session& referable() override { return reader_->session(); }

  Status begin(Action action);
  Status checkRule(Value document);
  Error refuse(const Rule& rule, std::string_view what);
  /// The document with those fields put back that the update has swept away unseen.
  Result<Value> keepingUnreadable(Arena& arena, const Draft& draft);
  Status checkNewFields(Arena& arena, const Draft& draft, Value after);
  Status checkChangedFields(Arena& arena, const Draft& draft, bool validates);
  /// The rule of that one of the policy's fields where it refuses a change to the document, and else null.
  const Rule* forbidding(std::size_t field, Value document);
  Status mindFiles(Arena& arena, const Draft& draft, Value after);
  Status runTriggers();
  /// The document as it is stored now; as it was where it has gone.
  Result<Value> reread(Arena& arena, Value document);
  /// Whether visitors have to wait for finish().
  bool showsLater() const { return isRestricted_ || (policy_ != nullptr && policy_->isRewrittenByTriggers); }
  /// Runs the triggers, and then shows what `written` holds.
  Status finish(RowQueue& written, Visitor visit);

  const Program& program_;
  Context& context_;
  const Collection& collection_;
  /// Null where the config has no policy at all.
  const CollectionPolicy* policy_;
  const bool isRestricted_;
  CollectionWriter writer_;
  std::optional<Reader> reader_;

  // Of the call at hand.
  Action action_ = Action::create;
  Filter allowed_;
  /// For each of the policy's fields, the documents in which it can be changed.
  std::vector<Filter> writable_;
  Update update_;
  bool hasOrderedDeletion_ = false;
  std::vector<Due> due_;
  RowQueue changes_;
};

}  // namespace deck
