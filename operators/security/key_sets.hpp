#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "core/tasks/task_semaphore.hpp"
#include "operators/outside/network.hpp"
#include "operators/security/jwt.hpp"

namespace deck {

/// The keys that issuers publish as JSON Web Key Sets, by URL. Any thread may use it.
class KeySets {
 public:
  /// As verifyToken(), with the set's key. It fetches the set when first asked, after an hour, and for a
  /// `kid` that it doesn't have, at most once a minute. Where that fails, the last good set stays; without
  /// one, it is a service error.
  Result<Value> verify(Context& context, const Service& service, std::string_view url, std::string_view token,
                       const ExpectedClaims& expected);

 private:
  struct PublishedKey {
    /// Each is empty where the set doesn't say.
    std::string id;
    std::string algorithm;
    TokenKey key;
  };
  using Keys = std::vector<PublishedKey>;

  struct State {
    bool wantsFetch(std::string_view keyId, Instant now) const;
    bool has(std::string_view keyId) const;

    /// Null until a fetch has succeeded.
    std::shared_ptr<const Keys> keys;
    Instant fetchedAt;
    Instant nextTry;
    Error failure;
  };
  struct Source {
    TaskSemaphore turn{1};
    State state;
  };

  static Result<Keys> fetch(Context& context, const Service& service, std::string_view url);
  State stateOf(const Source& source);
  void refresh(Context& context, const Service& service, std::string_view url, Source& source,
               std::string_view keyId);

  std::mutex mutex_;
  std::map<std::string, Source, std::less<>> sources_;
};

}  // namespace deck
