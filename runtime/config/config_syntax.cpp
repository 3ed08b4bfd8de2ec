#include "runtime/config/config_syntax.hpp"

#include "runtime/config/accounts/settings.hpp"
#include "runtime/config/outside/jobs.hpp"
#include "runtime/config/outside/mail.hpp"
#include "runtime/config/outside/services.hpp"
#include "runtime/config/outside/stored_files.hpp"
#include "runtime/config/resources.hpp"
#include "runtime/config/web.hpp"

namespace deck {

const Syntax& configSyntax() {
  using namespace syntax;
  static const Key description = optional("description", text(), "For people.");
  static const Syntax config = object({
      optional("$schema", text(), "Where an editor finds the JSON Schema of configs. Deck ignores it."),
      optional("name", text(), "The API's name."),
      optional("description", text(), "What the API is for."),
      optional("include", listOf(text()),
               "Further config files. Their lists are joined to this one's, and their named things merged."),
      optional("server", serverSyntax(), "Where and how to serve."),
      optional("auth",
               object({optional("secret", literal(types::string | types::null),
                                "Signs tokens; 32 bytes at least, best from `$env`. By default a random one "
                                "is made at the first start and kept in the database."),
                       optional("accounts", accountsSyntax(),
                                "Gives the app [sign-up, sessions and all the rest](accounts.md)."),
                       optional("user", expression(),
                                "Gives `request.user`: missing or null for nobody. It is evaluated when "
                                "first needed, once for a request, and outside the access rules. With "
                                "`accounts`, it sees `account` and adds to it.")}),
               "Who asks, and what tokens are signed with."),
      optional("database", databaseSyntax(), "Where the documents are kept, and their rules."),
      optional("constants", mapOf(literal()),
               "Named values, read as `constants.NAME`. They are not evaluated."),
      optional("schemas", mapOf(written(Syntax::Grammar::jsonSchema)),
               "Named JSON Schemas, for a `$ref` to `#/schemas/NAME`."),
      optional("functions",
               mapOf(object({
                   description,
                   optional("params", listOf(text()), "The names of its parameters."),
                   optional("value", expression(), "What it gives."),
                   optional("pipeline", written(Syntax::Grammar::steps),
                            "Instead of `value`: steps, of which the last gives the value."),
                   optional("unrestricted", flag(), "All of it stands in an `$unrestricted`."),
               })),
               "Reusable expressions, for `$call`. They see their parameters and the built-in variables, and "
               "can't be recursive."),
      optional(
          "middleware",
          mapOf(object({
              description,
              required("pipeline", written(Syntax::Grammar::steps), "Its steps. The route sees their names."),
              optional(
                  "transaction", flag(),
                  "It, and the middleware after it, run inside the route's transaction, so what it reads "
                  "still holds when the route writes. A route that writes gets one if it has none."),
          })),
          "Named steps that run before those of the routes that list them."),
      optional("jobs", jobsSyntax(),
               "Pipelines that run [outside requests](jobs.md): when they are enqueued, or on a schedule."),
      optional("services", servicesSyntax(), "[Other servers](services.md), for `$http` and `$sendWebhook`."),
      optional("mail", mailSyntax(), "How `$sendMail` [delivers](mail.md)."),
      optional("files", filesSyntax(), "Where the bytes of [files](files.md#stores) are kept."),
      optional("templates", templatesSyntax(), "Mustache templates, for `$renderTemplate`."),
      optional("static", staticSyntax(),
               "Folders of files to serve where no route answers, with `index.html` for a folder and no "
               "dot-file but `.well-known`."),
      optional("routes", listOf(orVariant(reference("route", routeSyntax), resourceSyntax())),
               "The API: routes, and resources that stand for five each."),
      optional("onError", reference("onError", errorHandlersSyntax),
               "Responses to the errors that a route's own `onError` leaves."),
      optional("tests", listOf(testSyntax()), "Requests and their answers, for `deck test`."),
      optional("testSetup", listOf(reference("testStep", testStepSyntax)),
               "Steps that run before each test, which sees their names."),
  });
  return config;
}

}  // namespace deck
