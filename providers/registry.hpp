#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "providers/provider.hpp"

namespace deck {

enum class Durability {
  /// An acknowledged write survives a loss of power.
  full,
  /// It survives the death of the process.
  normal,
};

struct DatabaseSettings {
  /// `SCHEME:...`. It may hold a password, so it is never shown.
  std::string url;
  Durability durability = Durability::full;
  /// Leaves the database that the URL names alone, and opens a new one of its kind, which is removed
  /// with its provider.
  bool throwAway = false;
  /// The most that requests may hold to a database server at once; 2 at least.
  std::size_t connections = 16;
  /// Otherwise it is for a command, which has no subscribers and may wait long for its input or output.
  bool isServed = true;
  /// For a `url` that leads to a pooler: the server itself. Like the others, it is never shown.
  std::string directUrl;
  /// The URLs of its standbys.
  std::vector<std::string> replicas;
};

/// The providers that a URL can name, by its scheme.
class ProviderRegistry {
 public:
  using Opener = std::function<Result<std::unique_ptr<DatabaseProvider>>(const DatabaseSettings&)>;

  /// Those that come with Deck.
  static ProviderRegistry standard();

  void add(std::string scheme, Opener open);
  /// An error that lists the known schemes, unless the URL has one of them.
  Status checkUrl(std::string_view url) const;
  Result<std::unique_ptr<DatabaseProvider>> open(const DatabaseSettings& settings) const;

 private:
  std::map<std::string, Opener, std::less<>> openers_;
};

}  // namespace deck
