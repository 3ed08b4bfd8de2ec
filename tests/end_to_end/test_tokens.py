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


def raw_signature(der, size=32):
    """A JSON Web Token holds ECDSA's two numbers side by side."""
    der = der[3 if der[1] > 127 else 2:]
    first, second = der[2:2 + der[1]], der[4 + der[1]:]
    return first[-size:].rjust(size, b"\0") + second[-size:].rjust(size, b"\0")


def content(algorithm, claims):
    return ".".join(encode(json.dumps(part).encode()) for part in ({"alg": algorithm}, claims))


CURVE = "EC -pkeyopt ec_paramgen_curve:"
FAMILIES = {"RSA": ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"], CURVE + "P-256": ["ES256"],
            CURVE + "P-384": ["ES384"], CURVE + "P-521": ["ES512"], "ED25519": ["EdDSA"], "ED448": ["EdDSA"]}


class Tokens(Case):
    def new_key(self, kind):
        key = self.write("key.pem", openssl(f"genpkey -algorithm {kind}").decode())
        return key, openssl(f"pkey -pubout -in {key}")

    def sign(self, key, algorithm, named=None):
        signed = content(named or algorithm, {"sub": "u"})
        if algorithm == "EdDSA":
            signature = openssl(f"pkeyutl -sign -rawin -inkey {key} -in {self.write('content', signed)}")
        else:
            padding = "-sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:digest" * algorithm.startswith("PS")
            signature = openssl(f"dgst -sha{algorithm[2:]} {padding} -sign {key}", signed.encode())
        if algorithm.startswith("ES"):
            signature = raw_signature(signature, {"ES256": 32, "ES384": 48, "ES512": 66}[algorithm])
        return f"{signed}.{encode(signature)}"

    def checker(self, **key):
        return self.serve(self.write("deck.json", {"routes": [
            route("GET /", {"$decodeJWT": {"token": get("headers.authorization"), **key}})]}), "--db", "memory:")

    def test_a_public_key_takes_the_algorithms_of_its_family_and_no_other(self):
        for kind, algorithms in FAMILIES.items():
            key, public = self.new_key(kind)
            server = self.checker(publicKey=public.decode())
            for algorithm in algorithms:
                self.assertEqual(server.call("GET /", token=self.sign(key, algorithm)), (200, {"sub": "u"}), algorithm)
            signed, signature = self.sign(key, algorithms[0]).rsplit(".", 1)
            confused = content("HS256", {"sub": "u"})
            others = {name for names in FAMILIES.values() for name in names} - {algorithms[0]}
            for forged in (f"{content(algorithms[0], {'sub': 'v'})}.{signature}", f"{content('none', {})}.",
                           f"{signed}.AAAA", f"{signed}.", *(self.sign(key, algorithms[0], name) for name in others),
                           f"{confused}.{encode(hmac.digest(public, confused.encode(), 'sha256'))}"):
                self.assertEqual(server.call("GET /", token=forged)[0], 401)

    def test_a_secret_takes_each_hmac(self):
        server = self.checker(secret="s" * 64)
        for algorithm, status in [("HS256", 200), ("HS384", 200), ("HS512", 200), ("RS256", 401)]:
            signed = content(algorithm, {})
            mac = hmac.digest(b"s" * 64, signed.encode(), f"sha{algorithm[2:]}")
            self.assertEqual(server.call("GET /", token=f"{signed}.{encode(mac)}")[0], status)

    def test_a_key_may_be_a_certificate_or_on_one_line(self):
        key, public = self.new_key("RSA")
        certificate = openssl(f"req -x509 -key {key} -subj /CN=issuer").decode()
        for pem in (certificate, certificate.replace("\n", "\\r\\n"), public.decode().replace("\n", "\\n"),
                    openssl(f"rsa -RSAPublicKey_out -in {key}").decode()):
            self.assertEqual(self.checker(publicKey=pem).call("GET /", token=self.sign(key, "RS256"))[0], 200)

    def test_a_hash_of_an_unknown_kind_is_logged_but_not_repeated(self):
        server = self.serve(self.write("deck.json", {"routes": [
            route("POST /", {"$verifyPassword": {"password": "p", "hash": get("body.hash")}})]}))
        for stored in (None, "pbkdf2_sha256$600000$sesame", "sesame", "$2b$31$" + "a" * 53):
            self.assertEqual(server.call("POST /", {"hash": stored}), (200, False))
        self.assertEqual([line.split("because ")[1] for line in self.log().splitlines() if "because" in line], [
            "the hash is of an unknown kind, pbkdf2; Argon2 and bcrypt are known",
            "the hash is of an unknown kind; Argon2 and bcrypt are known", "the bcrypt hash has a cost over 15"])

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
