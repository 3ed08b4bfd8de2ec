#pragma once

#include <map>
#include <set>

#include "runtime/config/config.hpp"
#include "runtime/config/describe/input_schemas.hpp"

namespace deck {

/// What a route takes and answers, as far as its config shows.
struct RouteSurvey {
  struct Answer {
    /// By media type. An answer with no body has none.
    std::map<std::string, Sketch> bodies;
    /// It may be one of Deck's own problems.
    bool isProblem = false;
    std::set<std::string> headers;
  };

  /// By status; 0 stands for one that is computed.
  std::map<int, Answer> answers;
  /// The names under `query` and `body` that it reads.
  std::set<std::string> queryNames;
  std::set<std::string> bodyNames;
  bool readsBody = false;
  bool checksToken = false;
  /// It checks the token whatever else the request says.
  bool needsToken = false;
  bool readsAuthorization = false;
};

/// What any of the routes does.
RouteSurvey surveyRoutes(const Config& config, const InputSchemas& schemas,
                         std::span<const Route* const> routes);

}  // namespace deck
