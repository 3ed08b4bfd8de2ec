// An application of the installed library: Deck with one more operator, and one more provider.
#include <algorithm>
#include <deck/deck.hpp>

namespace {

deck::Result<deck::Value> reversed(deck::Arena& arena, deck::Value list) {
  if (!list.isArray()) {
    return deck::validationError("only an array can be reversed");
  }
  deck::ArrayBuilder items(arena);
  std::for_each(list.items().rbegin(), list.items().rend(), [&](deck::Value item) { items.add(item); });
  return items.finish();
}

class LedgerSession final : public deck::ForwardingSession {
 public:
  using ForwardingSession::ForwardingSession;

  deck::Status remove(const deck::Collection& /*collection*/,
                      const deck::StoredDocument& /*document*/) override {
    return deck::validationError("a ledger keeps everything");
  }
};

/// Stores documents in another provider, and never deletes one.
class Ledger final : public deck::DatabaseProvider {
 public:
  explicit Ledger(std::unique_ptr<deck::DatabaseProvider> store) : store_(std::move(store)) {}

  std::unique_ptr<deck::Session> session() override {
    return std::make_unique<LedgerSession>(store_->session());
  }
  std::string describe() const override { return "ledger:" + store_->describe(); }

 private:
  std::unique_ptr<deck::DatabaseProvider> store_;
};

deck::Result<std::unique_ptr<deck::DatabaseProvider>> openLedger(deck::DatabaseSettings settings) {
  settings.url.erase(0, settings.url.find(':') + 1);
  DECK_TRY(auto store, deck::ProviderRegistry::standard().open(settings));
  return std::unique_ptr<deck::DatabaseProvider>(std::make_unique<Ledger>(std::move(store)));
}

}  // namespace

int main(int argc, char** argv) {
  deck::CommandLine commandLine;
  commandLine.addOperator("$reverse", "An array's items, last first.", reversed);
  commandLine.providers().add("ledger", openLedger);
  return commandLine.run(argc, argv);
}
