import itertools
import json
import os
import pty
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

from support import DECK, EXAMPLES, Case, deck, get, route

PEOPLE = {"database": {"schemas": {"people": {"fields": {
    "id": {"type": "string", "primary": True}, "fullName": {"type": "string", "required": True},
    "n": {"type": "integer"}, "x": {"type": "number"}, "ok": {"type": "boolean"}, "at": {"type": "datetime"},
    "tags": {"type": "array"}, "home": {"type": "object", "fields": {"zip": {"type": "string"}}}}}}}}
ROWS = [{"id": "007", "fullName": 'Zoë "Z"; Jr,\nII', "n": 1200}, {"id": "2", "fullName": "Al"}]
CSV = 'id,fullName,n\n007,"Zoë ""Z""; Jr,\nII",1200\n2,Al,\n'


class Import(Case):
    def load(self, name, content, *flags):
        """Gives the documents, or the message of a failure, after which there have to be none."""
        config, database = self.write("deck.json", PEOPLE), f"sqlite:{self.folder}/{next(self.numbers)}.db"
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        result = deck("import", config, "people", name, "--db", database, *flags, cwd=self.folder)
        exported = deck("export", config, "people", "--db", database).stdout
        self.assertEqual(result.returncode, 0 if exported else 1, result.stderr)
        return [json.loads(line) for line in exported.splitlines()] or result.stderr

    numbers = itertools.count()

    def test_the_same_documents_come_from_every_way_to_save_them(self):
        semicolons = 'ID ; Full name ; N\r\n="007"; "Zoë ""Z""; Jr,\r\nII" ;1 200;;\r\n;;\r\n2;Al\r\n'
        for name, content, *flags in [
            ("a.json", json.dumps(ROWS)), ("a.json", json.dumps(ROWS, indent=2).encode("utf-16")),
            ("a.txt", "\n".join(json.dumps(row, indent=1) for row in ROWS)), ("a", "\r".join(map(json.dumps, ROWS))),
            ("a.csv", CSV), ("a.csv", CSV.encode("utf-8-sig")), ("a.csv", CSV.encode("cp1252")),
            ("a.csv", CSV.encode("mac-roman"), "--encoding", "macintosh"), ("a.csv", "People, 2025\n\n" + CSV),
            ("a.csv", semicolons), ("a.csv", "sep=;\n" + semicolons),
            ("a.txt", 'id\tfull_name\tn\n007\t"Zoë ""Z""; Jr,\nII"\t1,200\n2\tAl\tNULL'.encode("utf-16")),
        ]:
            with self.subTest(content):
                self.assertEqual(self.load(name, content, *flags), ROWS)

    def test_cells_are_read_by_their_declared_types(self):
        for field, cell, expected, *flags in [
            ("x", "1,5", 1.5), ("x", "1.234,5", 1234.5), ("x", "−1,234.5", -1234.5), ("x", "0,125", 0.125),
            ("x", "1.234", 1234, "--decimal", ","), ("n", "9007199254740993", 9007199254740993), ("n", "3.0", 3),
            ("ok", "TRUE", True), ("ok", "no", False), ("tags", '["a"]', ["a"]), ("other", "01", "01"),
            ("at", "17.1.2025", "2025-01-17T00:00:00.000Z"), ("at", "1/17/2025 1:05 PM", "2025-01-17T13:05:00.000Z"),
            ("at", "2/1/2025", "2025-01-02T00:00:00.000Z", "--dates", "dmy"),
            ("at", "2025-01-17 12:00:00+01:00", "2025-01-17T11:00:00.000Z"),
        ]:
            with self.subTest(cell):
                self.assertEqual(self.load("a.csv", f"fullName;{field}\nAl;{cell}\n", *flags)[0][field], expected)
        self.assertEqual(self.load("a.csv", "fullName,Home.Zip\nAl,01234")[0]["home"], {"zip": "01234"})

    def test_a_bad_or_doubtful_file_names_its_line_and_imports_nothing(self):
        start = "fullName;x;n;at\nAl\n"
        for name, content, message in [
            ("a.csv", start + "Bo;1,234", 'a.csv:3: x: "1,234" could be 1234 or 1.234'),
            ("a.csv", start + "Bo;;1.2E+11", "a.csv:3: n: "), ("a.csv", start + "Bo;;;1/2/2025", "--dates dmy"),
            ("a.csv", start + ";1", "a.csv:3: fullName"), ("a.csv", start + "Bo;;;;extra", "a.csv:3: cell 5"),
            ("a.csv", start + '"Bo\nCy', "a.csv:3: a quote is never closed"),
            ("a.csv", "Al,1\nBo,2", "a.csv:1: no heading"), ("a.csv", "n,N\n1,2", "a.csv:1: two columns"),
            ("a.csv", (start + "Пётр").encode("cp1251"), "--encoding"),
            ("a.csv", (start + "Zoë\n").encode() + b"Zo\xeb", "a.csv:4: the text is not valid UTF-8"),
            ("a.csv", start.encode() + b"Zo\xeb\n" + "Zoë\nZoë".encode(), "a.csv:3: the text is not valid UTF-8"),
            ("a.json", '[{"fullName": "Al"},\n {"fullName": Bo}]', "a.json:2:15: malformed JSON"),
            ("a.json", '[{"fullName": "Al"},\n', "a.json:2: the array has no closing"),
            ("a.json", '[{"fullName": "Al"},\n7]', "a.json:2: document"),
            ("a.jsonl", '{"fullName": "Al"}\n{"fullName": "Bo"\n{}', "a.jsonl:2:18: malformed JSON"),
            ("a.xlsx", b"PK\x03\x04", "save it as CSV"),
        ]:
            with self.subTest(content):
                self.assertIn(message, self.load(name, content))

    def test_a_terminal_gets_a_progress_bar(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        subprocess.run([DECK, "import", self.write("deck.json", PEOPLE), "people", self.write("a.csv", CSV)],
                       stdout=subprocess.DEVNULL, stderr=terminal, check=True)
        self.assertRegex(os.read(screen, 1000), rb"\[#+\] 100%")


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
                (whole.replace('"deckBackup":1', '"deckBackup":2'), "use a newer Deck"),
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
