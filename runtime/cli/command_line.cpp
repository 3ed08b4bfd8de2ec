#include "runtime/cli/command_line.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "core/log.hpp"
#include "core/outcome.hpp"
#include "core/text.hpp"
#include "runtime/cli/commands.hpp"

namespace deck {
namespace {

constexpr int wrongUsage = 2;

/// Defines the commands and their options, and holds what the command line says.
class Parser {
 public:
  explicit Parser(const Extensions& extensions) : invocation_{extensions} {
    app_.set_version_flag("--version", "deck " DECK_VERSION);
    app_.require_subcommand(0, 1);

    CLI::App& serve = withDatabase(add("serve", "Serve a config over HTTP", serveCommand));
    addFlag(serve, "--host", invocation_.host, "The address to listen on");
    addFlag(serve, "--port", invocation_.port, "The port; 0 picks a free one")->check(CLI::Range(0, 65'535));
    addFlag(serve, "--threads", invocation_.threads, "How many event loops")->check(CLI::Range(1, 1024));
    addFlag(serve, "--durability", invocation_.durability, "What an acknowledged write survives")
        ->check(CLI::IsMember({"full", "normal"}));
    addFlag(serve, "--log-level", logLevel_, "The least that is logged; info has a line for each request")
        ->check(CLI::IsMember({"debug", "info", "warn", "warning", "error", "off"}));
    addFlag(serve, "--log-format", logFormat_, "How lines are written")
        ->check(CLI::IsMember({"text", "json"}));

    add("check", "Load a config and report its mistakes", checkCommand);
    withDatabase(add("test", "Run a config's tests, each on a fresh database", testCommand));

    CLI::App& import =
        withCollection(add("import", "Load JSON Lines into a collection, all or nothing", importCommand));
    import.add_option("FILE", invocation_.file, "The file, or - for standard input")->required();
    withCollection(add("export", "Write a collection to standard output as JSON Lines", exportCommand));
  }

  int run(int argc, const char* const* argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      return error.get_exit_code() == 0 ? app_.exit(error) : refuse(error, argc > 1 ? argv[1] : "");
    }
    if (app_.get_subcommands().empty()) {
      fmt::print(stderr, "{}", app_.help());
      return wrongUsage;
    }
    const std::string& name = app_.get_subcommands().front()->get_name();
    const LogLevel usual = name == "serve" ? LogLevel::info : LogLevel::warn;
    configureLog(parseLogLevel(logLevel_.value_or("")).value_or(usual),
                 logFormat_ == "json" ? LogFormat::json : LogFormat::text);
    const Status status = catchAll([&] { return commands_.at(name)(invocation_); });
    if (!status.ok() && !status.error().message.empty()) {
      fmt::print(stderr, "deck: {}\n", status.error().describe());
    }
    return status.ok() ? 0 : 1;
  }

 private:
  using Command = Status (*)(const Invocation&);

  CLI::App& add(const std::string& name, const std::string& summary, Command command) {
    commands_[name] = command;
    CLI::App& subcommand = *app_.add_subcommand(name, summary);
    subcommand.add_option("CONFIG", invocation_.config, "A config file, or a folder with a deck.json")
        ->required();
    return subcommand;
  }

  /// `DECK_<FLAG>` in the environment stands in for a flag that isn't given.
  template <class T>
  static CLI::Option* addFlag(CLI::App& command, const std::string& flag, T& value,
                              const std::string& summary) {
    std::string variable = "DECK_" + flag.substr(2);
    std::ranges::transform(variable, variable.begin(), [](char letter) {
      return letter == '-' ? '_' : static_cast<char>(std::toupper(letter));
    });
    return command.add_option(flag, value, summary)
        ->envname(variable)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
  }

  CLI::App& withDatabase(CLI::App& command) {
    addFlag(command, "--db", invocation_.databaseUrl, "The database's URL, instead of the config's");
    return command;
  }

  CLI::App& withCollection(CLI::App& command) {
    command.add_option("COLLECTION", invocation_.collection, "The collection's name")->required();
    return withDatabase(command);
  }

  int refuse(const CLI::ParseError& error, const std::string& word) const {
    if (commands_.contains(word)) {
      fmt::print(stderr, "deck: {}; see deck {} --help\n", error.what(), word);
    } else {
      fmt::print(stderr, "deck: {}\n", unknownName("command", word, keysOf(commands_)));
    }
    return wrongUsage;
  }

  CLI::App app_{"Deck serves an HTTP API from a JSON config.", "deck"};
  std::map<std::string, Command> commands_;
  Invocation invocation_;
  std::optional<std::string> logLevel_;
  std::optional<std::string> logFormat_;
};

}  // namespace

int runCommandLine(int argc, const char* const* argv, const Extensions& extensions) {
  return Parser(extensions).run(argc, argv);
}

}  // namespace deck
