#include "runtime/config/outside/mail.hpp"

#include "operators/outside/curl/url.hpp"
#include "providers/sqlite/sqlite_provider.hpp"
#include "runtime/config/outside/shared_keys.hpp"

namespace deck {
namespace {

using namespace syntax;

std::filesystem::path outboxOf(const Config& config) {
  const std::string& url = config.database.url;
  const std::filesystem::path database =
      url.starts_with("sqlite:") ? sqlitePathOf(url) : defaultDatabaseFile(config.files.front());
  return database.parent_path() / "outbox";
}

bool isMailUrl(std::string_view text) {
  const std::optional<ParsedUrl> url = ParsedUrl::from(text);
  return url && (url->scheme == "smtp" || url->scheme == "smtps");
}

}  // namespace

Syntax mailSyntax() {
  return object({
      optional("url", literal(types::string | types::null),
               "`smtp://USER:PASSWORD@HOST:587`, or `smtps://`. Without it, messages are written to a folder "
               "beside the database."),
      optional("from", text(), "The sender, as in `Desk <desk@example.com>`. It is needed with a `url`."),
      caFileKey(),
      attemptsKey("How often a message is tried; 10 by default."),
      retryAfterKey(),
  });
}

void readMailSettings(const Node& mail, Config& config) {
  Diagnostics& diagnostics = config.diagnostics;
  MailSettings& settings = config.program.outside->mail;
  settings.url = mail["url"].text();
  settings.caFile = readCaFile(mail, diagnostics);
  settings.outbox = outboxOf(config);
  settings.retries = readRetries(mail, diagnostics);
  if (!settings.url.empty() && !isMailUrl(settings.url)) {
    diagnostics.error(mail["url"].place(),
                      "mail.url starts with smtp:// or smtps://, and signs such as @ and / in its user and "
                      "password are percent-encoded");
  }
  if (const std::optional<Mailbox> from = Mailbox::from(mail["from"].value())) {
    settings.from = *from;
  } else if (mail["from"]) {
    diagnostics.error(mail["from"].place(), R"("from" must be one address, as in "Desk <desk@example.com>")");
  } else if (!settings.url.empty()) {
    diagnostics.error(mail.keyPlace(), R"(with a "url", mail needs "from")");
  }
}

}  // namespace deck
