"""Uploading and serving."""
import gzip
import hashlib
import io
import json
import signal
import time

from PIL import Image
from support import db, deck, get, route, wait_until
from uploads import FIELDS, WithFiles, form, part, picture

FIRST = db("FindOne", "t", filter={"id": 1})
LARGE = 10**8


def of_first(field):
    return get({"path": field, "from": FIRST})


class Uploading(WithFiles):
    def test_text_parts_convert_and_a_file_is_its_value(self):
        self.start()
        made = self.send("POST /t", form(part("n", b"7"), part("any", b"abc", "C:\\d\\größe %22 1%.txt"),
                                         part("photo", b"", "", "application/octet-stream")))
        self.assertEqual(made, {"id": 1, "n": 7, "owner": "ann", "any": {
            "id": made["any"]["id"], "name": 'größe " 1%.txt', "type": "text/plain", "size": 3}})

    def test_a_name_is_never_a_path(self):
        self.start()
        self.assertEqual([self.upload(name=name)["any"]["name"] for name in ("/etc/a", "..", "d/")],
                         ["a", "file", "file"])

    def test_a_signature_decides_the_type_and_text_is_believed(self):
        self.start()
        for content, declared, judged in (
                (picture("JPEG"), "text/html", "image/jpeg"), (b"<html>", "image/png", "application/octet-stream"),
                (b"<html>", "image/made-up", "application/octet-stream"),
                (b"a,b", "Text/CSV; charset=utf-8", "text/csv"),
                (b"PK\3\4", "application/epub+zip", "application/epub+zip"),
                (b"PK\3\4", "text/plain", "application/zip"),
                (b"", "a b", "application/octet-stream")):
            self.assertEqual(self.upload(content, kind=declared)["any"]["type"], judged, declared)

    def test_what_does_not_fit_is_refused_and_leaves_nothing(self):
        self.start()
        good = part("any", b"a", "a")
        for status, body in ((415, form(good, part("photo", b"<html>", "a.png", "image/png"))),
                             (413, form(good, part("many", bytes(1001), "a"))),
                             (400, form(good, part("other", b"", "a"))),
                             (400, form(good, good)), (400, form(*[part("many", b"a", "a")] * 4)),
                             (400, form(good, part("n", b"x"))), (400, form(good, part("photo", b"text"))), (400, good),
                             (413, form(good, part("extra", bytes(9 << 20))))):
            self.assertEqual((self.send("POST /t", body), self.stored()), (status, []), body[:200])

    def test_a_refusal_comes_before_the_rest_is_sent(self):
        self.start({"resource": "t", "path": "/closed", "allow": False})
        for status, connection in (
                (401, self.begin(b"", LARGE, user=None)), (403, self.begin(b"", LARGE, "POST /closed")),
                (413, self.begin(b"", 10**10)), (413, self.begin(part("many", bytes(2000), "a"), LARGE)),
                (415, self.begin(part("photo", bytes(2000), "a"), LARGE))):
            self.assertEqual(connection.getresponse().status, status)

    def test_an_update_of_the_document_of_another_is_refused_before_it_is_sent(self):
        self.start(schema={"access": {"read": {"n": 1}, "write": {"owner": get("request.user")}}})
        for n in (1, 2):
            self.send("POST /t", {"n": n})
        self.assertEqual([self.begin(b"", LARGE, f"PATCH /t/{n}", "bo").getresponse().status for n in (1, 2)],
                         [403, 404])

    def test_a_route_without_files_takes_no_multipart_body(self):
        self.start(route("POST /plain", get("body")), server={"limits": {"bodyBytes": 1000}})
        self.assertEqual([self.upload(bytes(size), to="POST /plain") for size in (1, 2000, 200_000)], [415, 413, 413])

    def test_a_large_one_takes_little_memory(self):
        self.start()
        block, count = bytes(range(256)) * 4096, 100
        head = part("any", b"", "large")[:-2]
        connection = self.begin(head, len(head) + count * len(block) + 12)
        for _ in range(count):
            connection.send(block)
        self.assertEqual(self.send("POST /t", {"n": 1})["id"], 1)
        connection.send(b"\r\n--edge--\r\n")
        self.assertEqual(json.load(connection.getresponse())["any"]["size"], count * len(block))
        self.assertEqual(hashlib.md5(self.fetch("GET /t/2/any")[2]).digest(), hashlib.md5(block * count).digest())

    def test_a_slow_one_outlasts_the_limits_and_a_reload(self):
        self.start(server={"limits": {"idleSeconds": 1, "requestSeconds": 1}})
        body = form(part("any", b"slowly" * 200, "a"))
        connection = self.begin(b"", len(body))
        for start in range(0, len(body), 150):
            self.server.process.send_signal(signal.SIGHUP)
            time.sleep(0.25)
            connection.send(body[start:start + 150])
        self.await_stored(json.load(connection.getresponse())["any"])

    def test_a_packed_form_is_unpacked(self):
        self.start()
        self.assertEqual(self.send("POST /t", gzip.compress(form(part("any", b"abc", "a"))),
                                   Content_Encoding="gzip")["any"]["size"], 3)

    def test_a_route_finds_its_files_in_the_body(self):
        self.start(route("POST /own", db("Insert", "t", document={"photo": get("body.f"), "n": get("body.n")}), input={
            "files": {"f": {}}, "body": {"properties": {"n": {"type": "integer"}}, "additionalProperties": False}}))
        self.assertEqual(self.send("POST /own", form(part("f", picture(), "a"), part("n", b"2")))["n"], 2)
        self.assertEqual(self.upload(field="f", to="POST /own"), 415)

    def test_a_repeat_with_an_idempotency_key_goes_by_the_bytes(self):
        self.start({"resource": "t", "path": "/once", "idempotent": True})
        first, again, other = (self.upload(content, to="POST /once", Idempotency_Key="k")
                               for content in (b"a", b"a", b"b"))
        self.assertEqual((again, other, self.stored()), (first, 422, [first["any"]["id"]]))

    def test_a_field_takes_only_what_it_holds(self):
        self.start(route("POST /unchecked", db("Update", "t", filter={"id": 1}, update=get("body"), validate=False)))
        file, other = self.upload()["any"], self.upload()["any"]
        self.assertEqual(self.send("PATCH /t/1", {"any": file})["any"], file)
        for change in ({"any": other}, {"any": {**file, "type": "text/html"}}, {"many": [file]}, {"any": "text"}):
            self.assertEqual([self.send(to, change) for to in ("PATCH /t/1", "POST /unchecked")], [400, 400], change)

    def test_a_form_keeps_the_files_that_it_names_and_clears_with_a_blank(self):
        self.start()
        kept, _ = self.send("POST /t",
                            form(part("many", b"a", "a"), part("many[]", b"b", "b"), part("any", b"", "c")))["many"]
        changed = self.send("PATCH /t/1",
                            form(part("many", json.dumps(kept).encode()), part("many", b"d", "d"), part("any", b"")))
        self.assertEqual(([file["name"] for file in changed["many"]], changed["any"]), (["a", "d"], None))
        self.await_stored(*changed["many"])

    def test_mistakes_are_found_at_load(self):
        for field, message in (({"type": "file", "sizes": {"a": "big"}}, "a size is like"),
                               ({"type": "file", "accept": [".png"]}, "lists media types"),
                               ({"type": "array", "items": {"type": "file"}, "maxBytes": 1}, "applies only to a file"),
                               ({"type": "file", "unique": True}, "a file can't have")):
            result = deck("check", self.configure(schema={"fields": {"f": field}}))
            self.assertEqual((result.returncode, message in result.stdout + result.stderr), (1, True), field)

    def test_on_postgresql_the_store_has_to_be_named(self):
        self.store_url = None
        self.assertIn("has to set files.url",
                      deck("serve", self.configure(), "--db", "postgres://127.0.0.1:1/a").stderr)

    def test_the_description_has_uploads_and_downloads(self):
        paths = json.loads(deck("openapi", self.configure()).stdout)["paths"]
        fields = paths["/t"]["post"]["requestBody"]["content"]["multipart/form-data"]["schema"]["properties"]
        self.assertEqual((fields["many"]["items"]["format"],
                          list(paths["/t/{id}/photo"]["get"]["responses"]["200"]["content"])),
                         ("binary", ["*/*"]))


