#pragma once

#include <optional>
#include <string>

#include "providers/provider.hpp"

namespace deck::testing {

/// Passes every call on to another provider, but for the one that it is told to fail.
class FaultyProvider final : public DatabaseProvider {
 public:
  explicit FaultyProvider(std::unique_ptr<DatabaseProvider> real) : real_(std::move(real)) {}

  /// `call` is a method of Session, or `commit`. So many of those calls succeed first.
  void failOnce(std::string call, Error error, int after = 0) {
    fault_ = {std::move(call), std::move(error), after};
  }

  std::unique_ptr<Session> session() override { return std::make_unique<FaultySession>(*this); }
  std::string describe() const override { return "faulty " + real_->describe(); }
  Status checkHealth() override { return inject("checkHealth"); }

 private:
  struct Fault {
    std::string call;
    Error error;
    int after;
  };

  class FaultySession final : public Session {
   public:
    explicit FaultySession(FaultyProvider& owner) : owner_(owner), real_(owner.real_->session()) {}

    Status scan(const Query& query, Visitor visit) override {
      DECK_CHECK(owner_.inject("scan"));
      return real_->scan(query, visit);
    }
    Result<std::int64_t> count(const Collection& collection, const Filter& filter) override {
      DECK_CHECK(owner_.inject("count"));
      return real_->count(collection, filter);
    }
    Status transact(FunctionRef<Status()> body) override {
      return real_->transact([&]() -> Status {
        DECK_CHECK(body());
        return owner_.inject("commit");
      });
    }
    Status insert(const Collection& collection, Value document) override {
      DECK_CHECK(owner_.inject("insert"));
      return real_->insert(collection, document);
    }
    Status replace(const Collection& collection, const StoredDocument& before, Value after) override {
      DECK_CHECK(owner_.inject("replace"));
      return real_->replace(collection, before, after);
    }
    Status remove(const Collection& collection, const StoredDocument& document) override {
      DECK_CHECK(owner_.inject("remove"));
      return real_->remove(collection, document);
    }

    Result<std::optional<std::string>> nextWord(const Collection& collection, const Index& index,
                                                std::string_view from) override {
      return real_->nextWord(collection, index, from);
    }
    Result<std::optional<std::string>> readNote(std::string_view name) override {
      return real_->readNote(name);
    }
    Status writeNote(std::string_view name, std::string_view text) override {
      return real_->writeNote(name, text);
    }
    Result<Inventory> inventory() override { return real_->inventory(); }
    Status reserveKeys(const Collection& collection, std::int64_t key) override {
      return real_->reserveKeys(collection, key);
    }
    Result<bool> prepare(const Collection& collection) override { return real_->prepare(collection); }
    Result<std::int64_t> nextKey(const Collection& collection) override { return real_->nextKey(collection); }

   private:
    FaultyProvider& owner_;
    std::unique_ptr<Session> real_;
  };

  Status inject(std::string_view call) {
    if (!fault_ || fault_->call != call || fault_->after-- > 0) {
      return {};
    }
    return std::exchange(fault_, std::nullopt)->error;
  }

  std::unique_ptr<DatabaseProvider> real_;
  std::optional<Fault> fault_;
};

}  // namespace deck::testing
