#pragma once

#include "providers/provider.hpp"

namespace deck {

/// A base for a session that changes a few calls and passes the rest on. Grouping is left to the caller.
class ForwardingSession : public Session {
 public:
  explicit ForwardingSession(std::unique_ptr<Session> real) : owned_(std::move(real)), real_(owned_.get()) {}
  /// `real` has to outlive it.
  explicit ForwardingSession(Session& real) : real_(&real) {}

  Status scan(const Query& query, Visitor visit) override { return real_->scan(query, visit); }
  Result<std::int64_t> count(const Collection& collection, const Filter& filter) override {
    return real_->count(collection, filter);
  }
  Result<std::optional<std::string>> nextWord(const Collection& collection, const Index& index,
                                              std::string_view from) override {
    return real_->nextWord(collection, index, from);
  }
  Result<std::optional<std::string>> readNote(std::string_view name) override {
    return real_->readNote(name);
  }
  Result<Inventory> inventory() override { return real_->inventory(); }
  Status transact(FunctionRef<Status()> body) override { return real_->transact(body); }
  Status transactAlone(FunctionRef<Status()> body) override { return real_->transactAlone(body); }
  Result<bool> prepare(const Collection& collection) override { return real_->prepare(collection); }
  Status insert(const Collection& collection, Value document) override {
    return real_->insert(collection, document);
  }
  Status replace(const Collection& collection, const StoredDocument& before, Value after) override {
    return real_->replace(collection, before, after);
  }
  Status remove(const Collection& collection, const StoredDocument& document) override {
    return real_->remove(collection, document);
  }
  Result<std::int64_t> nextKey(const Collection& collection) override { return real_->nextKey(collection); }
  Status reserveKeys(const Collection& collection, std::int64_t key) override {
    return real_->reserveKeys(collection, key);
  }
  Status writeNote(std::string_view name, std::string_view text) override {
    return real_->writeNote(name, text);
  }
  void rest() override { real_->rest(); }

 private:
  std::unique_ptr<Session> owned_;
  Session* real_;
};

}  // namespace deck