class Serving(WithFiles):
    def check_ranges(self):
        self.start()
        content = bytes(range(251)) * 10_000
        self.upload(content)
        status, headers, whole = self.fetch("GET /t/1/any")
        self.assertEqual((status, whole == content), (200, True))
        self.assertEqual(self.fetch("GET /t/1/any", Range="bytes=2000000-2000002")[::2],
                         (206, content[2000000:2000003]))
        self.assertEqual(self.fetch("GET /t/1/any", If_None_Match=headers["ETag"])[0], 304)
        self.assertEqual(self.fetch("HEAD /t/1/any")[1]["Content-Length"], str(len(content)))

    def test_ranges_and_tags_from_a_folder(self):
        self.check_ranges()

    def test_ranges_and_tags_from_s3(self):
        self.use_s3()
        self.check_ranges()

    def test_the_rules_of_the_document_and_of_the_field_hold(self):
        self.start(schema={"fields": {**FIELDS, "any": {"type": "file", "access": {"read": {"n": 1}}}}})
        listed, = self.send("POST /t", form(part("any", b"a", "a"), part("many", b"b", "b")))["many"]
        self.assertEqual([self.fetch("GET /t/1/" + path, user=user)[0] for path, user in (
            ("any", "ann"), ("photo", "ann"), ("many/" + listed["id"], "bo"), ("many/1", "ann"),
            ("many/" + listed["id"], "ann"))], [404, 404, 404, 404, 200])

    def test_only_what_runs_nothing_is_shown_inline(self):
        self.start()
        for content, kind, way in ((picture(), "image/png", "inline"), (b"%PDF-1", "", "inline"),
                                   (b"a", "text/plain", "inline"),
                                   (b"<svg/>", "image/svg+xml", "attachment"), (b"<p>", "text/html", "attachment"),
                                   (b"<a/>", "video/a+xml", "attachment")):
            headers = self.fetch(f"GET /t/{self.upload(content, name='a', kind=kind)['id']}/any")[1]
            self.assertEqual((headers["Content-Disposition"], headers["X-Content-Type-Options"]),
                             (way + '; filename="a"', "nosniff"), kind)
        self.assertIn("attachment", self.fetch("GET /t/1/any?download=true")[1]["Content-Disposition"])

    def test_a_script_is_not_served_as_one(self):
        self.start()
        self.upload(kind="text/javascript")
        self.assertEqual(self.fetch("GET /t/1/any")[1]["Content-Type"], "application/octet-stream")

    def test_a_name_in_any_script_stays_in_its_header(self):
        self.start()
        self.upload(name="../报告%22;%0D%0Aa.txt")
        self.assertEqual(self.fetch("GET /t/1/any")[1]["Content-Disposition"],
                         "inline; filename=\"____a.txt\"; filename*=UTF-8''%E6%8A%A5%E5%91%8A%22%3Ba.txt")

    def test_a_likeness_is_no_file(self):
        sources = {"real": of_first("any"), "body": get("body"), "json": of_first("extra"),
                   "merged": {"$merge": [of_first("any"), get("body")]}}
        self.start(*(route(f"POST /{way}/{name}", {way: {"file": source, **more}}) for name, source in sources.items()
                     for way, more in (("$sendFile", {}), ("$fileUrl", {"expiresIn": "1m"}))))
        file = self.upload()["any"]
        self.send("PATCH /t/1", {"extra": file})
        for way in ("$sendFile", "$fileUrl"):
            self.assertEqual([self.fetch(f"POST /{way}/{name}", json.dumps(file))[0] for name in sources],
                             [200, 400, 400, 400])

    def test_a_file_stays_one_through_a_relation_and_an_aggregate(self):
        reads = {"0.up.any": db("Query", "t", filter={"id": 2}, include=["up"]),
                 "0.many": db("Aggregate", "t", pipeline=[{"$unwind": "many"}])}
        self.start(*(route("GET /" + path, {"$sendFile": get({"path": path, "from": read})}) for path,
                     read in reads.items()),
                   schema={"relations": {"up": {"collection": "t", "from": "parent", "to": "id"}}})
        self.upload(b"a")
        self.send("POST /t", form(part("parent", b"1"), part("many", b"b", "b")))
        self.assertEqual([self.fetch("GET /" + path)[2] for path in reads], [b"a", b"b"])

    def test_a_signed_link_works_for_anybody_until_it_expires(self):
        self.start(route("GET /link", {"$fileUrl": {"file": of_first("any"), "expiresIn": 2}}))
        self.upload()
        link = self.send("GET /link", None)
        self.assertEqual([self.fetch("GET " + one, user=None)[0] for one in (link, link[:-1], link + "A")],
                         [200, 403, 403])
        wait_until(lambda: self.fetch("GET " + link, user=None)[0] == 403)
        self.assertNotIn(link.partition("=")[2], self.log())


