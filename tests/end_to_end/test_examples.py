import collections
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from support import EXAMPLES, ROOT, Case, deck

CONFIGS = [*EXAMPLES.glob("*/deck.json"), ROOT / "configs/starter/deck.json"]


def settings_of(path):
    return json.loads(re.sub(r"^\s*//.*", "", path.read_text(), flags=re.MULTILINE))


def unbounded(field, path):
    """The paths of the declared texts and lists that may have any size."""
    if field["type"] in ("string", "json") and not {"maxLength", "enum", "foreignKey"} & set(field):
        if field.get("format") != "uuid" and not re.search(r",\d+}\$$", field.get("pattern", "")):
            yield path
    if field["type"] == "array" and "maxItems" not in field:
        yield path
    for name, inner in {**field.get("fields", {}), **({"0": field["items"]} if "items" in field else {})}.items():
        yield from unbounded(inner, f"{path}.{name}")


class Examples(Case):
    def test_each_passes_its_own_tests_on_every_provider(self):
        for example in sorted(EXAMPLES.iterdir()):
            for database in ("memory:", "sqlite:", os.environ["DECK_TEST_POSTGRES"]):
                with self.subTest(example.name, database=database):
                    result = deck("test", example, "--db", database)
                    self.assertEqual((result.returncode, result.stderr), (0, ""), result.stdout)
                    self.assertRegex(result.stdout, r"\n[1-9]\d* passed, 0 failed\n$")

    def test_the_blog_keeps_posts_and_tokens_over_a_restart_and_logs_no_password(self):
        blog = self.serve(EXAMPLES / "blog")
        account = {"name": "Test", "email": "test@example.com", "password": "not for the log"}
        token = blog.call("POST /auth/signup", account)[1]["token"]
        self.assertEqual(blog.call("POST /posts", {"title": "Kept", "content": "."}, token)[0], 201)
        self.assertEqual(blog.stop(), 0)

        blog = self.serve(EXAMPLES / "blog")
        self.assertEqual([post["id"] for post in blog.call("GET /posts")[1]], [4, 3, 2, 1])
        self.assertEqual(blog.call("DELETE /posts/4", token=token)[0], 204)
        log = self.log()
        self.assertRegex(log, r"info  request method=POST path=/auth/signup status=201 ms=")
        self.assertNotRegex(log, r"not for the log|argon2")

    def test_each_bounds_the_texts_and_lists_that_it_declares(self):
        found = [path for config in CONFIGS for name, schema in settings_of(config)["database"]["schemas"].items()
                 for path in unbounded({"type": "object", **schema}, f"{config.parent.name}: {name}")]
        self.assertEqual((len(CONFIGS), found), (8, []))

    def test_each_without_cors_refuses_writes_from_other_origins(self):
        for config in CONFIGS:
            server = settings_of(config)["server"]
            self.assertTrue("cors" in server or server["sameOriginWrites"], config)

    def test_the_blogs_first_page_outlives_the_largest_posts(self):
        blog = self.serve(EXAMPLES / "blog")
        account = {"name": "T", "email": "t@example.com", "password": "a password"}
        token = blog.call("POST /auth/signup", account)[1]["token"]
        self.assertEqual(blog.call("POST /posts", {"title": "T", "content": "\n" * 4_000_000}, token)[0], 400)
        for _ in range(100):
            self.assertEqual(blog.call("POST /posts", {"title": "T", "content": "\n" * 20_000}, token)[0], 201)
        self.assertEqual(blog.fetch("GET /?limit=100")[0], 200)

    def test_the_blogs_pages_answer_a_bad_address_in_html(self):
        blog = self.serve(EXAMPLES / "blog")
        for path, expected in ("/read/abc", 404), ("/?limit=abc", 400):
            status, headers, _ = blog.fetch("GET " + path)
            self.assertEqual((status, headers.get_content_type()), (expected, "text/html"))

    def test_realworld_throttles_sign_ups(self):
        server, user = self.serve(EXAMPLES / "realworld"), {"username": "u", "email": "u@example.com", "password": "p"}
        statuses = [server.call("POST /api/users", {"user": user})[0] for _ in range(31)]
        self.assertEqual(statuses, [201] + [422] * 29 + [429])

    def test_200_racing_checkouts_for_50_items_sell_exactly_50(self):
        order = {"email": "buyer@example.com", "items": [{"productId": "kettle", "quantity": 1}]}
        for database in (self.database, "memory:"):
            with self.subTest(database):
                shop = self.serve(EXAMPLES / "shop", "--db", database, "--threads", "4")
                events = self.subscribe(shop, "/stock?product=kettle")
                with ThreadPoolExecutor(50) as pool:
                    statuses = pool.map(lambda _: shop.call("POST /checkout", order)[0], range(200))
                self.assertEqual(collections.Counter(statuses), {201: 50, 409: 150})
                self.assertEqual(shop.call("GET /products/kettle")[1]["stock"], 0)
                self.assertEqual([next(events)["stock"] for _ in range(50)], list(range(49, -1, -1)))

    def test_no_reader_sees_a_private_card_while_its_folder_is_renamed(self):
        for database in (self.database, "memory:", self.new_postgres()):
            bookmarks = self.serve(EXAMPLES / "bookmarks", "--db", database, "--threads", "4")

            def work(n):
                if n % 4 == 0:
                    self.assertEqual(bookmarks.call("PATCH /folders/gifts", {"name": f"Gifts {n}"})[0], 200)
                return tuple(card["id"] for card in bookmarks.call("GET /cards")[1])
            with ThreadPoolExecutor(16) as pool:
                self.assertEqual(set(pool.map(work, range(600))), {("soup", "rye", "knives", "bike")})

    def test_branches_are_fed_from_real_repositories(self):
        def git(repository, *words, date="2020-01-01T00:00:00+01:00"):
            environment = {"PATH": os.environ["PATH"], "GIT_COMMITTER_DATE": date}
            subprocess.run(["git", "-c", "user.name=Test", "-c", "user.email=test@example.com", *words], check=True,
                           capture_output=True, cwd=self.folder / repository, env=environment)
        commit = ("commit", "--allow-empty", "-m", "work")
        git("", "init", "-b", "main", "api")
        git("api", *commit)
        git("api", "branch", "merged")
        git("api", *commit)
        git("api", "checkout", "-b", "feat/päivä")
        git("api", *commit, date="2090-01-01T00:00:00Z")
        git("", "init", "-b", "trunk", "no main")
        git("no main", *commit)

        inventory = self.serve(EXAMPLES / "branches")
        subprocess.run([sys.executable, EXAMPLES / "branches/feed.py", "work", self.folder, "--url", inventory.url],
                       check=True, capture_output=True, env={"PATH": os.environ["PATH"]})
        self.assertEqual([branch["key"] for branch in inventory.call("GET /branches?q=%2Bstale")[1]],
                         ["work/api/merged", "work/no main/trunk"])
        self.assertEqual(inventory.call("GET /resume?q=ahead:1")[1]["branch"], "feat/päivä")
        self.assertEqual(inventory.call("GET /resume?q=behind:1")[1],
                         {"key": "work/api/merged", "root": "work", "ignored": False, "repo": "api", "branch": "merged",
                          "lastCommit": "2019-12-31T23:00:00.000Z", "ahead": 0, "behind": 1})
