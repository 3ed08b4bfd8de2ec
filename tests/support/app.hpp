#pragma once

#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "core/system/scratch_folder.hpp"
#include "runtime/executor/application.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {

using Files = std::initializer_list<std::pair<std::string, std::string>>;

/// The URL of each provider. A test that loops over them is part of the provider contract.
std::array<const char*, 3> providerUrls();
/// The server that `./dev test` starts. It throws where there is none.
const char* postgresUrl();

/// A new, empty database of the URL's kind.
std::unique_ptr<DatabaseProvider> freshDatabase(std::string_view url = "memory:");

void writeFile(const std::filesystem::path& path, std::string_view content);

/// A config in a folder of its own, loaded but not served.
class Loaded {
 public:
  explicit Loaded(std::string_view text, Files files = {});

  /// The diagnostics from `least` up, each as `line:column: message`, one to a line.
  std::string said(Severity least = Severity::warning) const;

  ScratchFolder folder;
  std::shared_ptr<Config> config;
};

/// A config that is live. It throws where the config has an error or can't start.
class App {
 public:
  explicit App(std::string_view text, std::string_view providerUrl = "memory:", Files files = {});
  App(std::string_view text, DatabaseProvider& database, Files files = {});

  /// `{status, headers, body}` for a signature such as `GET /notes`. The body and the headers are JSON.
  Value send(std::string_view signature, std::string_view body = "", std::string_view headers = "{}");
  /// The JSON of a 2xx answer's body. Otherwise the status and the problem's detail, or else its body.
  std::string ask(std::string_view signature, std::string_view body = "", std::string_view headers = "{}");

  /// Serves with a changed environment from now on.
  void change(FunctionRef<void(Environment&)> change);
  std::shared_ptr<const Deployment> deployment() { return application_->switchboard().current(); }

  const Collection& collection(std::string_view name) const;
  DatabaseProvider& database() { return database_; }
  Application& application() { return *application_; }

 private:
  void start();

  Loaded loaded_;
  std::unique_ptr<DatabaseProvider> owned_;
  DatabaseProvider& database_;
  std::unique_ptr<Application> application_;
  Arena arena_;
};

/// An expression, and what App::ask() gives for it: JSON in any layout, or `STATUS detail`.
struct Case {
  std::string expression;
  std::string answer;
};

/// Evaluates the expressions in order, each in a request of its own with that body, on one database.
/// `settings` is the rest of the config, without its braces.
void checkCases(const std::vector<Case>& cases, std::string_view settings = "", std::string_view body = "",
                std::string_view providerUrl = "memory:");
/// The same on every provider.
void checkContract(const std::vector<Case>& cases, std::string_view settings = "",
                   std::string_view body = "");

struct MeasuredRead {
  std::size_t found;
  /// See Session::effort().
  std::int64_t effort;
};

/// Evaluates an expression that gives an array, on the app's database. `settings` is as above.
MeasuredRead measureRead(App& app, std::string_view settings, std::string_view expression);

/// `[{"id": "a"}, {"id": "b"}]` for "ab".
std::string ids(std::string_view letters);

}  // namespace deck::testing
