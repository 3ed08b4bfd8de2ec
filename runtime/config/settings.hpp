#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "operators/compiler/diagnostics.hpp"
#include "operators/compiler/node.hpp"
#include "providers/registry.hpp"
#include "runtime/executor/limits.hpp"
#include "runtime/executor/replies/cors.hpp"
#include "runtime/http/tls_files.hpp"

namespace deck {

struct ServerSettings {
  /// As a URL.
  std::string address() const;
  bool listensEverywhere() const { return host == "0.0.0.0" || host == "::"; }

  std::string host = "127.0.0.1";
  std::uint16_t port = 8080;
  /// The one that a port of 0 has come to, once that is known.
  std::optional<std::uint16_t> boundPort;
  /// 0 for as many as the process has cores.
  unsigned threads = 0;
  /// How many proxies in front of the server are believed.
  std::size_t trustedProxies = 0;
  bool trustsPrefix = false;
  bool hasMetrics = false;
  bool compresses = true;
  bool sameOriginWrites = false;
  /// Where the config says that browsers reach it, if it does.
  std::string publicOrigin;
  Limits limits;
  std::optional<TlsFiles> tls;
  std::optional<Cors> cors;
};

ServerSettings readServerSettings(const Node& server, Diagnostics& diagnostics);

/// `auth.secret`, or nothing.
std::string readSecret(const Node& auth, Diagnostics& diagnostics);

/// A SQLite file beside the config, or in `DECK_DATA_DIR`.
std::filesystem::path defaultDatabaseFile(const std::filesystem::path& configFile);
DatabaseSettings readDatabaseSettings(const Node& database, const std::filesystem::path& configFile,
                                      const ProviderRegistry& providers, Diagnostics& diagnostics);

}  // namespace deck
