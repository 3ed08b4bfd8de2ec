#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "operators/compiler/program.hpp"
#include "operators/compiler/registry.hpp"
#include "operators/compiler/steps.hpp"
#include "runtime/config/settings.hpp"
#include "runtime/config/tests.hpp"
#include "runtime/executor/replies/static_files.hpp"
#include "runtime/executor/routing/router.hpp"

namespace deck {

/// What a build of Deck offers to configs.
struct Extensions {
  OperatorRegistry operators = OperatorRegistry::standard();
  ProviderRegistry providers = ProviderRegistry::standard();
};

struct Migration {
  std::string id;
  Steps steps;
  std::size_t slots = 0;
};

/// A loaded config. It may be served only where its diagnostics hold no error.
struct Config {
  Program program;
  Diagnostics diagnostics;
  /// The main file, and every other that it was loaded from.
  std::vector<std::filesystem::path> files;
  std::vector<std::filesystem::path> templateFiles;

  /// All its files as one.
  Node written;
  const OperatorRegistry* operators = nullptr;
  std::string_view name;
  /// Its description as JSON, where `server.openapi` asks for it.
  std::string openApi;
  ServerSettings server;
  /// Empty where the database keeps one.
  std::string secret;
  DatabaseSettings database;
  std::vector<Migration> migrations;
  Router router;
  /// Those with the longest path first.
  std::vector<StaticFolder> staticFolders;
  ErrorHandlers onError;
  std::size_t onErrorSlots = 0;
  std::vector<ConfigTest> tests;
};

/// Loads a config file, or a folder's `deck.json`, and reports all that can be known of it. It opens no
/// database and creates no file. The extensions have to outlive the config. `databaseUrl` replaces
/// the config's own.
std::unique_ptr<Config> loadConfig(std::filesystem::path path, const Extensions& extensions,
                                   const std::optional<std::string>& databaseUrl = {});

}  // namespace deck
