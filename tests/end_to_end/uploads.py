"""What the tests of files share."""
import contextlib
import io
import json
import os
import re
import subprocess

from cluster import free_port
from PIL import Image
from support import ROOT, Case, get, wait_until

MINE = {"owner": get("request.user")}
FIELDS = {
    "id": {"type": "integer", "primary": True}, "owner": {"type": "string", "onCreate": get("request.user")},
    "n": {"type": "integer"}, "extra": {"type": "json"}, "any": {"type": "file", "maxBytes": 10**9},
    "photo": {"type": "file", "maxBytes": 100_000, "accept": ["image/*"], "sizes": {"small": "50x40"}},
    "many": {"type": "array", "items": {"type": "file", "maxBytes": 1000}, "maxItems": 3},
    "parent": {"type": "integer", "foreignKey": {"collection": "t", "onDelete": "cascade"}}}
TYPE = {"Content-Type": "multipart/form-data; boundary=edge"}
AWS = {"AWS_ACCESS_KEY_ID": "S3RVER", "AWS_SECRET_ACCESS_KEY": "S3RVER"}


def part(field, content, name=None, kind="text/plain"):
    more = "" if name is None else f'; filename="{name}"\r\nContent-Type: {kind}'
    return f'--edge\r\nContent-Disposition: form-data; name="{field}"{more}\r\n\r\n'.encode() + content + b"\r\n"


def form(*parts):
    return b"".join(parts) + b"--edge--\r\n"


def picture(kind="PNG", size=(200, 100), mode="RGB", **options):
    """Red in its top left quarter, and else blue."""
    image, file = Image.new("RGB", size, "blue"), io.BytesIO()
    image.paste("red", (0, 0, size[0] // 2, size[1] // 2))
    image.convert(mode).save(file, kind, **options)
    return file.getvalue()


class WithFiles(Case):
    def setUp(self):
        super().setUp()
        self.store, self.store_url = self.folder / "store", "file:store"
        self.env = {**os.environ, **AWS}

    def use_s3(self):
        port = free_port()
        # It needs DES for the second page of a list.
        s3 = self.enterContext(subprocess.Popen(
            ["node", "--openssl-legacy-provider", ROOT / "tests/end_to_end/tools/s3.js", str(port), self.store],
            stdout=subprocess.PIPE, text=True))
        self.addCleanup(s3.terminate)
        self.assertIn("ready\n", s3.stdout)
        self.store_url = f"s3://bucket/app?endpoint=http://127.0.0.1:{port}"

    def configure(self, *routes, schema=(), name="deck.json", **more):
        self.config = self.write(name, {
            "auth": {"user": get("headers.x-user")}, "files": {"url": self.store_url},
            "database": {"schemas": {"t": {"access": {"read": MINE, "write": MINE}, "fields": FIELDS, **dict(schema)}}},
            "routes": [{"resource": "t", "path": "/t"}, *routes], **more})
        return self.config

    def start(self, *routes, **more):
        self.server = self.serve(self.configure(*routes, **more), env=self.env)
        return self.server

    def fetch(self, signature, body=None, user="ann", **headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        return self.server.fetch(signature, {**({"X-User": user} if user else {}), **named}, body)

    def send(self, signature, body, **more):
        """Bytes are a multipart body, and all else is JSON. Gives the answer's body, or else its status."""
        is_form = isinstance(body, bytes)
        status, _, answer = self.fetch(signature, body if is_form else json.dumps(body), **(TYPE if is_form else {}),
                                       **more)
        return json.loads(answer or "null") if status < 300 else status

    def upload(self, content=b"marker", field="any", name="a.txt", kind="text/plain", to="POST /t", **more):
        return self.send(to, form(part(field, content, name, kind)), **more)

    def begin(self, start, length, signature="POST /t", user="ann", **headers):
        """A connection that has sent only the start of its body."""
        connection = self.enterContext(contextlib.closing(self.server.connect()))
        connection.request(*signature.split(), start, {
            **TYPE, "Content-Length": length, **({"X-User": user} if user else {}), **headers})
        return connection

    def stored(self):
        """The names of all files in the store."""
        names = (name for _, _, names in os.walk(self.store) for name in names)
        return sorted(name.removesuffix("._S3rver_object") for name in names
                      if re.match("[0-9a-f]{32}", name) and not name.endswith((".json", ".md5")))

    def await_stored(self, *files):
        wait_until(lambda: self.stored() == sorted(file["id"] for file in files))
