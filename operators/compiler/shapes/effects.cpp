#include "operators/compiler/shapes/effects.hpp"

#include <algorithm>
#include <array>

#include "providers/rules/schema.hpp"

namespace deck {

std::string_view nameOf(Action action) {
  constexpr std::array<std::string_view, 4> names = {"read", "create", "update", "delete"};
  return names.at(static_cast<std::size_t>(action));
}

void Answer::addBody(std::string_view mediaType, const Shape& body) {
  Shape& known = bodies.try_emplace(std::string(mediaType), Shape::never()).first->second;
  known = either(known, body);
}

void Effects::noteDenial(Denial denial, std::size_t branches) {
  std::size_t& fewest = denials.try_emplace(denial, branches).first->second;
  fewest = std::min(fewest, branches);
}

void Effects::noteUse(const Collection& collection, Action action, Place place) {
  uses.try_emplace({&collection, action}, place);
  restrictedUses.emplace(&collection, action);
  if (action == Action::read) {
    reads.try_emplace(collection.name, place);
  } else {
    writes.insert(collection.name);
  }
}

void Effects::add(const Effects& other, std::size_t branches) {
  errors.insert(other.errors.begin(), other.errors.end());
  for (const auto& [status, added] : other.answers) {
    Answer& answer = answers[status];
    for (const auto& [mediaType, body] : added.bodies) {
      answer.addBody(mediaType, body);
    }
    answer.isProblem = answer.isProblem || added.isProblem;
    answer.headers.insert(added.headers.begin(), added.headers.end());
  }
  for (const auto& [denial, depth] : other.denials) {
    noteDenial(denial, branches + depth);
  }
  reads.insert(other.reads.begin(), other.reads.end());
  uses.insert(other.uses.begin(), other.uses.end());
  restrictedUses.insert(other.restrictedUses.begin(), other.restrictedUses.end());
  liftsRules = liftsRules || other.liftsRules;
  readsUser = readsUser || other.readsUser;
  serviceCall = serviceCall ? serviceCall : other.serviceCall;
  fetchesKeys = fetchesKeys || other.fetchesKeys;
  calls.insert(other.calls.begin(), other.calls.end());
  selected.insert(other.selected.begin(), other.selected.end());
  writes.insert(other.writes.begin(), other.writes.end());
  transactedWrites.insert(other.transactedWrites.begin(), other.transactedWrites.end());
  // Without repeats, or functions that call each other twice would double them at each level.
  const std::set<std::string> parts(other.requestParts.begin(), other.requestParts.end());
  requestParts.insert(requestParts.end(), parts.begin(), parts.end());
}

void Effects::addAside(Effects other) {
  other.reads.clear();
  other.writes.clear();
  other.transactedWrites.clear();
  other.uses.clear();
  other.restrictedUses.clear();
  other.liftsRules = false;
  other.serviceCall = {};
  add(other, deepInConditions);
}

}  // namespace deck
