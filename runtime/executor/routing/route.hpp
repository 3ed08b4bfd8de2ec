#pragma once

#include <map>
#include <set>
#include <string_view>
#include <vector>

#include "operators/access/policy.hpp"
#include "operators/compiler/responder.hpp"
#include "operators/compiler/shapes/effects.hpp"
#include "operators/compiler/steps.hpp"
#include "operators/validation/json_schema.hpp"
#include "providers/files/file_rules.hpp"
#include "runtime/executor/routing/path_pattern.hpp"

namespace deck {

class AnswerStore;

/// A compiled `onError`.
struct ErrorHandlers {
  struct Handler {
    Responder respond;
    Effects effects;
    bool hasStatus = false;
  };

  std::size_t errorSlot = 0;
  bool readsCookies = false;
  std::map<std::string_view, Handler> byKind;

  /// The handler that takes errors of that kind, or null. A 403 has one of its own.
  const Handler* find(ErrorKind kind, int status = 0) const;
  /// The one that shows problems to browsers, or null.
  const Handler* page() const;
};

/// A check of who the client is.
struct Guard {
  /// The parts of the request that can pass it, such as `headers.authorization` or `cookies.session`.
  std::set<std::string> credentials;
  /// They hold a JSON Web Token.
  bool takesToken = false;
  /// No request gets by without one.
  bool isNeeded = false;
};

struct InputSchema {
  Builtin part;
  JsonSchema schema;
  /// By which text is converted. Only for a resource is it another one.
  JsonSchema textSchema;
};

/// An entry of `input.files`.
struct FileInput {
  std::string_view name;
  FileRules rules;
  /// Its value is an array, of so many at most.
  bool isMany = false;
  std::size_t most = 1;
  /// The schema for the body names it. Otherwise that doesn't get to see it.
  bool isInSchema = false;
};

/// A compiled route.
struct Route {
  Node written;
  /// The entry that it was expanded from, if any.
  Node resource;
  std::string_view method;
  std::string_view path;
  PathPattern pattern;

  std::optional<Admission> admission;
  Steps middleware;
  /// That which runs after it, inside the transaction.
  Steps transactedMiddleware;
  std::vector<InputSchema> input;
  bool takesMultipart = false;
  std::vector<FileInput> files;
  /// See rulesBeforeUpload().
  std::vector<const Rule*> uploadRules;
  bool transaction = false;
  bool allowsStaleReads = false;
  /// `auth.user` calls a service, so it can't be left until a transaction reads it.
  bool needsUserEarly = false;
  /// Set where it honours `Idempotency-Key`.
  AnswerStore* answers = nullptr;
  /// Pages of any origin may write through it.
  bool crossOrigin = false;
  bool sameOriginWrites = false;
  /// Anywhere: also in its middleware, its functions or an `onError`.
  bool readsCookies = false;
  /// It reads `request.rawBody`, so a body needn't be of a type that Deck can parse.
  bool takesAnyBody = false;
  Steps pipeline;
  /// Where there is none, the last step's value is the body.
  Responder response;
  bool responseUsesSecret = false;
  ErrorHandlers onError;
  std::size_t slots = 0;

  /// Without those of its `onError`.
  Effects effects;
  std::vector<Guard> guards;
  bool readsBody = false;
};

}  // namespace deck
