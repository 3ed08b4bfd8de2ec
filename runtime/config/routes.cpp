#include "runtime/config/routes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/checks/literals.hpp"
#include "operators/compiler/shapes/request.hpp"
#include "runtime/config/config_syntax.hpp"
#include "runtime/config/middleware.hpp"
#include "runtime/config/outside/stored_files.hpp"
#include "runtime/config/policy_effects.hpp"
#include "runtime/config/resources.hpp"
#include "runtime/config/route_input.hpp"
#include "runtime/config/web.hpp"
#include "runtime/executor/requests/cross_origin.hpp"
#include "runtime/executor/routing/idempotency.hpp"
#include "runtime/executor/uploads/early_refusal.hpp"

namespace deck {
namespace {

using namespace syntax;

class RouteCompiler {
 public:
  RouteCompiler(Compiler& top, const Node& middleware, const ErrorHandlers& general)
      : top_(top), middleware_(middleware), general_(general) {}

  void add(const ResourceRoute& versions, const Node& resource, Router& router) {
    const Node& node = versions.plain;
    const std::size_t readsBefore = top_.program().reads.size();
    Compiler compiler = top_.forNewFrame();
    auto& route = top_.arena().make<Route>();
    route.written = node;
    route.resource = resource;
    route.method = node["method"].text();
    route.path = node["path"].text();
    route.transaction = node["transaction"].flag();
    route.crossOrigin = node["crossOrigin"].flag();
    route.sameOriginWrites = node["sameOriginWrites"].flag();
    route.allowsStaleReads = node["staleReads"].flag();
    if (route.crossOrigin && isSafeMethod(route.method)) {
      top_.diagnostics().warning(node["crossOrigin"].keyPlace(),
                                 R"("crossOrigin" is for writes; server.cors lets other origins read)");
    }
    Result<PathPattern> pattern = PathPattern::parse(route.path);
    if (pattern.ok()) {
      route.pattern = pattern.take();
    } else if (node["path"]) {
      error(node["path"], pattern.error().message);
    }

    if (pattern.ok()) {
      compiler.scope().assign(Builtin::params, shapeOfParams(route.pattern.parameterNames()));
    }
    compiler.scope().assign(Builtin::query, shapeOfQuery());
    compiler.scope().assign(Builtin::request, shapeOfRequest(route.method));

    GuardFinder guards(compiler);
    compileAllow(compiler, guards, route);
    // It is evaluated before any transaction.
    compiler.effects().serviceCall = {};
    const RouteInput input(compiler, route);
    middleware_.compileFor(route, compiler, guards);
    route.written = versions.conditional && !readsPreconditions(compiler.effects().requestParts)
                        ? versions.conditional
                        : node;
    input.apply();
    compileBody(compiler, guards, route);
    middleware_.settleTransaction(route, compiler);
    addEffectsOfPolicy(compiler);
    setIdempotency(compiler, route);
    keepCallsOutOfTransaction(compiler, route);
    guards.endStep();
    route.guards = guards.guards();
    if (node.place().isBuiltIn() && !route.admission) {
      // It refuses for a password or a link, and reads the cookie only to replace it.
      std::erase_if(route.guards, [](const Guard& guard) { return guard.isNeeded; });
    }
    route.effects = std::move(compiler.effects());
    route.uploadRules = rulesBeforeUpload(top_.program(), route);
    if (route.allowsStaleReads && !route.effects.writes.empty()) {
      top_.diagnostics().warning(node["staleReads"].keyPlace(),
                                 "this route writes, and what it reads before that may be out of date");
    }

    compiler.scope().allowForAnyProgress();
    route.onError = compileErrorHandlers(compiler, node["onError"]);
    const auto reads = [&](Variable variable) {
      return std::ranges::count(compiler.usage().reads(), variable, &VariableRead::variable) > 0;
    };
    route.takesAnyBody = reads(Builtin::rawBody);
    route.readsBody = route.takesAnyBody || reads(Builtin::body);
    route.slots = compiler.scope().slots();
    route.readsCookies = general_.readsCookies || readsCookies(compiler.usage().reads());
    top_.program().claimReads(readsBefore, fmt::format("{} {}", route.method, route.path));
    // The app's own come first, and take the place of Deck's.
    const Route* twin = pattern.ok() && node["method"] ? router.add(route) : nullptr;
    if (twin != nullptr && !node.place().isBuiltIn()) {
      error(node["path"], fmt::format("{} {} collides with {} {} at {}", route.method, route.path,
                                      twin->method, twin->path, twin->written.place().describe()));
    }
  }

  void checkUnusedMiddleware() { middleware_.checkUnused(top_); }

