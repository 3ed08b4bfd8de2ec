"""Tokens of an outside issuer, signed by the openssl command."""
import base64
import hmac
import json
import subprocess

from support import Case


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
