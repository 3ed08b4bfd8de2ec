#include "operators/security/key_sets.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/system/log.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "operators/security/jwk.hpp"

namespace deck {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t mostKeys = 100;

bool isForSignatures(const Node& jwk) {
  const Value operations = jwk["key_ops"].value();
  return jwk["use"].text("sig") == "sig" &&
         (operations.isMissing() || holds(operations, Value::string("verify")));
}

}  // namespace

bool KeySets::State::has(std::string_view keyId) const {
  return keys && (keyId.empty() || std::ranges::count(*keys, keyId, &PublishedKey::id) > 0);
}

bool KeySets::State::wantsFetch(std::string_view keyId, Instant now) const {
  return now >= nextTry && (!has(keyId) || now >= fetchedAt + 1h);
}

Result<KeySets::Keys> KeySets::fetch(Context& context, const Service& service, std::string_view url) {
  const HttpCall call{service, "GET", std::string(url), std::string(url), {{"Accept", "application/json"}}};
  DECK_TRY(const HttpAnswer answer, context.environment().network->call(call));
  if (answer.status != 200) {
    return serviceFailure(service, fmt::format("answered {}", answer.status));
  }
  Arena arena;
  JsonMistake ignored;
  Keys keys;
  for (const Node& jwk : Node(parseJson(arena, answer.body, Value::maxDepth / 16, ignored))["keys"].items()) {
    const std::string pem = keys.size() < mostKeys && isForSignatures(jwk) ? pemOfJwk(jwk.value()) : "";
    if (Result<TokenKey> key = TokenKey::ofPublicKey(pem); key.ok() && key->flaw.empty()) {
      key->material = {};
      keys.push_back({std::string(jwk["kid"].text()), std::string(jwk["alg"].text()), key.take()});
    }
  }
  return keys.empty() ? Result<Keys>(serviceFailure(service, "sent no key for signatures")) : std::move(keys);
}

KeySets::State KeySets::stateOf(const Source& source) {
  const std::lock_guard lock(mutex_);
  return source.state;
}

void KeySets::refresh(Context& context, const Service& service, std::string_view url, Source& source,
                      std::string_view keyId) {
  context.rest();
  const Permit turn(source.turn);
  // Another task may have fetched them meanwhile.
  State state = stateOf(source);
  const Instant now = context.environment().now();
  if (!state.wantsFetch(keyId, now)) {
    return;
  }
  if (state.has(keyId)) {
    // Those whose key is known needn't wait for this.
    const std::lock_guard lock(mutex_);
    source.state.fetchedAt = now;
  }
  Result<Keys> fetched = fetch(context, service, url);
  // The first set doesn't count, so that a key which comes right after it is found.
  state.nextTry = now + (state.keys ? 60s : fetched.ok() ? 0s : 2s);
  if (fetched.ok()) {
    state.keys = std::make_shared<const Keys>(fetched.take());
    state.fetchedAt = now;
  } else {
    state.failure = fetched.error();
    state.failure.message = "the issuer's keys can't be fetched: " + state.failure.message;
    log(LogLevel::warn, state.failure.message);
  }
  const std::lock_guard lock(mutex_);
  source.state = std::move(state);
}

Result<Value> KeySets::verify(Context& context, const Service& service, std::string_view url,
                              std::string_view token, const ExpectedClaims& expected) {
  const Node header(headerOfToken(context.arena(), token));
  const std::string_view keyId = header["kid"].text();
  if (!header["alg"]) {
    return authError("the token is malformed");
  }
  std::unique_lock lock(mutex_);
  Source& source = sources_[std::string(url)];
  State state = source.state;
  lock.unlock();
  if (state.wantsFetch(keyId, context.environment().now())) {
    refresh(context, service, url, source, keyId);
    state = stateOf(source);
  }
  if (!state.keys) {
    return state.failure;
  }
  for (const PublishedKey& published : *state.keys) {
    const bool fits = (keyId.empty() || published.id == keyId) &&
                      (published.algorithm.empty() || published.algorithm == header["alg"].text());
    if (fits && isSignedBy(context.arena(), token, published.key)) {
      return checkedClaims(context.arena(), token, expected, context.now());
    }
  }
  return authError("the token's signature is not valid");
}

}  // namespace deck
