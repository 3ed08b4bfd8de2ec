#include "runtime/cli/command_line.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include <CLI/CLI.hpp>

#include "core/outcome.hpp"
#include "core/system/log.hpp"
#include "core/text/text.hpp"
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

    serve.add_flag("--watch", invocation_.watches, "Reload the config whenever one of its files changes")
        ->envname("DECK_WATCH");
    serve.add_flag("--console", invocation_.hasConsole, "Serve the console at /_deck/, behind a token")
        ->envname("DECK_CONSOLE");

    CLI::App& init = addBare("init", "Write a starter config, or a copy of an example", initCommand);
    init.add_option("FOLDER", invocation_.file, "Where to write it")->required();
    init.add_option("--from", invocation_.example, "The example, such as blog");

    CLI::App& check = add("check", "Load a config and report its mistakes", checkCommand);
    check.add_flag("--strict", invocation_.isStrict, "Exit with 1 on a warning too");
    check.add_option("--format", invocation_.format, "How to report; json writes to standard output")
        ->check(CLI::IsMember({"text", "json"}));
    withDatabase(add("test", "Run a config's tests, each on a fresh database", testCommand))
        .add_option("--only", invocation_.only, "Just those whose name holds this text, in any case");
    add("routes", "List a config's routes", routesCommand);
    add("access", "Show who may do what to each collection, and the routes that anybody can call",
        accessCommand);
    withDatabase(add("explain", "Show the index or the scan behind each database operator", explainCommand));
    add("openapi", "Write the API's OpenAPI 3.1 description", openapiCommand);
    addBare("schema", "Write the JSON Schema of configs, for an editor", schemaCommand);
    addJobsCommand();
    addDataCommands();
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
    invocation_.logsJson = logFormat_ == "json";
    configureLog(parseLogLevel(logLevel_.value_or("")).value_or(usual),
                 invocation_.logsJson ? LogFormat::json : LogFormat::text);
    const Status status = catchAll([&]() -> Status {
      DECK_CHECK(commands_.at(name)(invocation_));
      return std::fflush(stdout) == 0
                 ? Status()
                 : executionError(fmt::format("can't write the output: {}", std::strerror(errno)));
    });
    if (!status.ok() && !status.error().message.empty() && invocation_.logsJson) {
      log(LogLevel::error, status.error().describe());
    } else if (!status.ok() && !status.error().message.empty()) {
      fmt::print(stderr, "deck: {}\n", status.error().describe());
    }
    return status.ok() ? 0 : 1;
  }

 private:
  using Command = Status (*)(const Invocation&);

  void addJobsCommand() {
    CLI::App& jobs =
        withDatabase(add("jobs", "List the stored jobs, or retry, delete or run some", jobsCommand));
    jobs.add_option("--only", invocation_.only, "List just the jobs of this name");
    jobs.add_option("--limit", invocation_.limit, "How many to list of each name and state; 10 by default")
        ->check(CLI::Range(0, 100'000));
    jobs.add_option("--format", invocation_.format, "How to list; json has each input and error")
        ->check(CLI::IsMember({"text", "json"}));
    CLI::Option* retry = jobs.add_option("--retry", invocation_.retried,
                                         "Make a job due now, by its id; or all dead ones of a name");
    jobs.add_option(
            "--delete", invocation_.deleted,
            "Delete a job by its id; or all dead ones of a name, or all of a name that has left the config")
        ->excludes(retry);
    CLI::Option* run = jobs.add_option_function<std::string>(
                               "--run", [this](const std::string& name) { invocation_.run = name; },
                               "Run the jobs that are due, after enqueueing one if a name is given")
                           ->expected(0, 1);
    jobs.add_option("--input", invocation_.input, "That job's input, as JSON")->needs(run);
  }

  void addDataCommands() {
    CLI::App& import = withCollection(add(
        "import", "Load JSON Lines, a JSON array or CSV into a collection, all or nothing", importCommand));
    import.add_option("FILE", invocation_.file, "The file, or - for standard input")->required();
    import.add_option("--encoding", invocation_.encoding, "Of a file in neither Unicode nor Windows-1252");
    import
        .add_option("--decimal", invocation_.decimalMark, "The decimal mark, where a column doesn't show it")
        ->check(CLI::IsMember({".", ","}));
    import.add_option("--dates", invocation_.dateOrder, "Whether the day or the month comes first, likewise")
        ->check(CLI::IsMember({"dmy", "mdy"}));
    import.add_option("--at", invocation_.at, "The dotted path to the documents in JSON, or . for the whole");
    import.add_option("--columns", invocation_.columns,
                      "The field of each CSV column, as in name,-,email where - skips one");
    import.add_flag_function(
        "--header,!--no-header", [this](std::int64_t count) { invocation_.hasHeader = count > 0; },
        "Whether the CSV has a header, where that is unclear");
    withCollection(add("export", "Write a collection to standard output as JSON Lines", exportCommand));

    CLI::App& backup = withDatabase(
        add("backup", "Copy the whole database to a file, also while it is served", backupCommand));
    backup.add_option("FILE", invocation_.file, "The new file, or - for standard output")->required();
    backup.add_flag("--force", invocation_.replaces, "Replace the file if it exists");
    CLI::App& restore =
        withDatabase(add("restore", "Load a backup into an empty database of any kind", restoreCommand));
    restore.add_option("FILE", invocation_.file, "The backup, or - for standard input")->required();
  }

  CLI::App& addBare(const std::string& name, const std::string& summary, Command command) {
    commands_[name] = command;
    // Otherwise CLI11 reads the environment for every command, and that overwrites the flags of the chosen
    // one.
    return *app_.add_subcommand(name, summary)->parse_complete_callback([] {});
  }

  /// A command that takes a config.
  CLI::App& add(const std::string& name, const std::string& summary, Command command) {
    CLI::App& subcommand = addBare(name, summary, command);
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
