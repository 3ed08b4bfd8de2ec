#pragma once

#include <map>
#include <set>

#include "runtime/config/describe/route_survey.hpp"

namespace deck {

/// Walks a route as an evaluation would, but down every branch and with sketches for values.
/// route_survey.cpp has the steps and the responses, and operator_survey.cpp the operators.
class Surveyor {
 public:
  Surveyor(const Config& config, RouteSurvey& survey) : config_(config), survey_(survey) {}

  /// Adds to the survey. Call it once.
  void walk(const Route& route, const InputSchemas& schemas);

 private:
  using Variables = std::map<std::string_view, Sketch>;

  Sketch steps(const std::vector<Node>& list);
  void respond(const Node& response);
  void addBody(int status, const Node& headers, const Sketch& body);
  void handleErrors(const Route& route);
  /// Runs `work` with variables of its own, as something that may or may not be evaluated.
  Sketch inBranch(FunctionRef<Sketch()> work);
  void takeAsTrue(const Node& condition);

  Sketch value(const Node& node);
  Sketch operation(const Node& argument);
  // Each of these gives nothing for an operator that is not of its kind.
  std::optional<Sketch> control(const Node& argument);
  std::optional<Sketch> loop(const Node& argument);
  std::optional<Sketch> reshaping(const Node& argument);
  std::optional<Sketch> database(const Node& argument);
  Sketch read(const Node& argument);
  Sketch call(const Node& argument);
  Sketch choice(const Node& argument, FunctionRef<Sketch(const Node&)> branch);
  Sketch merged(const Node& argument);
  void noteFailures(const Node& argument);

  const Config& config_;
  RouteSurvey& survey_;
  Variables builtins_;
  Variables variables_;
  std::set<ErrorKind> errors_;
  int branches_ = 0;
  /// Functions are walked anew at each call, which has to end somewhere.
  int callsLeft_ = 500;
};

}  // namespace deck
