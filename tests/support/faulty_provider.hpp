#pragma once

#include <optional>
#include <string>
#include <utility>

#include "providers/forwarding_session.hpp"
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

  class FaultySession final : public ForwardingSession {
   public:
    explicit FaultySession(FaultyProvider& owner)
        : ForwardingSession(owner.real_->session()), owner_(owner) {}

    Status scan(const Query& query, Visitor visit) override {
      DECK_CHECK(owner_.inject("scan"));
      return ForwardingSession::scan(query, visit);
    }
    Result<std::int64_t> count(const Collection& collection, const Filter& filter) override {
      DECK_CHECK(owner_.inject("count"));
      return ForwardingSession::count(collection, filter);
    }
    Status transact(FunctionRef<Status()> body) override {
      return ForwardingSession::transact([&]() -> Status {
        DECK_CHECK(body());
        return owner_.inject("commit");
      });
    }
    Status insert(const Collection& collection, Value document) override {
      DECK_CHECK(owner_.inject("insert"));
      return ForwardingSession::insert(collection, document);
    }
    Status replace(const Collection& collection, const StoredDocument& before, Value after) override {
      DECK_CHECK(owner_.inject("replace"));
      return ForwardingSession::replace(collection, before, after);
    }
    Status remove(const Collection& collection, const StoredDocument& document) override {
      DECK_CHECK(owner_.inject("remove"));
      return ForwardingSession::remove(collection, document);
    }

   private:
    FaultyProvider& owner_;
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
