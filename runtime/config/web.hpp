#pragma once

#include "operators/compiler/syntax.hpp"
#include "runtime/config/config.hpp"
#include "runtime/config/files.hpp"

namespace deck {

// The parts of a config that are there for browsers.

Syntax corsSyntax();
Key crossOriginKey();
Syntax staticSyntax();
Syntax templatesSyntax();

std::optional<Cors> readCors(const Node& cors, Diagnostics& diagnostics);
/// Needs the config's files and database, which no folder may hold.
void readStaticFolders(const Node& folders, Config& config);
/// Each file of the config may have templates, relative to itself.
void readTemplates(const ConfigFiles& files, Config& config);

}  // namespace deck
