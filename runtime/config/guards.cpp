#include "runtime/config/guards.hpp"

#include <algorithm>

#include "core/text/text.hpp"

namespace deck {
namespace {

bool holdsAny(std::string_view name, std::initializer_list<std::string_view> words) {
  const std::string lower = asciiLower(name);
  return std::ranges::any_of(words,
                             [&](std::string_view word) { return lower.find(word) != std::string::npos; });
}

/// Not the body or the path, and no header that HTTP has another use for.
bool mayBeCredential(std::string_view part) {
  return !part.starts_with("body.") && !part.starts_with("params.") &&
         !holdsAny(part, {"headers.accept", "headers.content-", "headers.cookie", "headers.host",
                          "headers.idempotency-key", "headers.if-", "headers.origin", "headers.referer",
                          "headers.user-agent", "headers.x-forwarded-"});
}

bool isNamedLikeCredential(std::string_view part) {
  // In a query, a key is as likely that of a document.
  const bool isKey = part.starts_with("query.")
                         ? part == "query.key" || holdsAny(part, {"apikey", "api_key", "api-key"})
                         : holdsAny(part, {"key"});
  return isKey || part == "headers.authorization" || part.ends_with("sid") ||
         holdsAny(part, {"token", "secret", "session", "signature", "jwt"});
}

}  // namespace

GuardFinder::Parts GuardFinder::partsOfStep() const {
  Parts parts;
  for (const std::string& part : std::span(compiler_.effects().requestParts).subspan(requestParts_)) {
    if (mayBeCredential(part)) {
      parts.insert(part);
    }
  }
  for (const VariableRead& read : compiler_.usage().reads().subspan(reads_)) {
    const std::size_t* slot = std::get_if<std::size_t>(&read.variable);
    if (const auto found = slot == nullptr ? partsBySlot_.end() : partsBySlot_.find(*slot);
        found != partsBySlot_.end()) {
      parts.insert(found->second.begin(), found->second.end());
    }
  }
  return parts;
}

// A credential may come in one of several places. Several in the same place, as a key and its secret, go
// together.
void GuardFinder::add(const Guard& guard) {
  if (guard.credentials.empty()) {
    return;
  }
  const auto isHeader = [](const std::string& part) { return part.starts_with("headers."); };
  if (guard.takesToken || guard.credentials.contains("headers.authorization") ||
      !std::ranges::all_of(guard.credentials, isHeader)) {
    guards_.push_back(guard);
    return;
  }
  for (const std::string& credential : guard.credentials) {
    guards_.push_back({.credentials = {credential}, .isNeeded = guard.isNeeded});
  }
}

void GuardFinder::endStep(std::optional<std::size_t> slot) {
  const Parts parts = partsOfStep();
  for (const auto& [denial, conditions] : std::exchange(compiler_.effects().denials, {})) {
    // One condition is the check itself.
    Guard guard{.takesToken = denial == Denial::badToken, .isNeeded = conditions <= 1};
    const bool goesByName =
        denial == Denial::forbidden ||
        (denial == Denial::unauthorized && std::ranges::any_of(parts, isNamedLikeCredential));
    for (const std::string& part : parts) {
      if (isNamedLikeCredential(part) || (!goesByName && !part.starts_with("query."))) {
        guard.credentials.insert(part);
      }
    }
    add(guard);
  }
  // A `$transaction` leaves further names.
  for (; !parts.empty() && slots_ < compiler_.scope().slots(); ++slots_) {
    partsBySlot_[slots_] = parts;
  }
  if (slot) {
    partsBySlot_[*slot] = parts;
  }
  reads_ = compiler_.usage().reads().size();
  requestParts_ = compiler_.effects().requestParts.size();
  slots_ = compiler_.scope().slots();
}

}  // namespace deck
