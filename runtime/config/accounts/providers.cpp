#include "runtime/config/accounts/providers.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/outside/curl/url.hpp"

namespace deck {
namespace {

using namespace syntax;

void checkUrl(const Node& written, Diagnostics& diagnostics) {
  const std::optional<ParsedUrl> url = ParsedUrl::from(written.text());
  if (written && (!url || !url->isHttp())) {
    diagnostics.error(written.place(),
                      fmt::format("{} must be a URL that starts with https://", inQuotes(written.key())));
  } else if (written && url->scheme == "http" && !url->isLoopback()) {
    diagnostics.warning(written.place(), "without https, whoever is on the way can sign in as anybody");
  }
}

void checkProvider(const Node& provider, Diagnostics& diagnostics) {
  const auto belongs = [](char one) { return isAsciiLetterOrDigit(one) || isOneOf(one, "-_"); };
  if (provider.key().empty() || !std::ranges::all_of(provider.key(), belongs)) {
    diagnostics.error(provider.keyPlace(),
                      "a provider's name is part of a path, so it has only letters, digits, - and _");
  }
  const bool isPlainOauth =
      provider["authorizationUrl"] || provider["tokenUrl"] || provider["userUrl"] || provider["emailsUrl"];
  if (isPlainOauth ? !provider["authorizationUrl"] || !provider["tokenUrl"] || !provider["userUrl"]
                   : !provider["issuer"]) {
    diagnostics.error(
        provider.keyPlace(),
        R"(a provider needs "issuer", or else all of "authorizationUrl", "tokenUrl" and "userUrl")");
  }
  for (const char* key : {"issuer", "authorizationUrl", "tokenUrl", "userUrl", "emailsUrl"}) {
    checkUrl(provider[key], diagnostics);
  }
}

}  // namespace

Syntax providersSyntax() {
  const Syntax textOrNull = literal(types::string | types::null);
  return mapOf(object({
      optional("issuer", text(), "Of OpenID Connect. Its endpoints are found by discovery."),
      required("clientId", textOrNull, "Null switches the provider off, as for an `$env` that isn't set."),
      optional("clientSecret", textOrNull, "Best from `$env`."),
      optional("label", text(), "On its button; its name by default."),
      optional("scope", text(), "With spaces; `openid email profile` by default, or none for plain OAuth 2."),
      optional("authorizationUrl", text(), "For plain OAuth 2: where the browser goes."),
      optional("tokenUrl", text(), "Likewise: where the code is redeemed."),
      optional("userUrl", text(), "Likewise: gives `sub` or `id`, and perhaps `email` and `email_verified`."),
      optional("emailsUrl", text(), "Likewise: gives a list of `{email, primary, verified}`, as GitHub has."),
  }));
}

Node readProviders(Arena& arena, const Node& providers, Diagnostics& diagnostics) {
  std::vector<Node> active = providers.members();
  std::erase_if(active, [](const Node& provider) { return provider["clientId"].text().empty(); });
  std::ranges::for_each(active, [&](const Node& provider) { checkProvider(provider, diagnostics); });
  return composeObject(arena, providers, active);
}

Value labelsOfProviders(Arena& arena, const Node& providers) {
  ArrayBuilder labels(arena);
  for (const Node& provider : providers.members()) {
    std::string label(provider.key());
    if (!label.empty()) {
      label.front() = static_cast<char>(std::toupper(label.front()));
    }
    labels.add(makeObject(arena, {{"name", Value::string(provider.key())},
                                  {"label", Value::string(arena, provider["label"].text(label))}}));
  }
  return labels.finish();
}

}  // namespace deck
