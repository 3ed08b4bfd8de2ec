import subprocess
from pathlib import Path

from support import ROOT, Case, route

BUILD = ROOT / "build/release"


def run(*words, **options):
    result = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


class Packages(Case):
    def test_the_deb_holds_a_binary_that_needs_nothing_of_the_checkout(self):
        run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        package, = self.folder.glob("deck_*.deb")
        self.assertRegex(run("dpkg-deb", "--field", package, "Depends"), "tzdata.*libpq5.*libsqlite3")
        run("dpkg-deb", "--extract", package, self.folder)
        for name in ("lib/systemd/system/deck@.service", "share/doc/deck/docs/tutorial.md",
                     "share/doc/deck/examples/blog/deck.json"):
            self.assertTrue((self.folder / "usr" / name).is_file(), name)
        self.assertEqual(list(self.folder.rglob("*.db")) + list(self.folder.rglob("*.hpp")), [])
        run(self.folder / "usr/bin/deck", "init", "x", "--from", "blog", cwd=self.folder)
        self.assertIn(" 0 failed", run(self.folder / "usr/bin/deck", "test", "x", cwd=self.folder))

    def test_an_outside_program_adds_an_operator_and_a_provider(self):
        run("cmake", "--install", BUILD, "--prefix", self.folder / "prefix")
        # The paths of release 1.
        for layer, names in {"core": "arena builders error function_ref json path regex result source value",
                             "providers": "change_feed filter forwarding_session geo grouping matcher provider query "
                                          "registry schema"}.items():
            installed = (self.folder / "prefix/include/deck" / layer).iterdir()
            self.assertEqual(sorted(path.stem for path in installed), names.split())
        run("cmake", "-S", Path(__file__).with_name("outside"), "-B", self.folder / "build", "-G", "Ninja",
            f"-DCMAKE_PREFIX_PATH={self.folder}/prefix")
        run("cmake", "--build", self.folder / "build")
        config = self.write("deck.json", {
            "database": {"seed": {"entries": [{"id": 1}, {"id": 2}]}},
            "routes": [route("GET /", {"$reverse": {"$dbQuery": {"collection": "entries", "limit": 9}}}),
                       route("DELETE /", {"$dbDelete": {"collection": "entries", "filter": {}}})],
            "tests": [{"name": "both work", "steps": [
                {"request": {"method": "DELETE", "path": "/"},
                 "expect": {"bodyContains": {"detail": "a ledger keeps everything"}}},
                {"request": {"method": "GET", "path": "/"}, "expect": {"body": [{"id": 2}, {"id": 1}]}}]}]})
        self.assertIn("1 passed", run(self.folder / "build/outside", "test", config, "--db", "ledger:sqlite:"))
        self.assertIn("last first", run(self.folder / "build/outside", "schema"))
