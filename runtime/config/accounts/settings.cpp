#include "runtime/config/accounts/settings.hpp"

#include <fmt/core.h>

#include "core/text/regex.hpp"
#include "core/text/text.hpp"
#include "core/time/time.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "runtime/config/accounts/providers.hpp"
#include "runtime/config/accounts/user_schema.hpp"
#include "runtime/config/pattern.hpp"
#include "runtime/config/reader.hpp"

namespace deck {
namespace {

using namespace syntax;

const Syntax& mailSyntax() {
  static const Syntax mail = object({
      optional("subject", text(), "Its subject."),
      optional("text", text(), "The name of the template for its text."),
      optional("html", text(), "The same for HTML; none by default."),
  });
  return mail;
}

std::string_view withoutLastSlash(std::string_view text) {
  return text.substr(0, text.size() - (text.ends_with('/') ? 1 : 0));
}

bool allowsAnyOrigin(const Node& origins) {
  return origins.text() == "*" || holds(origins.value(), Value::string("*"));
}

}  // namespace

Syntax accountsSyntax() {
  const Syntax mail = reference("accountMail", mailSyntax);
  return object({
      optional(
          "collection", text(),
          "Where the accounts are; `users` by default. The app may declare further fields and rules for it."),
      optional("path", text(), "What the routes start with; `/auth` by default."),
      optional("origin", literal(types::string | types::null),
               "Where browsers reach the app, for links and redirects. By default, the address that Deck "
               "listens on."),
      optional("signUp", flag(), "Anybody may make an account; true by default."),
      optional("signUpFields", listOf(text()), "The further fields that a sign-up may set; none by default."),
      optional("requireVerified", flag(), "Nobody signs in before their address is verified."),
      optional("sessionLifetime", literal(types::string | types::integer),
               "From signing in, as text or in seconds; `30d` by default."),
      optional("attemptsPerMinute", integer(1),
               "How often one IP address may use the routes that take a password, an address or a token; 20 "
               "by default."),
      optional("notices", flag(),
               "Mails the owner when the password, the address or the providers change, or a sign-up finds "
               "the address taken."),
      optional("providers", providersSyntax(),
               "Those that users may [sign in with](accounts.md#providers), by name."),
      optional(
          "mails",
          object({optional("verify", mail, "After a sign-up."),
                  optional("reset", mail, "For a new password."),
                  optional("email", mail, "To a new address."), optional("notice", mail, "For `notices`.")}),
          "The app's own [subjects and templates](accounts.md#pages-and-mail)."),
      optional("pages",
               object({optional("login", text(), "To sign in."), optional("signup", text(), "To sign up."),
                       optional("reset", text(), "To ask for a reset, and to choose the password."),
                       optional("verify", text(), "To verify an address, and to ask for the link again."),
                       optional("message", text(), "What follows a form.")}),
               "The names of the app's own templates."),
  });
}

AccountSettings::AccountSettings(Arena& arena, const Node& config, Diagnostics& diagnostics)
    : arena_(arena),
      diagnostics_(diagnostics),
      defaults_(readConfigText(arena, builtInSource(arena, "accounts/settings.json"), diagnostics)),
      settings_(overlaid(arena, defaults_, config["auth"]["accounts"])) {
  set("name", Value::string(config["name"].text()));
  set("hasOwnUser", Value::boolean(static_cast<bool>(config["auth"]["user"])));
  derived_["user"] = config["auth"]["user"] ? config["auth"]["user"] : defaults_["user"];
  derived_["providers"] = readProviders(arena, settings_["providers"], diagnostics);
  set("hasProviders", Value::boolean(derived_["providers"].value().isTruthy()));
  set("providerLabels", labelsOfProviders(arena, derived_["providers"]));
  readPath();
  readOrigin(static_cast<bool>(config["server"]["tls"]));
  const Node schema = config["database"]["schemas"][settings_["collection"].text()];
  readSignUp(schema);
  readUserFields(schema);
  for (const char* part : {"sessions", "tokens", "identities", "failures"}) {
    // Another collection's account may have the same id.
    set(part, Value::string(arena, fmt::format("_deck.{}.{}\x1f", part, settings_["collection"].text())));
  }
  set("corsIsOpen", Value::boolean(allowsAnyOrigin(config["server"]["cors"]["origins"])));

  const Node lifetime = settings_["sessionLifetime"];
  const std::chrono::seconds written =
      parseDuration(lifetime.text()).value_or(std::chrono::seconds(lifetime.integer().value_or(0)));
  if (written.count() < 1 || written > std::chrono::years(100)) {
    diagnostics.error(lifetime.place(),
                      R"("sessionLifetime" must be a time such as "12h" or "30d", or a number of seconds)");
  }
  set("sessionSeconds", Value::integer(written.count()));
}

Node AccountSettings::operator[](std::string_view name) const {
  if (const auto found = derived_.find(name); found != derived_.end()) {
    return found->second;
  }
  Node node = settings_;
  while (!name.empty()) {
    node = node[takeUntil(name, '.')];
  }
  return node;
}

void AccountSettings::set(std::string_view name, Value value) {
  derived_[name] = Node(value, &arena_.make<Origin>(Origin{defaults_.place()}));
}

void AccountSettings::readPath() {
  static const Regex plainPath = *Regex::compile(R"((/[\w~-][\w.~-]*)*/?)");
  const Node path = settings_["path"];
  const bool isPlain = plainPath.matchesAll(path.text()) && !path.text().starts_with("/_deck");
  if (!isPlain) {
    diagnostics_.error(
        path.place(),
        R"("path" must be like "/auth", with letters, digits and . _ ~ - between its slashes, and outside /_deck)");
  }
  set("path", Value::string(withoutLastSlash(isPlain ? path.text() : "/auth")));
}

void AccountSettings::readOrigin(bool hasTls) {
  static const Regex site = *Regex::compile(R"(https?://[\w.:\[\]-]+(/[\w.~%-]+)*/?)");
  const Node origin = settings_["origin"];
  if (origin.text().empty()) {
    derived_["origin"] = defaults_["origin"];
  } else {
    set("origin", Value::string(withoutLastSlash(origin.text())));
  }
  if (!origin.text().empty() && !site.matchesAll(origin.text())) {
    diagnostics_.error(origin.place(),
                       R"("origin" must be like "https://app.example", in ASCII and with no query)");
  }
  // A browser lets no other host, and no page without https, set a cookie whose name starts so.
  const bool isHttps = origin.text().empty() ? hasTls : origin.text().starts_with("https:");
  for (const auto& [part, reader, name] : {std::tuple("sessionCookie", "readSessionCookie", "deck_session"),
                                           {"providerCookie", "readProviderCookie", "deck_provider"}}) {
    const std::string whole = fmt::format("{}{}", isHttps ? "__Host-" : "", name);
    set(part, Value::string(arena_, whole));
    set(reader, Value::string(arena_, fmt::format("cookies['{}']", whole)));
  }
}

void AccountSettings::readSignUp(const Node& schema) {
  const Node names = settings_["signUpFields"];
  const bool isOpen = settings_["signUp"].flag();
  checkSignUpFields(names, schema, isOpen, diagnostics_);
  set("signsInAtOnce", Value::boolean(isOpen && !settings_["requireVerified"].flag()));
  set("signsInOnceVerified", Value::boolean(isOpen && settings_["requireVerified"].flag()));
  set("signUpInputs", inputsOfSignUpFields(arena_, names, schema));

  ObjectBuilder properties(arena_);
  properties.set("email", defaults_["address"].value());
  properties.set("password", defaults_["newPassword"].value());
  properties.setAll(schemasOfSignUpFields(arena_, names, schema).members());
  set("signUpBody",
      makeObject(arena_,
                 {{"type", Value::string("object")},
                  {"required", makeArray(arena_, {Value::string("email"), Value::string("password")})},
                  {"properties", properties.finish()}}));
}

void AccountSettings::readUserFields(const Node& schema) {
  derived_["newAddress"] = overlaid(arena_, defaults_["address"], limitsOfAddress(arena_, schema));
  const std::vector<std::string> whole = selectionWithHidden(schema);
  set("hasHiddenFields", Value::boolean(whole.size() > 1));
  set("wholeSelection", makeStrings(arena_, whole));
  if (schema["fields"]["email"]["hidden"].flag() || schema["fields"]["verified"]["hidden"].flag()) {
    set("selection",
        makeArray(arena_, {Value::string("*"), Value::string("email"), Value::string("verified")}));
  }
}

std::string publicOriginOf(const Node& config) {
  const std::string_view origin = config["auth"]["accounts"]["origin"].text();
  return asciiLower(origin.substr(0, origin.find('/', std::string_view("https://").size())));
}

}  // namespace deck