 private:
  void error(const Node& node, std::string message) {
    top_.diagnostics().error(node.place(), std::move(message));
  }

  static bool readsPreconditions(const std::vector<std::string>& parts) {
    return std::ranges::any_of(parts, [](const std::string& part) {
      return part == "headers.if-match" || part == "headers.if-none-match";
    });
  }

  static void compileAllow(Compiler& compiler, GuardFinder& guards, Route& route) {
    const Node allow = route.written["allow"];
    if (!allow || allow.flag()) {
      return;
    }
    const SituationScope scope(compiler.situation());
    compiler.situation().precedesInput = true;
    const Step step{
        .value = allow.value().isBoolean() ? Expression(allow.value()) : compiler.condition(allow),
        .name = "allow",
        .place = allow.place(),
        .usesSecret = compiler.usage().secrets() > 0};
    route.admission = {makeExpression(compiler.arena(), step), compiler.scope().slots(),
                       readsOfBuiltins(compiler.usage().reads())};
    noteUser(compiler);
    compiler.effects().errors.insert(ErrorKind::auth);
    compiler.effects().answers[403].isProblem = true;
    compiler.noteDenial(Denial::unauthorized);
    guards.endStep();
    route.admission->guards = guards.guards().size();
  }

  /// For what needs the user without naming it.
  static void noteUser(Compiler& compiler) {
    if (const Function* user = compiler.user({})) {
      compiler.effects().addAside(user->general.effects);
    }
  }

  void setIdempotency(Compiler& compiler, Route& route) {
    const Node flag = route.written["idempotent"];
    Program& program = top_.program();
    if (!flag.flag()) {
      return;
    }
    if (isSafeMethod(route.method) || !program.user.definition) {
      top_.diagnostics().warning(
          flag.keyPlace(),
          program.user.definition
              ? R"("idempotent" is for writes)"
              : R"(an Idempotency-Key belongs to a user, so without "auth.user" it is ignored)");
      return;
    }
    const Shape user = program.user.general.value.shape();
    if (user.properTypes() == types::object && user.at("id").isAbsent() && user.at("sub").isAbsent()) {
      top_.diagnostics().warning(
          flag.keyPlace(),
          R"(an Idempotency-Key belongs to the user's "id" or "sub", and "auth.user" gives neither)");
    }

    answers_ = answers_ == nullptr ? &program.arena.make<AnswerStore>(program) : answers_;
    route.answers = answers_;
    noteUser(compiler);
    compiler.effects().answers[422].isProblem = true;
    compiler.effects().requestParts.emplace_back("headers.idempotency-key");
  }

  static void keepCallsOutOfTransaction(Compiler& compiler, Route& route) {
    if (route.transaction || route.answers != nullptr) {
      compiler.refuseServiceCalls(fmt::format("the transaction of {} {}{}", route.method, route.path,
                                              route.transaction ? "" : R"(, which "idempotent" gives it)"));
    }
    const Effects& ofUser = compiler.program().user.general.effects;
    route.needsUserEarly = compiler.effects().readsUser && (ofUser.serviceCall || ofUser.fetchesKeys);
  }

  /// For a route whose last step gives the body.
  static void noteBody(Compiler& compiler, const Steps& pipeline) {
    const Shape body = pipeline.steps.empty() ? Shape{types::null} : pipeline.steps.back().value.shape();
    if (body.types != TypeSet()) {
      compiler.effects().answers[200].addBody("application/json", body);
    }
    if (body.object && body.object->find("body") != nullptr) {
      warnOfUnsentResponse(compiler, body, "is sent as the body of a 200");
    }
  }

  static void setResponse(Compiler& compiler, const Node& response, Route& route) {
    const std::size_t secretsBefore = compiler.usage().secrets();
    route.response = compileResponse(compiler, response);
    route.responseUsesSecret = compiler.usage().secrets() > secretsBefore;
  }

  void compileBody(Compiler& compiler, GuardFinder& guards, Route& route) {
    const Node& node = route.written;
    const std::vector<Node> steps = stepNodes(compiler, node["pipeline"]);
    for (const Node& step : steps) {
      const WrittenStep written = readStep(compiler, step);
      const bool givesAnswer = &step == &steps.back() && !node["response"];
      if (givesAnswer && isSpeltAsResponse(written.value, top_.diagnostics())) {
        setResponse(compiler, written.value, route);
      } else {
        route.pipeline.steps.push_back(
            compileStep(compiler, written, givesAnswer ? Need::always : Need::never));
        guards.endStep(route.pipeline.steps.back().slot);
      }
    }
    if (node["response"]) {
      setResponse(compiler, node["response"], route);
    } else if (!node["pipeline"] && !node["middleware"]) {
      top_.diagnostics().warning(node.place(),
                                 R"(with no "pipeline" and no "response", this route always answers null)");
    }
    if (!route.response && !node["response"]) {
      noteBody(compiler, route.pipeline);
    }
    guards.endStep();
  }

