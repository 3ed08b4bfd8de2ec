"""Tokens of an outside issuer, signed by the openssl command, and streams that rest on a token."""
import base64
import hmac
import json
import signal
import subprocess

from support import Case, deck, get, route, wait_until


def encode(data):
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def openssl(command, data=b""):
    return subprocess.run(["openssl", *command.split()], input=data, capture_output=True, check=True).stdout


def raw_signature(der):
    """A JSON Web Token holds ECDSA's two numbers side by side."""
    first, second = der[4:4 + der[3]], der[6 + der[3]:]
    return first[-32:].rjust(32, b"\0") + second[-32:].rjust(32, b"\0")


class Tokens(Case):
    def test_the_algorithm_follows_from_the_public_key(self):
        for algorithm, kind in [("RS256", "RSA"), ("ES256", "EC -pkeyopt ec_paramgen_curve:P-256")]:
            key = self.write("key.pem", openssl(f"genpkey -algorithm {kind}").decode())
            public = openssl(f"pkey -pubout -in {key}")
            decoding = {"$decodeJWT": {"token": {"$get": "headers.authorization"}, "publicKey": public.decode()}}
            server = self.serve(self.write("deck.json", {
                "routes": [{"method": "GET", "path": "/", "pipeline": [decoding]}]}))

            def content(named, claims):
                return ".".join(encode(json.dumps(part).encode()) for part in ({"alg": named}, claims))

            signed = content(algorithm, {"sub": "u"})
            signature = openssl(f"dgst -sha256 -sign {key}", signed.encode())
            signature = encode(signature if algorithm == "RS256" else raw_signature(signature))
            self.assertEqual(server.call("GET /", token=f"{signed}.{signature}"), (200, {"sub": "u"}))
            confused = content("HS256", {"sub": "u"})
            for forged in (f"{content(algorithm, {'sub': 'v'})}.{signature}", f"{content('none', {})}.",
                           f"{signed}.AAAA",
                           f"{confused}.{encode(hmac.digest(public, confused.encode(), 'sha256'))}"):
                self.assertEqual(server.call("GET /", token=forged)[0], 401)

    def test_a_short_rsa_key_or_another_curve_gets_a_warning_and_lets_nobody_in(self):
        for algorithm, kind, flaw in [("RS256", "RSA -pkeyopt rsa_keygen_bits:1024", "2048 bits"),
                                      ("ES256", "EC -pkeyopt ec_paramgen_curve:secp256k1", "P-256")]:
            key = self.write("key.pem", openssl(f"genpkey -algorithm {kind}").decode())
            config = self.write("deck.json", {"routes": [route("GET /", {"$decodeJWT": {
                "token": get("headers.authorization"), "publicKey": openssl(f"pkey -pubout -in {key}").decode()}})]})
            self.assertRegex(deck("check", config).stderr, f"warning: .*{flaw}.*every token will be refused")

            signed = ".".join(encode(json.dumps(part).encode()) for part in ({"alg": algorithm}, {}))
            signature = openssl(f"dgst -sha256 -sign {key}", signed.encode())
            signature = encode(signature if algorithm == "RS256" else raw_signature(signature))
            self.assertEqual(self.serve(config).call("GET /", token=f"{signed}.{signature}")[0], 401)

    def test_a_public_key_without_an_issuer_and_an_audience_gets_a_warning(self):
        for claims, warns in [({}, True), ({"issuer": "i"}, True), ({"audience": "a"}, True),
                              ({"issuer": "i", "audience": "a"}, False)]:
            decoding = {"$decodeJWT": {"token": "t", "publicKey": get("body"), **claims}}
            said = deck("check", self.write("deck.json", {"routes": [route("POST /", decoding)]})).stderr
            self.assertEqual('warning: without "issuer" and "audience"' in said, warns)


def streaming(version, default="d" * 32, own="o" * 32):
    def events(path, *steps):
        return route("GET " + path, {"$dbSubscribe": {"collection": "t", "onChange": get("change.document.id")}},
                     pipeline=steps)
    return {"auth": {"secret": default}, "routes": [
        route("GET /version", version),
        route("POST /", {"$dbInsert": {"collection": "t", "document": {"id": get("body")}}}),
        route("POST /token", {"$signJWT": {"claims": {}, "expiresIn": get("body")}}),
        route("POST /own-token", {"$signJWT": {"claims": {}, "secret": own}}),
        events("/public"),
        events("/private", {"$decodeJWT": get("headers.authorization")}),
        events("/own", {"$decodeJWT": {"token": get("headers.authorization"), "secret": own}})]}


class Streams(Case):
    def setUp(self):
        super().setUp()
        self.server = self.serve(self.write("deck.json", streaming(1)))

    def listen(self, path, signature="POST /token", lifetime=3600):
        return self.subscribe(self.server, path, self.server.call(signature, lifetime)[1])

    def reload(self, **secrets):
        self.write("deck.json", streaming(2, **secrets))
        self.server.process.send_signal(signal.SIGHUP)
        wait_until(lambda: self.server.call("GET /version")[1] == 2)
        self.server.call("POST /", "after")

    def test_an_idle_stream_ends_when_its_token_expires(self):
        events = self.listen("/private", lifetime=3)
        self.server.call("POST /", "early")
        self.assertEqual(list(events), ["early"])

    def test_a_new_secret_ends_the_streams_that_showed_a_token_and_no_others(self):
        private, public = self.listen("/private"), self.listen("/public")
        self.reload(default="n" * 32)
        self.assertEqual((list(private), next(public)), ([], "after"))

    def test_a_new_secret_of_one_operator_ends_its_streams(self):
        events = self.listen("/own", "POST /own-token")
        self.reload(own="n" * 32)
        self.assertEqual(list(events), [])

    def test_a_reload_with_the_same_secrets_ends_no_stream(self):
        events = self.listen("/private")
        self.reload()
        self.assertEqual(next(events), "after")
