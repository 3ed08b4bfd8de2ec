"""Signing in with a provider that the test plays, and tokens that are checked against its published keys."""
import base64
import hashlib
import json
import time
from urllib.parse import parse_qsl, urlencode, urlsplit

from other_servers import web_service
from support import get, route
from test_accounts import ANN, WithAccounts
from test_tokens import encode, openssl


class WithIssuer(WithAccounts):
    def setUp(self):
        super().setUp()
        self.answers = {}
        self.issuer = web_service(self, lambda call: (200, {}, self.answers[call.path]) if call.path in self.answers
                                  else (500, {}, {}))
        self.publish("first")

    def publish(self, kid):
        key = self.write(kid + ".pem", openssl("genpkey -algorithm ED25519").decode())
        self.answers["/keys"] = {"keys": [{"kty": "OKP", "crv": "Ed25519", "kid": kid,
                                           "x": encode(openssl(f"pkey -pubout -outform DER -in {key}")[-32:])}]}

    def signed(self, kid="first", key=None, **claims):
        claims = {"iss": self.issuer.url, "aud": "deck", "sub": "1", "exp": int(time.time()) + 600, **claims}
        content = ".".join(encode(json.dumps(part).encode()) for part in ({"alg": "EdDSA", "kid": kid}, claims))
        return content + "." + encode(openssl(
            f"pkeyutl -sign -rawin -inkey {self.folder}/{key or kid}.pem -in {self.write('content', content)}"))


class PublishedKeys(WithIssuer):
    def setUp(self):
        super().setUp()
        self.server = self.serve(self.write("deck.json", {"routes": [route("GET /", {"$decodeJWT": {
            "token": get("headers.authorization"), "jwks": self.issuer.url + "/keys", "issuer": self.issuer.url,
            "audience": "deck"}})]}))

    def status(self, *kid, **claims):
        return self.server.call("GET /", token=self.signed(*kid, **claims))[0]

    def test_they_are_fetched_again_for_a_new_key_but_once_a_minute(self):
        self.assertEqual(([self.status(), self.status()], len(self.issuer.calls)), ([200, 200], 1))
        self.publish("second")
        self.assertEqual([self.status("second"), self.status("first")], [200, 401])
        self.publish("third")
        self.assertEqual((self.status("third"), len(self.issuer.calls)), (401, 2))

    def test_the_last_good_set_stays(self):
        self.status()
        del self.answers["/keys"]
        self.assertEqual([self.status("unknown", "first"), self.status(), len(self.issuer.calls)], [401, 200, 2])

    def test_without_any_set_the_failure_is_the_issuers(self):
        del self.answers["/keys"]
        self.assertEqual(self.status(), 502)

    def test_an_rsa_key_is_read(self):
        key = self.write("rsa.pem", openssl("genpkey -algorithm RSA").decode())
        modulus = bytes.fromhex(openssl(f"rsa -modulus -noout -in {key}").decode().partition("=")[2])
        self.answers["/keys"]["keys"].append({"kty": "RSA", "n": encode(modulus), "e": "AQAB"})
        content = encode(b'{"alg":"RS256"}') + "." + self.signed().split(".")[1]
        signature = encode(openssl(f"dgst -sha256 -sign {key}", content.encode()))
        self.assertEqual(self.server.call("GET /", token=f"{content}.{signature}")[0], 200)


