#pragma once

#include <functional>
#include <memory>
#include <string>

#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "providers/forwarding_session.hpp"
#include "providers/query/matcher.hpp"
#include "providers/registry.hpp"

namespace deck {

struct Extensions;

/// The `deck` command, with an application's own operators and providers.
class CommandLine {
 public:
  /// Gets the value of the operator's argument. Any thread may call it, and it must not block. What it gives
  /// has to live in the arena, in the argument or for ever.
  using Operator = std::function<Result<Value>(Arena&, Value)>;

  CommandLine();
  ~CommandLine();

  /// `name` starts with `$`. The summary appears in `deck schema`.
  void addOperator(std::string_view name, std::string_view summary, Operator evaluate);
  /// A provider that is added here serves the URLs of its scheme. It starts with Deck's own.
  ProviderRegistry& providers();

  /// Gives the exit status.
  int run(int argc, const char* const* argv) const;

 private:
  Arena texts_;
  std::unique_ptr<Extensions> extensions_;
};

}  // namespace deck
