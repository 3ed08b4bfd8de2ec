#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <thread>

#include "providers/sqlite/sqlite_provider.hpp"
#include "tests/support/app.hpp"
#include "tests/support/faulty_disk.hpp"

namespace deck::testing {
namespace {

using Fault = FaultyDisk::Fault;
using Keys = std::set<std::string>;

constexpr int clients = 4;
constexpr std::string_view ledger = R"({
  "database": {"schemas": {"entries": {"fields": {"tags": {"type": "array"}}, "indexes": [{"fields": ["tags"]}]}},
               "seed": {"totals": [{"id": "all", "n": 0}]}},
  "routes": [
    {"method": "POST", "path": "/:id", "transaction": true, "pipeline": [
      {"$dbInsert": {"collection": "entries", "document": {"id": {"$get": "params.id"}, "tags": ["t"], "text": "word", "body": {"$get": "body"}}}},
      {"$dbUpdate": {"collection": "totals", "filter": {}, "update": {"n": {"$inc": 1}}}}]},
    {"method": "GET", "path": "/", "response": {"body": {
      "keys": {"$jsonPath": {"path": "$[*].id", "from": {"$dbQuery": {"collection": "entries", "select": ["id"], "limit": null}}}},
      "counts": [{"$get": {"path": "n", "from": {"$dbFindOne": {"collection": "totals"}}}},
                 {"$dbCount": {"collection": "entries", "filter": {"tags": {"$contains": "t"}}}},
                 {"$length": {"$dbSearch": {"collection": "entries", "fields": ["text"], "text": "word", "select": [], "limit": null}}}]}}}]})";

/// Also checks that no transaction is there in part.
Keys storedKeys(App& app) {
  const Value state = app.send("GET /").get("body");
  REQUIRE(state.get("counts").items().size() == 3);
  Keys keys;
  for (const Value key : state.get("keys").items()) {
    keys.emplace(key.asString());
  }
  for (const Value count : state.get("counts").items()) {
    CHECK(count.asInteger() == keys.size());
  }
  return keys;
}

/// A database on a faulty disk, and the keys of the writes that it has acknowledged.
struct Rig {
  /// Several clients at once, so that they share commits. Gives the number of refusals.
  int write(int each, const std::string& body = "1") {
    std::mutex mutex;
    std::multiset<int> statuses;
    std::vector<std::jthread> threads(clients);
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] {
        for (int i = 0; i < each; ++i) {
          const std::string key = fmt::format("k{}", ++sent);
          Reply reply;
          app.application().handle({.method = "POST", .target = "/" + key, .body = body}, reply);
          const std::lock_guard lock(mutex);
          statuses.insert(reply.status);
          if (reply.status == 200) {
            acknowledged.insert(key);
          }
        }
      });
    }
    threads.clear();
    CHECK(statuses.count(200) + statuses.count(503) == statuses.size());
    return static_cast<int>(statuses.count(503));
  }

  Keys keysAfterPowerCut() {
    const ScratchFolder remains;
    disk.cutPower(remains.path(), random);
    const auto reopened =
        must(openSqliteProvider({"sqlite:" + (remains.path() / "data.db").string(), Durability::normal}));
    App restarted(ledger, *reopened);
    return storedKeys(restarted);
  }

  Durability durability = Durability::full;
  ScratchFolder folder;
  FaultyDisk disk{folder.path()};
  std::unique_ptr<DatabaseProvider> database =
      must(openSqliteProvider({"sqlite:" + (folder.path() / "data.db").string(), durability}));
  App app{ledger, *database};
  std::atomic<int> sent = 0;
  Keys acknowledged;
  std::mt19937 random{1};
};

TEST_CASE("a failed write or sync, or a full disk, fails just its commit's requests, and service resumes") {
  for (const Fault fault : {Fault::failedWrite, Fault::failedSync, Fault::fullDisk}) {
    for (int after = 0; after < (fault == Fault::failedSync ? 4 : 40); ++after) {
      INFO("fault ", static_cast<int>(fault), " after ", after);
      Rig rig;
      rig.disk.fail(fault, after);
      CHECK(rig.write(5) > 0);
      CHECK(rig.disk.hasFailed());
      CHECK(storedKeys(rig.app) == rig.acknowledged);
      CHECK(std::ranges::includes(rig.keysAfterPowerCut(), rig.acknowledged));

      rig.disk.mend();
      CHECK(rig.write(2) == 0);
      CHECK(storedKeys(rig.app) == rig.acknowledged);
      CHECK(std::ranges::includes(rig.keysAfterPowerCut(), rig.acknowledged));
    }
  }
}

TEST_CASE("a loss of power keeps what was acknowledged, also around checkpoints") {
  Rig rig;
  const std::string large = '"' + std::string(500'000, 'x') + '"';
  for (int round = 0; round < 12; ++round) {
    CHECK(rig.write(3, large) == 0);
    CHECK(rig.keysAfterPowerCut() == rig.acknowledged);
  }
  CHECK(std::filesystem::file_size(rig.folder.path() / "data.db") > 30'000'000);
}

TEST_CASE("at normal durability, a loss of power may take the last commits, but leaves none in part") {
  Rig rig{Durability::normal};
  CHECK(rig.write(10) == 0);
  for (int cut = 0; cut < 10; ++cut) {
    CHECK(rig.keysAfterPowerCut().size() < rig.acknowledged.size());
  }
}

}  // namespace
}  // namespace deck::testing
