"""What the tests in configs/accounts/tests can't show: other settings, several nodes, and what is stored."""
import json
import os
import re
from urllib.parse import urlencode

from other_servers import mail_server
from support import ROOT, Case, db, deck, get, route, wait_until

ANN = {"email": "ann@example.com", "password": "the first password"}
WRONG = {**ANN, "password": "not the password"}
FORM = {"Content-Type": "application/x-www-form-urlencoded", "Accept": "text/html"}
WHO = route("GET /who", get("request.user"), allow=get("request.user"))


class WithAccounts(Case):
    def configure(self, accounts=(), users=None, user=None, routes=(), **more):
        self.mail = mail_server(self)
        self.config = self.write("deck.json", {
            "auth": {"accounts": {"attemptsPerMinute": 1000, **dict(accounts)}, **({"user": user} if user else {})},
            "mail": {"url": f"smtp://127.0.0.1:{self.mail.port}", "from": "app@example.com"},
            **({"database": {"schemas": {"users": users}}} if users else {}), "routes": [WHO, *routes], **more})
        return self.config

    def start(self, *accounts, **more):
        return self.serve(self.configure(*accounts, **more))

    def text(self, count):
        """Of the last of so many messages."""
        wait_until(lambda: len(self.mail.messages) >= count)
        return self.mail.messages[count - 1].get_body(["plain"]).get_content()

    def link(self, count):
        return re.search(r"http\S+token=\S+", self.text(count))[0]

    def token(self, count):
        return self.link(count).partition("token=")[2]


