#include "runtime/config/settings.hpp"

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "operators/security/jwt.hpp"
#include "providers/sqlite/sqlite_provider.hpp"
#include "runtime/config/config_syntax.hpp"
#include "runtime/config/files.hpp"
#include "runtime/config/machine.hpp"
#include "runtime/config/web.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr double largestSize = 2'000'000'000;

Syntax seconds() {
  return {.types = types::number, .minimum = 0.001, .maximum = 31'536'000};
}

Syntax limitsSyntax() {
  return object({
      optional("bodyBytes", integer(1, largestSize),
               "The largest request body, unpacked and without its files; 8 MiB by default. A larger one "
               "gets 413."),
      optional("headerBytes", integer(64, largestSize),
               "The largest request line and headers; 32 KiB by default. Larger ones get 431."),
      optional("jsonDepth", integer(1, Value::maxDepth),
               "How deep a JSON body may nest; 128 by default. A deeper one gets 400."),
      optional("requestSeconds", seconds(), "How long a request may run; 30 by default. Then it gets 503."),
      optional("requestMemoryBytes", integer(16'384, largestSize),
               "The memory for one request's values, and the size of its reply; 256 MiB by default. Past it, "
               "503."),
      optional("totalMemoryBytes", integer(1 << 20, 1e18),
               "The memory for all requests together; by default, half of what the machine or its cgroup "
               "allows. Near it, large requests get 503."),
      optional("idleSeconds", seconds(),
               "How long a connection may be silent, and a request that is no upload may take to arrive; 60 "
               "by default."),
      optional("connections", integer(1), "How many may be open; 20,000 by default. Further ones get 503."),
      optional("maxLimit", integer(1),
               "The highest `limit` that data may ask for; 10,000 by default. A higher one gets 400."),
  });
}

template <class Number>
void readNumber(const Node& node, Number& setting) {
  if (const std::optional<std::int64_t> written = node.integer()) {
    setting = static_cast<Number>(*written);
  }
}

void readSeconds(const Node& node, std::chrono::milliseconds& setting) {
  if (const std::optional<double> written = node.number()) {
    setting = std::chrono::round<std::chrono::milliseconds>(std::chrono::duration<double>(*written));
  }
}

Limits readLimits(const Node& node) {
  Limits limits;
  readNumber(node["bodyBytes"], limits.bodyBytes);
  readNumber(node["headerBytes"], limits.headerBytes);
  readNumber(node["jsonDepth"], limits.jsonDepth);
  readSeconds(node["requestSeconds"], limits.requestTime);
  readNumber(node["requestMemoryBytes"], limits.requestMemoryBytes);
  limits.totalMemoryBytes = usableMemory() / 2;
  readNumber(node["totalMemoryBytes"], limits.totalMemoryBytes);
  readSeconds(node["idleSeconds"], limits.idleTime);
  readNumber(node["connections"], limits.connections);
  readNumber(node["maxLimit"], limits.maxLimit);
  return limits;
}

void checkIsPostgres(const Node& url, Diagnostics& diagnostics) {
  if (!url.text().empty() && !url.text().starts_with("postgres://") &&
      !url.text().starts_with("postgresql://")) {
    diagnostics.error(url.place(), "this URL has to start with postgres://");
  }
}

}  // namespace

