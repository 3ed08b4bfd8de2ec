#include "runtime/config/routes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/validation/written_schema.hpp"
#include "runtime/config/config_syntax.hpp"
#include "runtime/config/resources.hpp"
#include "runtime/config/web.hpp"
#include "runtime/executor/requests/cross_origin.hpp"

namespace deck {
namespace {

using namespace syntax;

class RouteCompiler {
 public:
  RouteCompiler(Compiler& top, const Node& middleware, const ErrorHandlers& general)
      : top_(top), middleware_(middleware), general_(general) {
    for (const Node& named : middleware.members()) {
      middlewareNames_.push_back(named.key());
    }
  }

  void add(const Node& node, const Node& resource, Router& router) {
    const std::size_t readsBefore = top_.program().reads.size();
    Compiler compiler = top_.forNewFrame();
    auto& route = top_.arena().make<Route>();
    route.written = node;
    route.resource = resource;
    route.method = node["method"].text();
    route.path = node["path"].text();
    route.transaction = node["transaction"].flag();
    route.crossOrigin = node["crossOrigin"].flag();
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

    compileMiddleware(compiler, node["middleware"], route);
    for (const Builtin part : {Builtin::params, Builtin::query, Builtin::body}) {
      const Node written = node["input"][builtinNames.at(static_cast<std::size_t>(part))];
      if (auto schema = compileSchema(compiler, written)) {
        route.input.push_back(
            {part, *schema, compileSchema(compiler, node["input"]["form"]).value_or(*schema)});
      }
      // A default or a `const` passes its value on.
      if (written && (written.holdsEnv() || top_.program().schemas.holdsEnv())) {
        compiler.usage().noteSecretIn(part);
      }
    }
    if (pattern.ok()) {
      compiler.pathParameters = route.pattern.parameterNames();
    }
    compileBody(compiler, node, route);
    route.onError = compileErrorHandlers(compiler, node["onError"]);
    route.slots = compiler.scope().slots();
    route.readsCookies = general_.readsCookies || readsCookies(compiler.usage().reads());
    top_.program().claimReads(readsBefore, fmt::format("{} {}", route.method, route.path));
    if (const Route* twin = pattern.ok() && node["method"] ? router.add(route) : nullptr) {
      error(node["path"], fmt::format("{} {} collides with {} {} at {}", route.method, route.path,
                                      twin->method, twin->path, twin->written.place().describe()));
    }
  }

  /// Middleware that no route lists is checked all the same, as if all other middleware had run before it.
  void checkUnused() {
    for (const Node& named : middleware_.members()) {
      if (used_.contains(named.key())) {
        continue;
      }
      Compiler compiler = top_.forNewFrame();
      for (const Node& other : middleware_.members()) {
        for (const Node& step : other["pipeline"].items()) {
          if (step["name"]) {
            compiler.scope().declare(step["name"].text());
          }
        }
      }
      compileSteps(compiler, named["pipeline"], Need::never);
    }
  }

 private:
  void error(const Node& node, std::string message) {
    top_.diagnostics().error(node.place(), std::move(message));
  }

  void compileMiddleware(Compiler& compiler, const Node& names, Route& route) {
    for (const Node& name : names.items()) {
      if (!middleware_[name.text()]) {
        error(name, unknownName("middleware", name.text(), middlewareNames_));
        continue;
      }
      used_.insert(name.text());
      const Steps steps = compileSteps(compiler, middleware_[name.text()]["pipeline"], Need::never);
      route.middleware.steps.insert(route.middleware.steps.end(), steps.steps.begin(), steps.steps.end());
    }
  }

  static void setResponse(Compiler& compiler, const Node& response, Route& route) {
    const std::size_t secretsBefore = compiler.usage().secrets();
    route.response = compileResponse(compiler, response);
    route.responseUsesSecret = compiler.usage().secrets() > secretsBefore;
  }

  void compileBody(Compiler& compiler, const Node& node, Route& route) {
    const std::vector<Node> steps = stepNodes(compiler, node["pipeline"]);
    for (const Node& step : steps) {
      const WrittenStep written = readStep(compiler, step);
      const bool givesAnswer = &step == &steps.back() && !node["response"];
      if (givesAnswer && isSpeltAsResponse(written.value, top_.diagnostics())) {
        setResponse(compiler, written.value, route);
      } else {
        route.pipeline.steps.push_back(
            compileStep(compiler, written, givesAnswer ? Need::always : Need::never));
      }
    }
    if (node["response"]) {
      setResponse(compiler, node["response"], route);
    } else if (!node["pipeline"] && !node["middleware"]) {
      top_.diagnostics().warning(node.place(),
                                 R"(with no "pipeline" and no "response", this route always answers null)");
    }
  }

  Compiler& top_;
  Node middleware_;
  const ErrorHandlers& general_;
  std::vector<std::string_view> middlewareNames_;
  std::set<std::string_view> used_;
};

}  // namespace

const Syntax& errorHandlersSyntax() {
  static const Syntax response = written(Syntax::Grammar::response);
  static const Syntax handlers = object({
      optional("validationError", response, "A schema failed, or data can't be used."),
      optional("authError", response, "A token is absent, forged or expired."),
      optional("conflictError", response, "A key or a constraint is violated."),
      optional("databaseError", response,
               "The database failed. It also takes a conflict that has no handler of its own."),
      optional("executionError", response, "An operator failed, or a limit was reached."),
      optional("default", response, "Any other kind."),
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
      optional("middleware", listOf(text()), "The names of the middleware to run first, in order."),
      optional("input",
               object({
                   optional("params", schema,
                            "For the path's parameters, which are first converted to the declared types."),
                   optional("query", schema, "For the query string, which is converted likewise."),
                   optional("body", schema, "For the body. A form is converted likewise."),
               }),
               "JSON Schemas that the request has to fit, checked after the middleware. Top-level defaults "
               "are filled in."),
      optional(
          "transaction", flag(),
          "Runs the pipeline and the response as one transaction, which a status of 400 or more undoes."),
      crossOriginKey(),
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
  ErrorHandlers handlers{.errorSlot = compiler.scope().declare("error")};
  for (const Node& handler : onError.members()) {
    handlers.byKind.emplace(handler.key(), compileResponse(compiler, handler));
  }
  handlers.readsCookies = readsCookies(compiler.usage().reads().subspan(readsBefore));
  return handlers;
}

void compileRoutes(Compiler& top, const Node& config, const ErrorHandlers& general, Router& router) {
  RouteCompiler compiler(top, config["middleware"], general);
  for (const Node& entry : config["routes"].items()) {
    for (const Node& route : entry["resource"] ? expandResource(top, entry) : std::vector{entry}) {
      compiler.add(route, entry["resource"] ? entry : Node(), router);
    }
  }
  compiler.checkUnused();
}

}  // namespace deck