class Settings(WithAccounts):
    def test_their_own_tests_pass_on_every_provider(self):
        for database in ("memory:", "sqlite:", os.environ["DECK_TEST_POSTGRES"]):
            result = deck("test", ROOT / "configs/accounts/tests", "--db", database)
            self.assertEqual((result.returncode, result.stderr), (0, ""), result.stdout)

    def test_without_rules_users_read_themselves_and_nobody_writes(self):
        server = self.start(routes=[{"resource": "users", "path": "/users"}])
        ann, _ = (server.call("POST /auth/signup", {**ANN, "email": name + "@example.com"})[1] for name in "ab")
        self.assertEqual(server.call("GET /users", token=ann["token"]), (200, [ann["user"]]))
        self.assertEqual([server.call(f"{method} /users/{ann['user']['id']}", {}, ann["token"])[0]
                          for method in ("PATCH", "DELETE")], [403, 403])

    def test_auth_user_adds_to_the_account(self):
        server = self.start(user={"initial": {"$expr": "account.email.slice(0, 1)"}, "id": "not this"})
        made = server.call("POST /auth/signup", ANN)[1]
        self.assertEqual(server.call("GET /who", token=made["token"])[1], {**made["user"], "initial": "a"})

    def test_a_route_of_the_app_replaces_the_built_in_one(self):
        server = self.start({"path": "/account"}, routes=[route("POST /account/signup", "by invitation")])
        self.assertEqual(server.call("POST /account/signup", ANN), (200, "by invitation"))
        self.assertEqual([server.call(f"POST {path}/login", ANN)[0] for path in ("/account", "/auth")], [401, 404])

    def test_functions_of_the_app_do_not_reach_built_in_config(self):
        server = self.start(functions={name: {"params": ["a"], "value": "mine"} for name in ("hash", "size", "signIn")},
                            routes=[{"resource": "users", "path": "/users"}])
        made = server.call("POST /auth/signup", ANN)[1]
        self.assertEqual([server.call("GET /users", token=token)[0] for token in (made["token"], "mine")], [200, 401])

    def test_sign_up_can_be_closed(self):
        self.assertEqual(self.start({"signUp": False}).call("POST /auth/signup", ANN)[0], 404)

    def test_a_taken_address_is_not_told_where_verification_is_required(self):
        server = self.start({"requireVerified": True, "notices": True})
        self.assertEqual(server.call("POST /auth/signup", ANN), (202, None))
        token = self.token(1)
        self.assertEqual(server.call("POST /auth/signup", WRONG), (202, None))
        self.assertIn("Somebody tried to sign up", self.text(2))
        self.assertEqual(server.call("POST /auth/login", ANN)[0], 403)
        server.call("POST /auth/verify", {"token": token})
        self.assertEqual([server.call("POST /auth/login", given)[0] for given in (ANN, WRONG)], [200, 401])

    def test_an_address_that_two_have_signed_up_with_is_verified_by_a_reset(self):
        server = self.start({"requireVerified": True})
        for path, body in (("signup", WRONG), ("signup", ANN), ("verify/request", ANN)):
            server.call("POST /auth/" + path, body)
            self.token(1)
        self.assertIn("/auth/reset?", self.link(2))

    def test_auth_user_sees_hidden_fields_and_does_not_pass_them_on(self):
        server = self.start(users={"fields": {"tier": {"type": "integer", "hidden": True, "default": 2}}},
                            user={"isPaid": {"$expr": "account.tier == 2"}})
        made = server.call("POST /auth/signup", ANN)[1]
        self.assertEqual(server.call("GET /who", token=made["token"])[1], {**made["user"], "isPaid": True})

    def test_a_new_address_has_to_fit_the_schema_of_the_app(self):
        server = self.start(users={"fields": {"email": {"type": "string", "pattern": "@example.com$"}}})
        token = server.call("POST /auth/signup", ANN)[1]["token"]
        self.assertEqual([server.call("POST /auth/email", {"current": ANN["password"], "email": email}, token)[0]
                          for email in ("a@other.example", *["b@example.com"] * 11)], [400, *[202] * 10, 429])

    def test_a_session_is_for_its_own_collection(self):
        schemas = {name: {"fields": {"id": {"type": "integer", "primary": True}}} for name in ("users", "staff")}
        database = {"schemas": schemas, "seed": {"staff": [{"id": 1, "email": "boss@example.com"}]}}
        token = self.start(database=database).call("POST /auth/signup", ANN)[1]["token"]
        self.assertEqual(self.start({"collection": "staff"}, database=database).call("GET /who", token=token)[0], 401)

    def test_a_field_that_a_form_leaves_blank_is_not_set(self):
        server = self.start({"signUpFields": ["born", "age"]},
                            users={"fields": {"born": {"type": "datetime"}, "age": {"type": "integer"}}})
        self.assertEqual(server.fetch("POST /auth/signup", FORM, urlencode({**ANN, "born": "", "age": ""}))[0], 303)

    def test_a_form_gets_its_page_before_a_handler_of_the_app(self):
        server, short = self.start(onError={"default": {"status": 422}}), urlencode({**ANN, "password": "a"})
        self.assertEqual([server.fetch("POST /auth/signup", {**FORM, "Accept": accept}, short)[0]
                          for accept in ("text/html", "application/json")], [400, 422])

    def test_open_cors_lets_scripts_sign_up_but_no_form(self):
        server = self.start(server={"cors": {"origins": ["*"]}})
        other = {"Origin": "https://other.example", "Sec-Fetch-Site": "cross-site"}
        self.assertEqual([server.fetch("POST /auth/signup", {**other, "Sec-Fetch-Mode": mode}, json.dumps(ANN))[0]
                          for mode in ("navigate", "cors")], [403, 201])

    def test_links_ignore_the_host_of_the_request(self):
        server = self.start()
        server.fetch("POST /auth/signup", {"Host": "other.example"}, json.dumps(ANN))
        self.assertTrue(self.link(1).startswith(server.url + "/auth/verify?token="))

    def test_behind_https_the_cookie_is_bound_to_the_host(self):
        headers = self.start({"origin": "https://app.example"}).fetch("POST /auth/signup", {}, json.dumps(ANN))[1]
        name, *attributes = headers["Set-Cookie"].split("; ")
        self.assertTrue(name.startswith("__Host-deck_session="))
        self.assertLessEqual({"Secure", "HttpOnly", "SameSite=Lax", "Path=/"}, set(attributes))

    def test_templates_of_the_app_replace_pages_and_mail(self):
        server = self.start({"pages": {"login": "in"}, "mails": {"verify": {"subject": "Hej", "text": "hej"}}},
                            templates={"files": {"in": self.write("in.html", "<p>{{error}}: {{email}}").name,
                                                 "hej": self.write("hej.txt", "{{account.email}} {{{link}}}").name}})
        server.call("POST /auth/signup", ANN)
        self.assertEqual((self.text(1).split()[0], self.mail.messages[0]["Subject"]), (ANN["email"], "Hej"))
        self.assertEqual(server.fetch("POST /auth/login", FORM, urlencode(WRONG))[::2],
                         (401, b"<p>wrong email address or password: ann@example.com"))

    def test_next_is_a_path_of_this_site(self):
        server = self.start()
        server.call("POST /auth/signup", ANN)
        for given in ("/a?b=c", "//other.example", "/\\other.example", "/\t/other.example", "https://other.example"):
            headers = server.fetch("POST /auth/login", FORM, urlencode({**ANN, "next": given}))[1]
            self.assertEqual(headers["Location"], given if given == "/a?b=c" else "/")

    def test_mistakes_are_found_at_load(self):
        for accounts, users, message in (
                ({"path": "auth"}, None, '"path" must be like'), ({"origin": "app.example"}, None, '"origin" must be'),
                ({"sessionLifetime": "soon"}, None, '"sessionLifetime" must be'),
                ({"signUpFields": ["verified"]}, None, "is Deck's own"), ({"pages": {"login": "no"}}, None, '"no"'),
                ({"signUpFields": ["a"]}, {"fields": {"a": {"type": "object", "fields": {
                    "admin": {"type": "boolean", "readOnly": True}}}}}, "a sign-up would set all"),
                ({"signUpFields": ["a"]}, {"fields": {"a": {"type": "file"}}}, "a sign-up takes no file"),
                ({"providers": {"p": {"clientId": "a"}}}, None, 'a provider needs "issuer"'),
                ({}, {"fields": {"verified": {"type": "boolean", "default": True}}}, "only the routes of accounts")):
            result = deck("check", self.configure(accounts, users))
            self.assertEqual(result.returncode, 1, accounts)
            self.assertRegex(result.stdout + result.stderr, r"deck\.json:1:\d+.*" + message)

    def test_the_description_has_the_routes_and_both_ways_to_sign_in(self):
        description = json.loads(deck("openapi", self.configure()).stdout)
        schemes = description["components"]["securitySchemes"]
        for path in ("/auth/me", "/who"):
            self.assertCountEqual([schemes[name] for way in description["paths"][path]["get"]["security"]
                                   for name in way],
                                  [{"type": "http", "scheme": "bearer"},
                                   {"type": "apiKey", "in": "cookie", "name": "deck_session"}])

    def test_signing_in_is_described_as_open(self):
        paths = json.loads(deck("openapi", self.configure()).stdout)["paths"]
        for path in ("/auth/signup", "/auth/login"):
            self.assertIn({}, paths[path]["post"]["security"])

    def test_a_dead_bearer_token_keeps_nobody_from_getting_a_new_one(self):
        server = self.start()
        self.assertEqual([server.call("POST /auth/" + path, ANN, "dead")[0] for path in ("signup", "login")],
                         [201, 200])
        self.assertEqual(server.call("POST /auth/verify", {"token": self.token(1)}, "dead")[0], 204)


