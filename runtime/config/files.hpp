#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "operators/compiler/compiler.hpp"

namespace deck {

/// A config file and all that it includes.
struct ConfigFiles {
  /// All of them as one: lists joined in the order of `each`, and named things merged. It also has what
  /// `auth.accounts` stands for.
  Node whole;
  /// Each file by itself: the main one first, and an including one before those that it includes.
  std::vector<Node> each;
  /// Also those that couldn't be read.
  std::vector<std::filesystem::path> paths;
  /// Some file couldn't be read at all, so what is unknown may well be defined there.
  bool isIncomplete = false;
};

/// Reads the files, fills in `$env`, and checks their literal parts against the syntax of a config.
ConfigFiles readConfigFiles(Compiler& compiler, const std::filesystem::path& main);

/// The path that a string of the config names, which is relative to the file that holds it.
std::filesystem::path pathAt(const Node& node, std::string_view text);
inline std::filesystem::path pathOf(const Node& node) {
  return pathAt(node, node.text());
}

}  // namespace deck
