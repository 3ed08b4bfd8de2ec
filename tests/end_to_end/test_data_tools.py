import json
import threading
from concurrent.futures import ThreadPoolExecutor

from support import EXAMPLES, Case, deck, get, route

LEDGER = {
    "database": {
        "schemas": {"entries": {"fields": {"id": {"type": "integer", "primary": True},
                                           "memo": {"type": "string", "hidden": True}}}},
        "seed": {"totals": [{"id": "z", "n": 0, "migrated": 0}, {"id": "a"}]},
        "migrations": [{"id": "once", "pipeline": [
            {"$dbUpdate": {"collection": "totals", "filter": {"id": "z"}, "update": {"migrated": {"$inc": 1}}}}]}],
    },
    "routes": [
        route("POST /", {"$transaction": [
            {"$dbInsert": {"collection": "entries", "document": {"memo": "kept", "text": "words"}}},
            {"$dbUpdate": {"collection": "totals", "filter": {"id": "z"}, "update": {"n": {"$inc": 1}}}}]}),
        route("DELETE /", {"$dbDelete": {"collection": "entries", "filter": {"id": 2}}}),
        route("GET /", {"totals": {"$dbQuery": {"collection": "totals", "limit": 9}}, "found": {"$length": {
            "$dbSearch": {"collection": "entries", "fields": ["text"], "text": "words", "limit": None}}}}),
        route("GET /token", {"$signJWT": {"claims": {}}}),
        route("GET /me", {"$exists": {"$decodeJWT": get("headers.authorization")}}),
    ],
}


class Backup(Case):
    def setUp(self):
        super().setUp()
        self.config, self.copy = self.write("deck.json", LEDGER), self.folder / "copy"

    def run_on(self, database, command, *words):
        return deck(command, self.config, *words, "--db", database)

    def test_everything_survives_the_way_to_postgres_and_back(self):
        server = self.serve(self.config)
        token = [server.call(one) for one in ("POST /", "POST /", "DELETE /", "GET /token")][-1][1]
        source = self.database
        for target in (self.new_postgres(), f"sqlite:{self.folder}/back.db"):
            self.assertEqual(self.run_on(source, "backup", self.copy, "--force").returncode, 0)
            self.assertEqual(self.run_on(target, "restore", self.copy).stdout[:21], "Restored 3 documents ")
            source = target
        self.assertEqual(self.copy.stat().st_mode & 0o777, 0o600)
        restored = self.serve(self.config, "--db", target)
        self.assertEqual(restored.call("GET /"), server.call("GET /"))
        self.assertEqual(restored.call("GET /me", token=token), (200, True))
        self.assertEqual(restored.call("POST /")[1][0]["id"], 3)
        self.assertEqual(self.run_on(target, "export", "entries").stdout.count('"memo":"kept"'), 2)

    def test_a_backup_under_load_is_of_one_moment(self):
        for database in (self.database, self.new_postgres()):
            server, ended = self.serve(self.config, "--db", database), threading.Event()

            def load():
                while not ended.is_set():
                    self.assertEqual(server.call("POST /")[0], 200)
            with ThreadPoolExecutor(2) as pool:
                loads = [pool.submit(load) for _ in range(2)]
                copies = [self.run_on(database, "backup", "-").stdout for _ in range(10)]
                ended.set()
                for one in loads:
                    one.result()
            for copy in copies:
                records = [json.loads(line) for line in copy.splitlines()]
                self.assertEqual(next(one["n"] for one in records if "n" in one), copy.count('"memo"'))

    def test_refusals_change_nothing(self):
        self.assertIn("there is no database", self.run_on(self.database, "backup", self.copy).stderr)
        self.serve(self.config).call("POST /")
        self.write("copy", "mine")
        self.assertIn("--force", self.run_on(self.database, "backup", self.copy).stderr)
        self.assertEqual(self.copy.read_text(), "mine")
        whole = self.run_on(self.database, "backup", "-").stdout
        self.assertIn("isn't empty", self.run_on(self.database, "restore", self.write("copy", whole)).stderr)

        lines = whole.splitlines(keepends=True)
        for target in (f"sqlite:{self.folder}/new.db", self.new_postgres()):
            for text, message in [
                ("".join(lines[:-1]), "copy:7: the backup is cut short"), (whole[:-9], "copy:7:"),
                ("".join(lines[:2] + lines[3:]), "copy:3: "), (whole + whole, "copy:8: there is more"),
                (whole.replace('"deckBackup":1', '"deckBackup":3'), "use a newer Deck"),
                ((EXAMPLES / "todo/deck.json").read_text(), "not a backup"),
            ]:
                refused = self.run_on(target, "restore", self.write("copy", text))
                self.assertEqual((refused.returncode, message in refused.stderr), (1, True), refused.stderr)
            self.assertEqual(self.run_on(target, "restore", self.write("copy", whole)).returncode, 0)

    def test_a_backup_that_breaks_a_constraint_is_refused(self):
        self.config = self.write("deck.json", {"database": {
            "schemas": {"users": {"fields": {"name": {"type": "string", "unique": True}}}},
            "seed": {"users": [{"name": "ann"}, {"name": "bo"}]}}})
        self.serve(self.config)
        self.write("copy", self.run_on(self.database, "backup", "-").stdout.replace('"bo"', '"ann"'))
        self.assertIn("can't be unique", self.run_on(f"sqlite:{self.folder}/new.db", "restore", self.copy).stderr)
        self.assertIn("or its config", self.run_on(self.database, "backup", self.config, "--force").stderr)


class Bystanders(Case):
    def test_neither_export_nor_a_failed_import_sets_a_database_up(self):
        config = self.write("deck.json", LEDGER)
        exported = deck("export", config, "totals")
        self.assertIn("has no totals yet", exported.stderr)
        self.assertFalse((self.folder / "deck.db").exists())
        for database in (self.database, self.new_postgres()):
            self.assertEqual(deck("import", config, "entries", "-", "--db", database, input="{}\n7").returncode, 1)
            self.assertEqual(deck("backup", config, "-", "--db", database).stdout, '{"deckBackup":1}\n{"notes":{}}\n')

    def test_commands_with_another_config_leave_a_server_its_indexes(self):
        for database in (self.database, self.new_postgres()):
            server = self.serve(self.write("deck.json", LEDGER), "--db", database)
            other = self.write("other.json", {"database": LEDGER["database"]})
            self.assertEqual(deck("export", other, "entries", "--db", database).returncode, 0)
            self.assertIn("reload", deck("import", other, "entries", "-", "--db", database, input="{}").stderr)
            server.call("POST /")
            self.assertEqual(server.call("GET /")[1]["found"], 1)

    def test_a_config_that_changes_a_collection_without_declaring_it_leaves_no_stale_index(self):
        rewriting = self.write("other.json", {"routes": [
            route("POST /", {"$dbUpdate": {"collection": "entries", "filter": {}, "update": {"text": "other"}}})]})
        for database in (self.database, self.new_postgres()):
            for config in (self.write("deck.json", LEDGER), rewriting):
                server = self.serve(config, "--db", database)
                self.assertEqual(server.call("POST /")[0], 200)
                server.stop()
            self.assertEqual(self.serve(self.folder / "deck.json", "--db", database).call("GET /")[1]["found"], 0)
