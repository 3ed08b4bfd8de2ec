#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "operators/access/policy.hpp"
#include "providers/access/restricted_session.hpp"

namespace deck {

/// The database as one operator sees it, for the context's user. It evaluates each rule when that is first
/// needed, into the arena that the context has then.
class Reader final : public ViewSource {
 public:
  Reader(const Program& program, Context& context);
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;

  Session& session() { return restricted_ ? *restricted_ : context_.session(); }
  /// RestrictedSession::restrict().
  Result<Filter> restrict(const Collection& collection, const Filter& filter);
  /// What can be read of a whole document; missing where that is nothing at all.
  Result<Value> shown(Arena& arena, const Collection& collection, Value document);
  Result<View> viewOf(const Collection& collection) override;

 private:
  const Policy* policy_;
  Context& context_;
  /// Nothing where no rule applies.
  std::optional<RestrictedSession> restricted_;
  std::vector<std::pair<const Collection*, View>> views_;
};

}  // namespace deck
