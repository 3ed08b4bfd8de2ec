#pragma once

#include <algorithm>
#include <memory>

#include "providers/forwarding_session.hpp"
#include "tests/support/app.hpp"

namespace deck::testing {

/// A provider as one could be written for release 1. It fails where it is asked for what it couldn't know.
class FirstReleaseProvider final : public DatabaseProvider {
 public:
  std::unique_ptr<Session> session() override { return std::make_unique<PlainSession>(real_->session()); }
  std::string describe() const override { return "first release"; }

 private:
  struct PlainSession final : ForwardingSession {
    using ForwardingSession::ForwardingSession;

    Status scan(const Query& query, Visitor visit) override {
      const auto isNew = [](const SortKey& key) { return key.ignoresCase || key.flipsNulls; };
      CHECK_FALSE((query.after != nullptr || std::ranges::any_of(query.sort, isNew) ||
                   ignoresCaseAnywhere(query.filter)));
      return ForwardingSession::scan(query, visit);
    }

    Result<std::int64_t> count(const Collection& collection, const Filter& filter) override {
      CHECK_FALSE(ignoresCaseAnywhere(filter));
      return ForwardingSession::count(collection, filter);
    }
  };

  std::unique_ptr<DatabaseProvider> real_ = freshDatabase();
};

/// Runs the check with the config on every provider, and on such a one.
inline void onEveryProvider(std::string_view config, FunctionRef<void(App&)> check) {
  for (const char* url : providerUrls()) {
    INFO(std::string(url));
    App app(config, url);
    check(app);
  }
  FirstReleaseProvider first;
  App app(config, first);
  check(app);
}

}  // namespace deck::testing