  Compiler& top_;
  MiddlewareCompiler middleware_;
  const ErrorHandlers& general_;
  AnswerStore* answers_ = nullptr;
};

}  // namespace

const Syntax& errorHandlersSyntax() {
  static const Syntax response = written(Syntax::Grammar::response);
  static const Syntax handlers = object({
      optional("validationError", response, "A schema failed, or data can't be used."),
      optional("authError", response, "A token is absent, forged or expired, or nobody is signed in."),
      optional("forbidden", response,
               "A rule or an `allow` has refused a user. No other handler takes this."),
      optional("conflictError", response, "A key or a constraint is violated."),
      optional("databaseError", response,
               "The database failed. It also takes a conflict that has no handler of its own."),
      optional("executionError", response, "An operator failed, or a limit was reached."),
      optional("serviceError", response, "A service has failed, or has taken too long."),
      optional("default", response, "Any other kind."),
      optional("page", response,
               "For a browser, in place of any problem that is left, also that of an `$assert` or a rate "
               "limit. It sees `error.status` too, which is its own by default."),
  });
  return handlers;
}

const Syntax& routeSyntax() {
  static const Syntax schema = written(Syntax::Grammar::jsonSchema);
  static const Syntax route = object({
      required("method", oneOf({"GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"}),
               "A GET route also answers HEAD."),
      required("path", text(), "Literal segments, `:name` for any one, and a last `*name` for the rest."),
      optional("description", text(), "For people."),
      optional(
          "allow", expression(),
          "A condition that is checked first. Where it fails, the answer is 401 for nobody, and else 403."),
      optional("middleware", listOf(text()), "The names of the middleware to run first, in order."),
      optional("input",
               object({
                   optional("params", schema,
                            "For the path's parameters, which are first converted to the declared types."),
                   optional("query", schema, "For the query string, which is converted likewise."),
                   optional("body", schema, "For the body. A form is converted likewise."),
                   optional("files", fileInputsSyntax(),
                            "The [files](files.md#uploading) that a multipart body may have, by name."),
               }),
               "JSON Schemas that the request has to fit, checked after the middleware. Top-level defaults "
               "are filled in."),
      optional(
          "transaction", flag(),
          "Runs the pipeline and the response as one transaction, which a status of 400 or more undoes."),
      optional("staleReads", flag(),
               "It may read from one of `database.replicas`, in its middleware too, and so miss the last two "
               "seconds of writes."),
      crossOriginKey(),
      optional("sameOriginWrites", flag(), "As `server.sameOriginWrites`, for this route alone."),
      optional("idempotent", flag(),
               "A request that repeats an [`Idempotency-Key`](access.md#idempotency) gets the first answer, "
               "and writes nothing."),
      optional("pipeline", written(Syntax::Grammar::steps), "The steps, in order."),
      optional("response", written(Syntax::Grammar::response),
               "The answer. Without it, the last step gives the body, or is itself spelt as a response."),
      optional("onError", reference("onError", errorHandlersSyntax), "Responses to errors, by kind."),
  });
  return route;
}

ErrorHandlers compileErrorHandlers(Compiler& compiler, const Node& onError) {
  const Scope::Block block(compiler.scope());
  const std::size_t readsBefore = compiler.usage().reads().size();
  ErrorHandlers handlers{.errorSlot = compiler.scope().declare("error", shapeOfError())};
  for (const Node& handler : onError.members()) {
    compiler.effects() = {};
    const Shape status = Shape::closedObject({{"status", {types::integer}}, {"kind", {types::string}}});
    compiler.scope().assign(handlers.errorSlot,
                            handler.key() == "page" ? mergedShape(shapeOfError(), status) : shapeOfError());
    Responder respond = compileResponse(compiler, handler);
    handlers.byKind[handler.key()] = {std::move(respond), std::move(compiler.effects()),
                                      handler["status"] || handler.operation()};
  }
  handlers.readsCookies = readsCookies(compiler.usage().reads().subspan(readsBefore));
  return handlers;
}

void compileRoutes(Compiler& top, const Node& config, const ErrorHandlers& general, Router& router) {
  RouteCompiler compiler(top, config["middleware"], general);
  for (const Node& entry : config["routes"].items()) {
    for (const ResourceRoute& route :
         entry["resource"] ? expandResource(top, entry) : std::vector{ResourceRoute{entry}}) {
      compiler.add(route, entry["resource"] ? entry : Node(), router);
    }
  }
  compiler.checkUnusedMiddleware();
}

}  // namespace deck
