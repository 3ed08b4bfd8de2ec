#pragma once

#include <map>

#include "operators/compiler/syntax.hpp"

namespace deck {

Syntax accountsSyntax();

/// `auth.accounts` with its defaults, and the parts that the built-in config needs worked out from it.
class AccountSettings {
 public:
  /// `config` is the app's, and has that setting. Its mistakes are reported.
  AccountSettings(Arena& arena, const Node& config, Diagnostics& diagnostics);

  /// By a dotted path; absent where there is none.
  Node operator[](std::string_view name) const;

 private:
  void set(std::string_view name, Value value);
  void readPath();
  void readOrigin(bool hasTls);
  void readSignUp(const Node& schema);
  void readUserFields(const Node& schema);

  Arena& arena_;
  Diagnostics& diagnostics_;
  Node defaults_;
  Node settings_;
  std::map<std::string_view, Node> derived_;
};

/// The scheme and the host of `auth.accounts.origin`, or nothing.
std::string publicOriginOf(const Node& config);

}  // namespace deck