class SigningIn(WithIssuer):
    def setUp(self):
        super().setUp()
        url = self.issuer.url
        self.answers["/.well-known/openid-configuration"] = {
            "issuer": url, "authorization_endpoint": url + "/in", "token_endpoint": url + "/token",
            "jwks_uri": url + "/keys"}
        client = {"clientId": "deck", "clientSecret": "sesame"}
        providers = {"open": {"issuer": url, **client}, "plain": {
            "authorizationUrl": url + "/in", "tokenUrl": url + "/token", "userUrl": url + "/user",
            "emailsUrl": url + "/emails", **client}}
        self.server = self.start({"signUpFields": ["name"], "providers": providers},
                                 users={"fields": {"name": {"type": "string", "maxLength": 3}}})

    def begin(self, provider="open", after="/who"):
        """What the provider is asked, and the browser's cookie."""
        headers = self.server.fetch(f"GET /auth/with/{provider}?" + urlencode({"next": after}))[1]
        return dict(parse_qsl(urlsplit(headers["Location"]).query)), headers["Set-Cookie"].partition(";")[0]

    def finish(self, asked, cookie, **claims):
        """The account that is signed in, or else the status."""
        claims = {"nonce": asked.get("nonce"), "email": ANN["email"], "email_verified": True, **claims}
        self.answers["/token"] = {"access_token": "access", "id_token": self.signed(**claims)}
        status, self.headers, _ = self.server.fetch(
            f"GET {urlsplit(asked['redirect_uri']).path}?code=c&state={asked['state']}", {"Cookie": cookie})
        cookies = "; ".join(one.partition(";")[0] for one in self.headers.get_all("Set-Cookie", []))
        return json.loads(self.server.fetch("GET /who", {"Cookie": cookies})[2]) if status == 302 else status

    def sign_in(self, **claims):
        return self.finish(*self.begin(), **claims)

    def test_the_code_is_redeemed_with_the_verifier_and_the_secret(self):
        asked, cookie = self.begin()
        self.assertEqual(self.finish(asked, cookie)["verified"], True)
        call, = (call for call in self.issuer.calls if call.path == "/token")
        verifier = dict(parse_qsl(call.body.decode()))["code_verifier"]
        self.assertEqual(encode(hashlib.sha256(verifier.encode()).digest()), asked["code_challenge"])
        self.assertEqual(call.headers["Authorization"], "Basic " + base64.b64encode(b"deck:sesame").decode())
        self.assertEqual(self.headers["Location"], self.server.url + "/who")

    def test_next_is_a_path_of_this_site(self):
        self.finish(*self.begin(after="@other.example"))
        self.assertEqual(self.headers["Location"], self.server.url + "/")

    def test_a_sign_in_ends_once_and_in_the_browser_that_began_it(self):
        asked, cookie = self.begin()
        self.assertEqual([self.finish(asked, other) for other in ("a=b", self.begin()[1])], [400, 400])
        self.assertEqual((self.finish(asked, cookie)["email"], self.finish(asked, cookie)), (ANN["email"], 400))

    def test_a_token_for_something_else_is_refused(self):
        for claims in ({"nonce": "other"}, {"nonce": None}, {"aud": "other"}, {"aud": ["deck", "other"]},
                       {"iss": "https://other.example"},
                       {"exp": 1}):
            self.assertEqual(self.sign_in(**claims), 401, claims)

    def test_an_identity_is_its_subject_and_not_its_address(self):
        first = self.sign_in()
        self.assertEqual(self.sign_in(email="moved@example.com"), first)

    def test_an_address_that_the_provider_has_not_verified_joins_no_account(self):
        self.server.call("POST /auth/signup", ANN)
        self.assertEqual(self.sign_in(email_verified=False), 409)

    def test_joining_a_verified_account_leaves_its_password(self):
        made = self.server.call("POST /auth/signup", ANN)[1]
        self.server.call("POST /auth/verify", {"token": self.token(1)})
        self.assertEqual((self.sign_in()["id"], self.server.call("POST /auth/login", ANN)[0]),
                         (made["user"]["id"], 200))

    def test_joining_an_unverified_account_shuts_out_whoever_made_it(self):
        session = self.server.call("POST /auth/signup", ANN)[1]["token"]
        key = self.server.call("POST /auth/keys", {"name": "k"}, session)[1]["token"]
        self.token(1)
        self.server.call("POST /auth/email", {"current": ANN["password"], "email": "b@example.com"}, session)
        self.assertEqual(self.sign_in()["verified"], True)
        self.assertEqual([self.server.call("POST /auth/login", ANN)[0],
                          *(self.server.call("GET /who", token=token)[0] for token in (session, key)),
                          self.server.call("POST /auth/verify", {"token": self.token(2)})[0]], [401, 401, 401, 400])

    def test_the_reset_of_an_unverified_account_drops_its_identities(self):
        self.assertEqual(self.sign_in(email_verified=False)["verified"], False)
        self.token(1)
        self.server.call("POST /auth/reset/request", ANN)
        self.server.call("POST /auth/reset", {"token": self.token(2), "password": ANN["password"]})
        self.assertEqual(self.sign_in(email_verified=False), 409)

    def test_any_reset_drops_an_identity_that_its_provider_has_not_verified(self):
        self.sign_in(email_verified=False)
        self.server.call("POST /auth/verify", {"token": self.token(1)})
        self.server.call("POST /auth/reset/request", ANN)
        self.server.call("POST /auth/reset", {"token": self.token(2), "password": ANN["password"]})
        self.assertEqual(self.sign_in(email_verified=False), 409)

    def test_a_provider_may_verify_the_address_later(self):
        self.assertEqual([self.sign_in(email_verified=flag)["verified"] for flag in (False, True)], [False, True])

    def test_a_claim_fills_its_field_where_it_fits(self):
        self.assertEqual([self.sign_in(sub=name, email=name + "@example.com", name=name).get("name")
                          for name in ("Ann", "Annabel")], ["Ann", None])

    def test_a_provider_that_says_that_it_names_itself_has_to(self):
        self.answers["/.well-known/openid-configuration"]["authorization_response_iss_parameter_supported"] = True
        self.assertEqual(self.sign_in(), 400)

    def test_plain_oauth_asks_who_the_user_is(self):
        self.answers.update({"/user": {"id": 7, "email": "shown@example.com"}, "/emails": [
            {"email": "other@example.com", "verified": True},
            {"email": "b@example.com", "primary": True, "verified": True}]})
        account = self.finish(*self.begin("plain"))
        self.assertEqual((account["email"], account["verified"], self.issuer.calls[-1].headers["Authorization"]),
                         ("b@example.com", True, "Bearer access"))