class Stored(WithAccounts):
    def test_no_token_is_stored_or_logged(self):
        server = self.start()
        session = server.call("POST /auth/signup", ANN)[1]["token"]
        secrets = [session, server.call("POST /auth/keys", {"name": "k"}, session)[1]["token"], self.token(1)]
        server.fetch("GET /auth/verify?token=" + self.token(1))
        kept = b"".join(path.read_bytes() for path in self.folder.iterdir() if path.is_file())
        self.assertIn(ANN["email"].encode(), kept)
        self.assertEqual([secret for secret in (*secrets, ANN["password"]) if secret.encode() in kept], [])

    def test_sessions_outlive_a_backup(self):
        token = self.start().call("POST /auth/signup", ANN)[1]["token"]
        deck("backup", self.config, self.folder / "backup", "--db", self.database)
        self.database = self.new_postgres()
        self.assertEqual(deck("restore", self.config, self.folder / "backup", "--db", self.database).stderr, "")
        self.assertEqual(self.serve(self.config).call("GET /auth/me", token=token)[0], 200)

    def test_an_imported_hash_is_replaced_at_the_next_login(self):
        imported = {"email": ANN["email"],
                    "passwordHash": "$2a$05$CCCCCCCCCCCCCCCCCCCCC.E5YPO9kmyuRGyh0XouQYb4YMJKvyOeW"}
        server = self.start(database={"seed": {"users": [imported]}}, routes=[
            route("GET /hash", {"$unrestricted": db("FindOne", "users", filter={}, select=["passwordHash"])})])
        for _ in range(2):
            self.assertEqual(server.call("POST /auth/login", {**ANN, "password": "U*U"})[0], 200)
            self.assertTrue(server.call("GET /hash")[1]["passwordHash"].startswith("$argon2id$"))


class Limits(WithAccounts):
    def setUp(self):
        super().setUp()
        self.database = self.new_postgres()
        self.nodes = [self.start(server={"trustProxy": True}), self.serve(self.config)]
        self.post("signup", ANN, "192.0.2.1")

    def post(self, path, body, ip):
        self.nodes.reverse()
        return self.nodes[0].fetch("POST /auth/" + path, {"X-Forwarded-For": ip}, json.dumps(body))[0]

    def test_a_session_ends_on_every_node(self):
        token = self.nodes[0].call("POST /auth/login", ANN)[1]["token"]
        self.assertEqual(self.nodes[1].call("GET /who", token=token)[0], 200)
        self.nodes[0].call("POST /auth/logout", token=token)
        self.assertEqual(self.nodes[1].call("GET /who", token=token)[0], 401)

    def test_a_stranger_gets_ten_guesses_and_locks_nobody_else_out(self):
        for body in (WRONG, {**WRONG, "email": "nobody@example.com"}):
            self.assertEqual([self.post("login", body, "192.0.2.2") for _ in range(11)], [401] * 10 + [429])
        self.assertEqual([self.post("login", ANN, ip) for ip in ("192.0.2.2", "192.0.2.3")], [429, 200])

    def test_an_ipv6_network_is_one_stranger(self):
        self.assertEqual([self.post("login", WRONG, f"2001:db8::{n}") for n in range(11)], [401] * 10 + [429])

    def test_many_strangers_do_not_lock_the_owner_out_at_home(self):
        self.assertEqual([self.post("login", WRONG, f"198.51.100.{n}") for n in range(21)], [401] * 20 + [429])
        self.assertEqual(self.post("login", ANN, "192.0.2.1"), 200)

    def test_an_ip_address_has_so_many_attempts(self):
        server = self.start({"attemptsPerMinute": 2})
        self.assertEqual([server.call("POST /auth/" + path, ANN)[0] for path in ("reset/request", "login", "signup")],
                         [202, 200, 429])
