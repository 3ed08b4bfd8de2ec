import gzip
import json
import subprocess

from support import Case, get, route

TEXT = "some words " * 10_000
GZIP = {"Accept-Encoding": "gzip"}


class Compression(Case):
    def start(self, **server):
        (self.folder / "public").mkdir()
        self.write("public/a.txt", TEXT)
        self.write("public/a.png", TEXT)
        self.server = self.serve(self.write("deck.json", {
            "server": server, "static": [{"path": "/", "directory": "public"}],
            "database": {"schemas": {"t": {"fields": {"text": {"type": "string"}}}}}, "routes": [
                route("GET /text", TEXT), route("GET /small", "a" * 1000), route("POST /echo", get("body")),
                {"method": "GET", "path": "/fixed",
                 "response": {"headers": {"Cache-Control": "no-transform"}, "body": TEXT}},
                {"resource": "t", "path": "/t"}]}))

    def coding(self, path, **headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        return self.server.fetch("GET " + path, {**GZIP, **named})[1]["Content-Encoding"]

    def test_replies_and_static_files_unpack_to_what_they_were(self):
        self.start()
        for path in ("/text", "/a.txt", "/a.txt"):
            (_, headers, plain), *packed = (self.server.fetch("GET " + path, {"Accept-Encoding": coding})
                                            for coding in ("identity", "gzip", "zstd"))
            self.assertEqual([one["Vary"] for one in (headers, packed[0][1])], ["Accept-Encoding"] * 2)
            self.assertEqual(gzip.decompress(packed[0][2]), plain)
            self.assertEqual(subprocess.check_output(["zstd", "-d"], input=packed[1][2]), plain)

    def test_the_client_chooses(self):
        self.start()
        for accepted, chosen in {"gzip, deflate, br, zstd": "zstd", "zstd;q=0.5, GZIP": "gzip", "*": "gzip", "br": None,
                                 "gzip;q=0": None, "gzip;q=0, *": "zstd", "gzip;q=0.1, identity": None}.items():
            self.assertEqual(self.coding("/text", **{"Accept-Encoding": accepted}), chosen, accepted)

    def test_some_replies_stay_as_they_are(self):
        self.start()
        self.assertEqual([self.coding(path) for path in ("/small", "/a.png", "/fixed")], [None] * 3)
        self.assertEqual(self.coding("/a.txt", Range="bytes=0-4999"), None)

    def test_another_site_with_cookies_learns_no_size(self):
        self.start()
        for headers, coding in (({"Sec_Fetch_Site": "cross-site", "Cookie": "a=b"}, None),
                                ({"Sec_Fetch_Site": "cross-site"}, "gzip"),
                                ({"Origin": "https://other.example", "Cookie": "a=b"}, None),
                                ({"Cookie": "a=b"}, "gzip")):
            self.assertEqual(self.coding("/text", **headers), coding, headers)

    def test_it_can_be_turned_off(self):
        self.start(compression=False)
        self.assertEqual([self.coding(path) for path in ("/text", "/a.txt")], [None, None])

    def test_each_coding_of_a_static_file_has_its_own_tag(self):
        self.start()
        tag = self.server.fetch("GET /a.txt", GZIP)[1]["ETag"]
        self.assertEqual([self.server.fetch("GET /a.txt", {**accepted, condition: tag})[0] for accepted, condition in (
            (GZIP, "If-None-Match"), ({}, "If-None-Match"), ({}, "If-Match"))], [304, 200, 200])

    def test_the_tag_of_a_document_works_however_it_was_sent(self):
        self.start()
        path = "/t/" + self.server.call("POST /t", {"text": TEXT})[1]["id"]
        tag = self.server.fetch("GET " + path, GZIP)[1]["ETag"]
        self.assertEqual(self.coding(path), "gzip")
        self.assertEqual(self.server.fetch("DELETE " + path, {"If-Match": tag})[0], 204)

    def test_a_body_is_unpacked_within_the_limit(self):
        self.start(limits={"bodyBytes": 100_000})
        fitting, bomb = (gzip.compress(json.dumps("a" * size).encode()) for size in (99_998, 99_999))
        answers = [self.server.fetch("POST /echo", {"Content-Encoding": "gzip"}, body) for body in (
            fitting, gzip.compress(b"[1,") + gzip.compress(b"2]"), bomb, fitting[:-1], b"[]")]
        self.assertEqual(([answer[0] for answer in answers], answers[1][2]), ([200, 200, 413, 400, 400], b"[1,2]"))
