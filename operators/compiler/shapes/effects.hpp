#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "operators/compiler/shapes/shape.hpp"

namespace deck {

/// One status that a pipeline may end with.
struct Answer {
  void addBody(std::string_view mediaType, const Shape& body);

  /// By media type. An answer with no body has none.
  std::map<std::string, Shape, std::less<>> bodies;
  /// It may be one of Deck's own problems.
  bool isProblem = false;
  std::set<std::string_view> headers;
};

/// The ways to turn a client away for who it is.
enum class Denial : std::uint8_t { badToken, unauthorized, forbidden };

enum class Action : std::uint8_t { read, create, update, remove };
/// As a config spells it.
std::string_view nameOf(Action action);

using CollectionUse = std::pair<const Collection*, Action>;

/// What evaluating some expressions may do, beside giving a value. Each operator adds its own as it is
/// compiled.
struct Effects {
  /// Stands for a status that is computed.
  static constexpr int anyStatus = 0;
  /// So many branches make a denial one that only some requests meet.
  static constexpr std::size_t deepInConditions = 2;

  /// Adds those of something that runs `branches` deep in conditions.
  void add(const Effects& other, std::size_t branches = 0);
  void noteDenial(Denial denial, std::size_t branches);
  /// Those of what runs on the side and only perhaps, such as a rule: how it may end, but not what it reads
  /// and writes.
  void addAside(Effects other);
  void noteUse(const Collection& collection, Action action, Place place);

  /// Those that nothing catches.
  std::set<ErrorKind> errors;
  std::map<int, Answer> answers;
  /// For each, the fewest conditions that it depends on.
  std::map<Denial, std::size_t> denials;
  /// The names of collections, with the first place that reads each.
  std::map<std::string_view, Place> reads;
  std::set<std::string_view> writes;
  /// Those of `writes` that a `$transaction` holds.
  std::set<std::string_view> transactedWrites;
  /// All uses of collections, with the first place of each; and those that stand in no `$unrestricted`.
  std::map<CollectionUse, Place> uses;
  std::set<CollectionUse> restrictedUses;
  bool liftsRules = false;
  bool readsUser = false;
  /// The first `$http`, if any.
  Place serviceCall;
  /// Now and then it waits for an issuer's keys.
  bool fetchesKeys = false;
  /// The functions that are called, also through others.
  std::set<std::string_view> calls;
  /// The paths that some `select` spells out, which may be hidden.
  std::set<std::pair<const Collection*, std::string_view>> selected;
  /// Such as `headers.if-match`, in the order of compiling and with repeats.
  std::vector<std::string> requestParts;
};

}  // namespace deck
