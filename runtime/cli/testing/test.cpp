#include <fmt/core.h>

#include <algorithm>

#include "core/outcome.hpp"
#include "core/text/text.hpp"
#include "core/text/unicode.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "operators/outside/outside.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/cli/testing/test_run.hpp"

namespace deck {
namespace {

void printFailure(const Error& error) {
  fmt::print("      {}\n", error.describe());
  for (const std::string& difference : error.errors) {
    for (const std::string_view line : split(difference, '\n')) {
      fmt::print("        {}\n", line);
    }
  }
}

}  // namespace

Status testCommand(const Invocation& invocation) {
  // Whichever database they run on, tests need no store of their own.
  Invocation loading = invocation;
  loading.databaseUrl = "memory:";
  DECK_TRY(const auto config, loadAndReport(invocation.databaseUrl ? loading : invocation));
  config->program.outside->files.url = "";
  const DatabaseSettings fresh{invocation.databaseUrl.value_or("memory:"), Durability::normal, true};
  std::vector<ConfigTest> picked;
  std::ranges::copy_if(config->tests, std::back_inserter(picked),
                       [only = foldCase(repairUtf8(invocation.only))](const ConfigTest& test) {
                         return foldCase(test.name).find(only) != std::string::npos;
                       });
  if (picked.empty() && !invocation.only.empty()) {
    return validationError(fmt::format("no test has {} in its name", inQuotes(repairUtf8(invocation.only))));
  }
  std::size_t failures = 0;
  for (const ConfigTest& test : picked) {
    DECK_TRY(const Instance instance, startInstance(invocation, config, fresh));
    const Status outcome = catchAll([&] { return runTest(test, *instance.deployment); });
    fmt::print("{:5} {}\n", outcome.ok() ? "ok" : "FAIL", test.name);
    if (!outcome.ok()) {
      ++failures;
      printFailure(outcome.error());
    }
    std::fflush(stdout);
  }
  fmt::print("{}{} passed, {} failed\n", config->tests.empty() ? "The config has no tests.\n" : "",
             picked.size() - failures, failures);
  return failures == 0 ? Status() : validationError("");
}

}  // namespace deck
