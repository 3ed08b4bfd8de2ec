"""The upgrade from storage format 1, and indexes that were built with other versions of Unicode."""
import contextlib
import json
import shutil
import sqlite3
import subprocess

from cluster import program, psql
from support import DECK, ROOT, Case, deck, get, route

FIXTURES = ROOT / "tests/fixtures/format-1"
CONFIG = FIXTURES / "deck.json"
MORE = 10_000
NAMES = {
    "database": {"schemas": {"people": {"fields": {"name": {"type": "string", "ignoreCase": True, "unique": True}}}},
                 "seed": {"people": [{"name": "Émile"}]}},
    "routes": [route("POST /count", {"$dbCount": {"collection": "people", "filter": {"name": get("body")}}})],
}


class Upgrade:
    """For each provider, with `load`, `sql`, and the name and the key of a row."""

    def test_it_shows_its_progress_and_survives_a_kill_at_each_step(self):
        self.load()
        self.sql(f"""WITH RECURSIVE more (n) AS (SELECT 10 UNION ALL SELECT n + 1 FROM more WHERE n < {MORE + 9})
                     INSERT INTO {self.table("c_notes")} (key, doc)
                     SELECT {self.key}, '{{"id":' || n || ',"slug":"s' || n || '"}}' FROM more""")
        before = deck("export", CONFIG, "notes", "--db", self.database).stdout
        for step in ("upgrading the database from storage format 1 to 2", f": 0 of {MORE + 3} documents",
                     f": {MORE + 3} of {MORE + 3} documents"):
            with subprocess.Popen([DECK, "serve", CONFIG, "--port", "0", "--db", self.database], text=True,
                                  stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as start:
                seen = next(line for line in start.stdout if step in line or "http://" in line)
                start.kill()
            self.assertIn(step, seen)
        server = self.serve(CONFIG)
        self.assertEqual(deck("export", CONFIG, "notes", "--db", self.database).stdout, before)
        self.assertEqual(server.call("POST /notes", {"slug": f"s{MORE}"})[0], 409)

    def test_indexes_of_another_version_of_unicode_are_built_anew(self):
        config = self.write("deck.json", NAMES)
        self.serve(config).stop()
        self.sql(f"UPDATE {self.table('deck_collections')} SET indexes = replace(indexes, 'unicode-', 'unicode-0')")
        self.assertEqual(self.serve(config).call("POST /count", "ÉMILE"), (200, 1))
        self.assertIn('indexing "people": 1 of 1 documents', self.log())


class OnSqlite(Upgrade, Case):
    key = "n"

    def table(self, name):
        return name

    def load(self):
        shutil.copy(FIXTURES / "data.sqlite", self.folder / "data.db")

    def sql(self, statement):
        with contextlib.closing(sqlite3.connect(self.folder / "data.db")) as file, file:
            return file.execute(statement).fetchall()

    def test_any_sqlite_reads_the_file_and_no_index_holds_an_expression_of_the_text(self):
        self.load()
        self.assertEqual(deck("import", CONFIG, "notes", self.write("new.json", [{"id": 5, "rank": -71.966507}]),
                              "--db", self.database).returncode, 0)
        self.assertEqual(self.sql("PRAGMA integrity_check"), [("ok",)])
        self.assertEqual(self.sql("SELECT sql FROM sqlite_master WHERE type = 'index' AND sql LIKE '%doc%'"), [])
        [(document, indexed)] = self.sql("SELECT doc, f_rank FROM c_notes WHERE key = 5")
        self.assertEqual([json.loads(document)["rank"], indexed], [-71.966507] * 2)


class OnPostgres(Upgrade, Case):
    key = "deck.deck_form(to_jsonb(n))"

    def setUp(self):
        super().setUp()
        self.database = self.new_postgres()

    def table(self, name):
        return "deck." + name

    def load(self):
        subprocess.run([program("psql"), "-Xq", "-v", "ON_ERROR_STOP=1", self.database, "-f",
                        FIXTURES / "postgres.sql"], check=True, stdout=subprocess.DEVNULL)

    def sql(self, statement):
        return psql(self.database, "SET search_path = deck", statement)

    def test_writes_such_as_release_1_sends_fail_afterwards(self):
        self.load()
        self.serve(CONFIG)
        for write in ("""INSERT INTO deck.c_notes (key, doc) VALUES ('dx', '{"id":"x"}')""",
                      "UPDATE deck.c_notes SET doc = doc", "DELETE FROM deck.c_notes"):
            refused = subprocess.run([program("psql"), "-X", self.database, "-c", write],
                                     capture_output=True, text=True)
            self.assertIn("only a Deck that knows the present indexes", refused.stderr)
