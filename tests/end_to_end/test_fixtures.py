"""What a release has stored or been given has to work in every later one. Never change these fixtures."""
import shutil
import subprocess
import tarfile

from cluster import program
from support import ROOT, Case, deck


class Format:
    """For each storage format, with its `fixtures`, and what their route has `found`."""

    def check(self, database):
        config = self.fixtures / "deck.json"
        for collection in ("notes", "Retired notes"):
            self.assertEqual(deck("export", config, collection, "--db", database).stdout,
                             (self.fixtures / f"{collection.split()[0].lower()}.jsonl").read_text())
        server = self.serve(config, "--db", database)
        self.assertEqual(server.call("GET /found", token=(self.fixtures / "token").read_text()), (200, self.found))
        self.assertEqual(server.call("POST /notes", {"slug": self.taken})[0], 409)
        self.assertEqual(server.call("POST /notes", {"slug": "new"})[1]["id"], 5)

    def test_the_sqlite_file(self):
        shutil.copy(self.fixtures / "data.sqlite", self.folder / "data.db")
        self.check(self.database)

    def test_the_postgres_dump(self):
        database = self.new_postgres()
        subprocess.run([program("psql"), "-Xq", "-v", "ON_ERROR_STOP=1", database, "-f",
                        self.fixtures / "postgres.sql"], check=True, stdout=subprocess.DEVNULL)
        self.check(database)

    def test_the_backup(self):
        for database in (self.database, self.new_postgres()):
            restored = deck("restore", self.fixtures / "deck.json", self.fixtures / "backup.jsonl", "--db", database)
            self.assertEqual(restored.stderr, "")
            self.check(database)


class FormatOne(Format, Case):
    fixtures, taken = ROOT / "tests/fixtures/format-1", "one"
    found = {"who": "ann", "sorted": [3, 2, 1], "tagged": [1], "near": [2], "searched": [2]}

    def test_the_examples(self):
        with tarfile.open(self.fixtures / "examples.tar.gz") as archive:
            archive.extractall(self.folder)
        examples = list((self.folder / "examples").iterdir())
        self.assertEqual(len(examples), 7)
        for example in examples:
            self.assertRegex(deck("test", example).stdout, r"\n[1-9]\d* passed, 0 failed\n$")


class FormatTwo(Format, Case):
    fixtures, taken = ROOT / "tests/fixtures/format-2", "ONE"
    found = {**FormatOne.found, "bySlug": [3, 1, 2], "mixed": [2, 3, 1], "stemmed": [2], "inside": [2]}