class Thumbnails(WithFiles):
    def setUp(self):
        super().setUp()
        self.start()

    def small(self, content):
        status, _, body = self.fetch(f"GET /t/{self.upload(content, 'photo')['id']}/photo?size=small")
        return Image.open(io.BytesIO(body)) if status == 200 else status

    def test_each_format_is_turned_as_its_exif_says_and_loses_that(self):
        corners = {1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (0, 1), 5: (0, 0), 6: (1, 0), 7: (1, 1), 8: (0, 1)}
        for kind in ("JPEG", "PNG", "WEBP"):
            for orientation, (right, low) in corners.items():
                exif = Image.Exif()
                exif[0x112] = orientation
                image = self.small(picture(kind, exif=exif.tobytes()))
                size = (50, 25) if orientation < 5 else (20, 40)
                self.assertEqual((image.format, image.size, dict(image.getexif())), (kind, size, {}))
                red, _, blue = image.convert("RGB").getpixel((size[0] - 2 if right else 1, size[1] - 2 if low else 1))
                self.assertGreater(red, blue + 150, (kind, orientation))

    def test_every_kind_of_colour_is_read(self):
        for content in (picture("JPEG", (1600, 800), "CMYK"), picture("JPEG", (1600, 800), progressive=True),
                        picture(mode="P"),
                        picture("WEBP", lossless=True, save_all=True, append_images=[Image.new("RGB", (200, 100))])):
            red, green, blue = self.small(content).convert("RGB").getpixel((2, 2))
            self.assertGreater(red, green + blue + 200)

    def test_a_small_image_keeps_its_size_and_its_transparency(self):
        file = io.BytesIO()
        Image.new("RGBA", (3, 2), (255, 0, 0, 51)).save(file, "PNG")
        image = self.small(file.getvalue())
        self.assertEqual((image.size, image.getpixel((1, 1))), ((3, 2), (255, 0, 0, 51)))

    def test_what_cannot_be_shrunk_is_refused(self):
        bomb = io.BytesIO()
        Image.new("1", (9000, 9000)).save(bomb, "PNG")
        damaged = [picture(kind)[:40] for kind in ("JPEG", "PNG", "WEBP")]
        self.assertEqual([self.small(content) for content in (bomb.getvalue(), picture("GIF"), *damaged)], [422] * 5)
        self.assertEqual(self.fetch("GET /t/1/photo?size=51x40")[0], 400)

    def test_each_is_made_once_and_goes_with_its_file(self):
        self.small(picture())
        thumbnail, = self.store.rglob("*-50x40")
        thumbnail.write_bytes(b"as it was stored")
        self.assertEqual(self.fetch("GET /t/1/photo?size=small")[2], b"as it was stored")
        self.fetch("DELETE /t/1")
        self.await_stored()
