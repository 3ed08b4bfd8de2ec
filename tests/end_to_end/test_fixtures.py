"""What a release has stored or been given has to work in every later one. Never change these fixtures."""
import shutil
import subprocess
import tarfile

from cluster import program
from support import ROOT, Case, deck

FIXTURES = ROOT / "tests/fixtures/format-1"
CONFIG = FIXTURES / "deck.json"


class FormatOne(Case):
    def check(self, database):
        for collection in ("notes", "Retired notes"):
            self.assertEqual(deck("export", CONFIG, collection, "--db", database).stdout,
                             (FIXTURES / f"{collection.split()[0].lower()}.jsonl").read_text())
        server = self.serve(CONFIG, "--db", database)
        self.assertEqual(server.call("GET /found", token=(FIXTURES / "token").read_text()),
                         (200, {"who": "ann", "sorted": [3, 2, 1], "tagged": [1], "near": [2], "searched": [2]}))
        self.assertEqual(server.call("POST /notes", {"slug": "one"})[0], 409)
        self.assertEqual(server.call("POST /notes", {"slug": "new"})[1]["id"], 5)

    def test_the_sqlite_file(self):
        shutil.copy(FIXTURES / "data.sqlite", self.folder / "data.db")
        self.check(self.database)

    def test_the_postgres_dump(self):
        database = self.new_postgres()
        subprocess.run([program("psql"), "-Xq", "-v", "ON_ERROR_STOP=1", database, "-f", FIXTURES / "postgres.sql"],
                       check=True, stdout=subprocess.DEVNULL)
        self.check(database)

    def test_the_backup(self):
        for database in (self.database, self.new_postgres()):
            self.assertEqual(deck("restore", CONFIG, FIXTURES / "backup.jsonl", "--db", database).stderr, "")
            self.check(database)

    def test_the_examples(self):
        with tarfile.open(FIXTURES / "examples.tar.gz") as archive:
            archive.extractall(self.folder)
        examples = list((self.folder / "examples").iterdir())
        self.assertEqual(len(examples), 7)
        for example in examples:
            self.assertRegex(deck("test", example).stdout, r"\n[1-9]\d* passed, 0 failed\n$")
