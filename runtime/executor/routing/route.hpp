#pragma once

#include <map>
#include <string_view>
#include <vector>

#include "operators/compiler/responder.hpp"
#include "operators/compiler/steps.hpp"
#include "operators/validation/json_schema.hpp"
#include "runtime/executor/routing/path_pattern.hpp"

namespace deck {

/// A compiled `onError`.
struct ErrorHandlers {
  std::size_t errorSlot = 0;
  bool readsCookies = false;
  std::map<std::string_view, Responder> byKind;

  /// The handler that takes errors of that kind, or null.
  const Responder* find(ErrorKind kind) const;
};

struct InputSchema {
  Builtin part;
  JsonSchema schema;
  /// By which text is converted. Only for a resource is it another one.
  JsonSchema textSchema;
};

/// A compiled route.
struct Route {
  Node written;
  /// The entry that it was expanded from, if any.
  Node resource;
  std::string_view method;
  std::string_view path;
  PathPattern pattern;

  Steps middleware;
  std::vector<InputSchema> input;
  bool transaction = false;
  /// Pages of any origin may write through it.
  bool crossOrigin = false;
  /// Anywhere: also in its middleware, its functions or an `onError`.
  bool readsCookies = false;
  Steps pipeline;
  /// Where there is none, the last step's value is the body.
  Responder response;
  bool responseUsesSecret = false;
  ErrorHandlers onError;
  std::size_t slots = 0;
};

}  // namespace deck
