#include "runtime/console/observed_provider.hpp"

#include "providers/forwarding_session.hpp"
#include "providers/planning/planner.hpp"
#include "providers/reads/in_deck.hpp"

namespace deck {
namespace {

// It leaves grouping to the caller, so that every document that a value came from is seen.
class ObservedSession final : public ForwardingSession {
 public:
  ObservedSession(std::unique_ptr<Session> real, DatabaseObserver& observer)
      : ForwardingSession(std::move(real)), observer_(observer) {}

  Status scan(const Query& query, Visitor visit) override {
    std::int64_t rows = 0;
    Status status = ForwardingSession::scan(query, [&](const Row& row) {
      ++rows;
      observer_.saw(query.collection, row.json);
      return visit(row);
    });
    observer_.accessed("read", query.collection, describeQuery(query), rows);
    return status;
  }

  Result<std::int64_t> count(const Collection& collection, const Filter& filter) override {
    DECK_TRY(const std::int64_t found, ForwardingSession::count(collection, filter));
    observer_.accessed("count", collection, describeQuery({.collection = collection, .filter = filter}),
                       found);
    return found;
  }

  bool knowsAllQueries() const override { return true; }

  Status insert(const Collection& collection, Value document) override {
    noteWrite("insert", collection, document);
    return ForwardingSession::insert(collection, document);
  }

  Status replace(const Collection& collection, const StoredDocument& before, Value after) override {
    noteWrite("update", collection, after);
    return ForwardingSession::replace(collection, before, after);
  }

  Status remove(const Collection& collection, const StoredDocument& document) override {
    noteWrite("delete", collection, document.value);
    return ForwardingSession::remove(collection, document);
  }

 private:
  void noteWrite(std::string_view action, const Collection& collection, Value document) {
    observer_.saw(collection, document.storedText());
    observer_.accessed(action, collection, "", 1);
  }

  DatabaseObserver& observer_;
};

class ObservedProvider final : public DatabaseProvider {
 public:
  ObservedProvider(DatabaseProvider& real, DatabaseObserver& observer) : real_(real), observer_(observer) {}

  std::unique_ptr<Session> session() override {
    return std::make_unique<ObservedSession>(completed(real_.session()), observer_);
  }
  std::string describe() const override { return real_.describe(); }
  Status checkHealth() override { return real_.checkHealth(); }

 private:
  DatabaseProvider& real_;
  DatabaseObserver& observer_;
};

}  // namespace

std::unique_ptr<DatabaseProvider> observe(DatabaseProvider& real, DatabaseObserver& observer) {
  return std::make_unique<ObservedProvider>(real, observer);
}

}  // namespace deck
