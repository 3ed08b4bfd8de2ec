#include <sqlite3.h>

#include <thread>

#include "core/text/text_file.hpp"
#include "providers/sqlite/sqlite_provider.hpp"
#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

/// Runs SQL as another program would, and gives the first column of its last row.
std::string runPlainSql(const std::string& file, const std::string& sql) {
  sqlite3* handle = nullptr;
  sqlite3_open(file.c_str(), &handle);
  std::string last;
  const auto keep = [](void* out, int, char** columns, char**) {
    *static_cast<std::string*>(out) = columns[0];
    return 0;
  };
  CHECK(sqlite3_exec(handle, sql.c_str(), keep, &last, nullptr) == SQLITE_OK);
  sqlite3_close(handle);
  return last;
}

constexpr std::string_view counter = R"({
  "database": {"schemas": {"d": {"fields": {"l": {"type": "array"}}, "indexes": [{"fields": ["n"]}, {"fields": ["l"]}]}}, "seed": {"d": [{"id": "a", "l": [1]}]}},
  "routes": [{"method": "POST", "path": "/:status", "transaction": true, "response": {"status": {"$get": "params.status * 1"}},
              "pipeline": [{"$dbUpdate": {"collection": "d", "filter": {}, "update": {"n": {"$inc": 1}}}}]}]})";

}  // namespace

TEST_CASE("a file that is damaged, foreign or newer is refused untouched") {
  const ScratchFolder folder;
  const std::string file = folder.path() / "data.db";
  const auto checkRefusal = [&](const std::string& reason) {
    const std::string before = must(readTextFile(file));
    const auto opened = openSqliteProvider({"sqlite:" + file});
    REQUIRE(!opened.ok());
    CHECK(opened.error().message == "can't open the database " + file + ": " + reason);
    CHECK(must(readTextFile(file)) == before);
    std::filesystem::remove(file);
  };
  writeFile(file, std::string(4096, 'x'));
  checkRefusal("SQLite: file is not a database; restore a backup, or name a new file");
  runPlainSql(file, "CREATE TABLE theirs (a)");
  checkRefusal("it is another program's database; name a new file");
  must(openSqliteProvider({"sqlite:" + file}));
  runPlainSql(file, "PRAGMA user_version = 3");
  checkRefusal("it has storage format 3, and this Deck knows format 2 at most; use a newer Deck");
}

TEST_CASE("requests that share a commit keep or lose their own writes, in a file that any SQLite can check") {
  const ScratchFolder folder;
  const std::string file = folder.path() / "data.db";
  const auto database = must(openSqliteProvider({"sqlite:" + file, Durability::normal}));
  App app(counter, *database);
  {
    std::vector<std::jthread> clients;
    for (const char* target : {"/200", "/409", "/200", "/409", "/200", "/409"}) {
      clients.emplace_back([&app, target] {
        for (int i = 0; i < 100; ++i) {
          Reply reply;
          app.application().handle({.method = "POST", .target = target}, reply);
        }
      });
    }
  }
  CHECK(runPlainSql(file, "SELECT doc FROM c_d") == R"({"id":"a","l":[1],"n":300})");
  CHECK(runPlainSql(file, "PRAGMA integrity_check") == "ok");
}

}  // namespace deck::testing