Syntax serverSyntax() {
  return object({
      optional("host", text(),
               "The address to listen on; `127.0.0.1` by default, which only this machine reaches."),
      optional("port", integer(0, 65'535), "8080 by default; 0 picks a free one."),
      optional("threads", integer(1, 1024),
               "How many event loops; by default, one for each core that the process may use."),
      optional(
          "trustProxy", orElse(integer(0, 100), types::boolean),
          "`true` behind one proxy, or the number of them: then `X-Forwarded-For`, `-Proto` and `-Host` give "
          "`request.ip` and `request.origin`. By default they are ignored."),
      optional("trustPrefix", flag(),
               "Puts the path that a proxy sends as `X-Forwarded-Prefix` in front of a `Location` that "
               "starts with `/`, and into OpenAPI's `servers` and `request.prefix`."),
      optional("tls",
               object({
                   required("certificate", text(), "A PEM file: the certificate, followed by its chain."),
                   required("key", text(), "A PEM file: its private key, unencrypted."),
               }),
               "Serves HTTPS instead of HTTP."),
      optional("cors", corsSyntax(), "Lets pages of other origins call the API; off by default."),
      optional("sameOriginWrites", flag(),
               "Refuses every write from a page of another origin that `cors` doesn't allow. By default, "
               "only those with cookies that the route reads."),
      optional("compression", flag(), "`false` sends no reply [compressed](compression.md)."),
      optional("metrics", flag(), "Serves Prometheus metrics by route at `/_deck/metrics`."),
      optional("openapi", flag(), "Serves the API's description at `/_deck/openapi.json`."),
      optional("limits", limitsSyntax(), "Bounds on what one client can cost."),
  });
}

std::string ServerSettings::address() const {
  const bool isIpv6 = host.find(':') != std::string::npos;
  return fmt::format("{}://{}:{}", tls ? "https" : "http", isIpv6 ? "[" + host + "]" : host,
                     boundPort.value_or(port));
}

ServerSettings readServerSettings(const Node& server, Diagnostics& diagnostics) {
  ServerSettings settings;
  settings.host = server["host"].text("127.0.0.1");
  readNumber(server["port"], settings.port);
  readNumber(server["threads"], settings.threads);
  settings.trustedProxies = server["trustProxy"].flag() ? 1 : 0;
  readNumber(server["trustProxy"], settings.trustedProxies);
  settings.trustsPrefix = server["trustPrefix"].flag();
  settings.compresses = server["compression"].flag(true);
  settings.hasMetrics = server["metrics"].flag();
  settings.sameOriginWrites = server["sameOriginWrites"].flag();
  settings.limits = readLimits(server["limits"]);
  settings.cors = readCors(server["cors"], diagnostics);
  if (const Node tls = server["tls"]; tls["certificate"] && tls["key"]) {
    settings.tls = {pathOf(tls["certificate"]), pathOf(tls["key"])};
  }
  return settings;
}

std::string readSecret(const Node& auth, Diagnostics& diagnostics) {
  const Node secret = auth["secret"];
  if (secret.value().isString() && secret.text().size() < shortestSecret) {
    diagnostics.error(secret.place(),
                      fmt::format("auth.secret must have {} bytes at least; leave it out to have one made",
                                  shortestSecret));
  }
  return std::string(secret.text());
}

std::filesystem::path defaultDatabaseFile(const std::filesystem::path& configFile) {
  const std::filesystem::path file = std::filesystem::path(configFile).replace_extension(".db");
  const char* folder = std::getenv("DECK_DATA_DIR");
  return folder == nullptr ? file : folder / file.filename();
}

DatabaseSettings readDatabaseSettings(const Node& database, const std::filesystem::path& configFile,
                                      const ProviderRegistry& providers, Diagnostics& diagnostics) {
  DatabaseSettings settings;
  settings.durability = database["durability"].text() == "normal" ? Durability::normal : Durability::full;
  settings.connections =
      static_cast<std::size_t>(database["connections"].integer().value_or(settings.connections));
  settings.directUrl = database["directUrl"].text();
  for (const Node& replica : database["replicas"].items()) {
    settings.replicas.emplace_back(replica.text());
  }
  for (const std::string_view listed : split(database["replicas"].text(), ' ')) {
    settings.replicas.emplace_back(listed);
  }
  std::erase(settings.replicas, "");
  for (const Node& other : database["replicas"].value().isArray() ? database["replicas"].items()
                                                                  : std::vector{database["replicas"]}) {
    checkIsPostgres(other, diagnostics);
  }
  checkIsPostgres(database["directUrl"], diagnostics);
  const Node url = database["url"];
  settings.url = url.text();
  if (!url) {
    settings.url = "sqlite:" + defaultDatabaseFile(configFile).string();
  } else if (const Status known = providers.checkUrl(settings.url); !known.ok()) {
    diagnostics.error(url.place(), known.error().message);
  } else if (settings.url.starts_with("sqlite:")) {
    if (const std::string_view file = sqlitePathOf(url.text()); !file.empty() && file != ":memory:") {
      settings.url = "sqlite:" + pathAt(url, file).string();
    }
  }
  return settings;
}

}  // namespace deck
