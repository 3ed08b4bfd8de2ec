#pragma once

#include <functional>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "operators/compiler/diagnostics.hpp"

namespace deck {

/// Where the code at hand stands, as far as that decides what counts as a mistake.
struct Situation {
  enum class Role : std::uint8_t {
    /// It has one use, as a route's own steps do.
    single,
    /// A function or a middleware, with nothing known of its user.
    shared,
    /// The same, for one of its uses.
    inUse,
  };

  /// Whether the same warnings come of both.
  bool isLike(const Situation& other) const {
    return std::tie(role, isConditional, isUnchecked, precedesInput, isMigration) ==
           std::tie(other.role, other.isConditional, other.isUnchecked, other.precedesInput,
                    other.isMigration);
  }

  Role role = Role::single;
  /// Which use it is, to go after a warning; or nothing. It has to last.
  std::string_view use;
  /// Shared code that may be meant for some of its uses only.
  bool isConditional = false;
  /// Shared code that this use never runs, or code of which no warning may tell.
  bool isUnchecked = false;
  /// It is middleware, or called by that, so the route's `input` has not converted the request yet.
  bool precedesInput = false;
  /// Its documents follow a schema that is gone.
  bool isMigration = false;
  /// Its literals are any data that a client might send.
  bool isTest = false;
  /// Its operator fills in `{{name}}` by itself.
  bool expectsBraces = false;
};

/// Brings the situation back to what it was.
class SituationScope {
 public:
  explicit SituationScope(Situation& situation) : situation_(situation), before_(situation) {}
  SituationScope(const SituationScope&) = delete;
  SituationScope& operator=(const SituationScope&) = delete;
  ~SituationScope() { situation_ = before_; }

 private:
  Situation& situation_;
  Situation before_;
};

/// One thing that may be wrong at one place. Shared code raises it once for each use.
struct Concern {
  /// Whether shared code may be wrong so in some uses, as long as it is right in one.
  enum class Tolerance : std::uint8_t { whereConditional, always, never };

  Place place;
  /// Tells apart those of one place.
  std::string_view topic;
  Tolerance tolerance = Tolerance::whereConditional;
};

/// The warnings that can be judged only once the whole config is compiled.
class Doubts {
 public:
  /// Gives the warning, or nothing where all is well.
  using Judge = std::function<std::string()>;

  void raise(const Concern& concern, const Situation& situation, Judge judge);
  /// The same where it is known by now.
  void raise(const Concern& concern, const Situation& situation, std::string warning);

  /// Warns once of each concern that stands.
  void report(Diagnostics& diagnostics);

 private:
  using Key = std::tuple<const SourceFile*, std::size_t, std::string>;

  struct Doubt {
    Key key;
    bool needsEveryUse;
    /// It counts as one of the uses, where all is well.
    bool isUse;
    std::string_view use;
    Judge judge;
  };

  std::vector<Doubt> doubts_;
  std::set<Key> settled_;
};

}  // namespace deck
