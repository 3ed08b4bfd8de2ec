import itertools
import json
import os
import pty
import subprocess

from support import DECK, Case, deck

PEOPLE = {"database": {"schemas": {"people": {"fields": {
    "id": {"type": "string", "primary": True}, "fullName": {"type": "string", "required": True},
    "n": {"type": "integer"}, "x": {"type": "number"}, "ok": {"type": "boolean"}, "at": {"type": "datetime"},
    "tags": {"type": "array"}, "days": {"type": "array", "items": {"type": "datetime"}},
    "email": {"type": "string"}, "home": {"type": "object", "fields": {"zip": {"type": "string"}}}}}}}}
ROWS = [{"id": "007", "fullName": 'Zoë "Z"; Jr,\nII', "n": 1200}, {"id": "2", "fullName": "Al"}]
CSV = 'id,fullName,n\n007,"Zoë ""Z""; Jr,\nII",1200\n2,Al,\n'


class Import(Case):
    def load(self, name, content, *flags):
        """Gives the documents, or the message of a failure, after which there have to be none."""
        config, database = self.write("deck.json", PEOPLE), f"sqlite:{self.folder}/{next(self.numbers)}.db"
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        result = deck("import", config, "people", name, "--db", database, *flags, cwd=self.folder)
        self.notes = result.stderr
        exported = deck("export", config, "people", "--db", database).stdout
        self.assertEqual(result.returncode, 0 if exported else 1, result.stderr)
        return [json.loads(line) for line in exported.splitlines()] or result.stderr

    numbers = itertools.count()

    def test_the_same_documents_come_from_every_way_to_save_them(self):
        semicolons = 'ID ; Full name ; N\r\n="007"; "Zoë ""Z""; Jr,\r\nII" ;1 200;;\r\n;;\r\n2;Al\r\n'
        for name, content, *flags in [
            ("a.json", json.dumps(ROWS)), ("a.json", json.dumps(ROWS, indent=2).encode("utf-16")),
            ("a.txt", "\n".join(json.dumps(row, indent=1) for row in ROWS)), ("a", "\r".join(map(json.dumps, ROWS))),
            ("a.csv", CSV), ("a.csv", CSV.encode("utf-8-sig")), ("a.csv", CSV.encode("cp1252")),
            ("a.csv", CSV.encode("mac-roman"), "--encoding", "macintosh"), ("a.csv", "People, 2025\n\n" + CSV),
            ("a.csv", semicolons), ("a.csv", "sep=;\n" + semicolons),
            ("a.txt", 'id\tfull_name\tn\n007\t"Zoë ""Z""; Jr,\nII"\t1,200\n2\tAl\tNULL'.encode("utf-16")),
        ]:
            with self.subTest(content):
                self.assertEqual(self.load(name, content, *flags), ROWS)

    def test_cells_are_read_by_their_declared_types(self):
        for field, cell, expected, *flags in [
            ("x", "1,5", 1.5), ("x", "1.234,5", 1234.5), ("x", "−1,234.5", -1234.5), ("x", "0,125", 0.125),
            ("x", "1.234", 1234, "--decimal", ","), ("n", "9007199254740993", 9007199254740993), ("n", "3.0", 3),
            ("ok", "TRUE", True), ("ok", "no", False), ("tags", '["a"]', ["a"]), ("other", "01", "01"),
            ("at", "17.1.2025", "2025-01-17T00:00:00.000Z"), ("at", "1/17/2025 1:05 PM", "2025-01-17T13:05:00.000Z"),
            ("at", "2/1/2025", "2025-01-02T00:00:00.000Z", "--dates", "dmy"),
            ("at", "2025-01-17 12:00:00+01:00", "2025-01-17T11:00:00.000Z"),
        ]:
            with self.subTest(cell):
                self.assertEqual(self.load("a.csv", f"fullName;{field}\nAl;{cell}\n", *flags)[0][field], expected)
        self.assertEqual(self.load("a.csv", "fullName,Home.Zip\nAl,01234")[0]["home"], {"zip": "01234"})

    def test_a_bad_or_doubtful_file_names_its_line_and_imports_nothing(self):
        start = "fullName;x;n;at\nAl\n"
        for name, content, message in [
            ("a.csv", start + "Bo;1,234", 'a.csv:3: x: "1,234" could be 1234 or 1.234'),
            ("a.csv", start + "Bo;;1.2E+11", "a.csv:3: n: "), ("a.csv", start + "Bo;;;1/2/2025", "--dates dmy"),
            ("a.csv", start + ";1", "a.csv:3: fullName"), ("a.csv", start + "Bo;;;;extra", "a.csv:3: cell 5"),
            ("a.csv", start + '"Bo\nCy', "a.csv:3: a quote is never closed"),
            ("a.csv", "Al,1\nBo,2", "a.csv:1: no heading"), ("a.csv", "n,N\n1,2", "a.csv:1: two columns"),
            ("a.csv", (start + "Пётр").encode("cp1251"), "--encoding"),
            ("a.csv", (start + "Zoë\n").encode() + b"Zo\xeb", "a.csv:4: the text is not valid UTF-8"),
            ("a.csv", start.encode() + b"Zo\xeb\n" + "Zoë\nZoë".encode(), "a.csv:3: the text is not valid UTF-8"),
            ("a.json", '[{"fullName": "Al"},\n {"fullName": Bo}]', "a.json:2:15: malformed JSON"),
            ("a.json", '[{"fullName": "Al"},\n', "a.json:2: the array has no closing"),
            ("a.json", '[{"fullName": "Al"},\n7]', "a.json:2: document"),
            ("a.jsonl", '{"fullName": "Al"}\n{"fullName": "Bo"\n{}', "a.jsonl:2:18: malformed JSON"),
            ("a.xlsx", b"PK\x03\x04", "save it as CSV"),
        ]:
            with self.subTest(content):
                self.assertIn(message, self.load(name, content))

    def test_a_terminal_gets_a_progress_bar(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        subprocess.run([DECK, "import", self.write("deck.json", PEOPLE), "people", self.write("a.csv", CSV)],
                       stdout=subprocess.DEVNULL, stderr=terminal, check=True)
        self.assertRegex(os.read(screen, 1000), rb"\[#+\] 100%")

    def column(self, field, *cells, separator=";"):
        """The values of a CSV's column, or the message."""
        found = self.load("a.csv", f"fullName{separator}{field}\n" + "".join(
            'Al{}"{}"\n'.format(separator, cell.replace('"', '""')) for cell in cells))
        return found if isinstance(found, str) else [document.get(field) for document in found]

    def names(self, *arguments):
        found = self.load(*arguments)
        return found if isinstance(found, str) else [document["fullName"] for document in found]

    def test_dates_are_read_as_people_and_programs_write_them_in_csv_and_json(self):
        days = ["17 Jan 2025", "Jan 17, 2025", "17-JAN-2025", "Friday, January 17th, 2025", "17. January 2025",
                "2025/1/17", "２０２５年１月１７日", "2025-01-17 00:00:00+00", "Thu, 16 Jan 2025 23:00:00 -0100",
                "Fri Jan 17 2025 01:00:00 GMT+0100 (CET)", "Jan 17, 2025 at 12:00 AM", "17/01/2025"]
        expected = ["2025-01-17T00:00:00.000Z"] * len(days)
        self.assertEqual(self.column("at", *days), expected)
        found = self.load("a.json", json.dumps([{"fullName": "Al", "days": days}]))
        self.assertEqual(found[0]["days"], expected)

    def test_what_may_be_another_date_is_refused(self):
        for cell in ("17 Jan 25", "45674", "31 Feb 2025", "Jan 2025", "17 Jan 2025 12:00 EST", "17 Jane 2025"):
            self.assertIn("is not a date", self.column("at", cell))

    def test_a_column_settles_its_day_order_wherever_it_shows(self):
        found = self.column("at", "02/03/2025", *["01/01/2025"] * 30_000, "17/01/2025")
        self.assertEqual((found[0][:10], found[-1][:10], len(found)), ("2025-03-02", "2025-01-17", 30_002))
        self.assertEqual(self.column("at", "02.03.2025", "01.17.2025")[0][:10], "2025-02-03")
        self.assertRegex(self.column("at", "17/01/2025", "02/03/2025", "01/17/2025"), "a.csv:3: .* both kinds")

    def test_a_column_settles_its_decimal_mark(self):
        self.assertEqual(self.column("x", "1,234", "0,5"), [1.234, 0.5])
        self.assertEqual(self.column("x", "1,234", "0.5"), [1234, 0.5])
        self.assertEqual(self.column("x", "1.234", "1.234,5", separator=","), [1234, 1234.5])
        self.assertEqual(self.column("n", "12,000", "3"), [12000, 3])
        self.assertIn("could be", self.column("x", "1,234", "0,5", "0.5"))

    def test_numbers_are_read_with_the_currency_of_their_column(self):
        self.assertEqual(self.column("x", "$1,234.50", "-$2", "($3)", "$-4", "0", ""), [1234.5, -2, -3, -4, 0, None])
        self.assertEqual(self.column("x", "1 234,5 €", "2- €", "１２€"), [1234.5, -2, 12])
        for cells in (("$1", "€2"), ("$1", "2")):
            self.assertIn("a.csv:3: x: ", self.column("x", *cells))
        for cell in ("5%", "5k", "--5", "(5", "1-2"):
            self.assertIn("is not a number", self.column("x", cell))

    def test_an_array_may_be_in_postgresqls_form(self):
        self.assertEqual(self.column("tags", "{a,b}", "{}", r'{"a, \"b\"",NULL,"NULL",1}', "{{a},{b}}"),
                         [["a", "b"], [], ['a, "b"', None, "NULL", "1"], [["a"], ["b"]]])
        self.assertEqual(self.column("days", '{"2025-01-17 01:00:00+01"}'), [["2025-01-17T00:00:00.000Z"]])
        for cell in ("{a,b", '{"a": 1}', "{a}b"):
            self.assertIn("is not an array", self.column("tags", cell))

    def test_mongoexports_wrappers_come_off(self):
        row = {"id": {"$oid": "65a7"}, "fullName": "Al", "n": {"$numberLong": "9007199254740993"},
               "at": {"$date": "2025-01-17T00:00:00Z"}, "more": [{"$date": {"$numberLong": "-1000"}}]}
        self.assertEqual(self.load("a.json", json.dumps(row)), [{
            "id": "65a7", "fullName": "Al", "n": 9007199254740993, "at": "2025-01-17T00:00:00.000Z",
            "more": ["1969-12-31T23:59:59.000Z"]}])
        self.assertIn("a.json:1: x: ", self.load("a.json", json.dumps({**row, "x": {"$numberDouble": "NaN"}})))

    def test_documents_are_found_under_a_wrapper(self):
        for wrapper in ({"pets": [{"a": 1}], "people": ROWS, "tags": [{"a": 1}]}, {"data": ROWS, "total": 2},
                        {"data": {"items": ROWS}, "errors": []}, {"staff": ROWS}):
            for indent in (None, 2):
                self.assertEqual(self.load("a.json", json.dumps(wrapper, indent=indent)), ROWS)
                self.assertIn("a.json:1: note: took the documents from", self.notes)
        self.assertEqual(self.load("a.jsonl", "\n".join(json.dumps({"results": [row]}) for row in ROWS)), ROWS)

    def test_a_mistake_under_a_wrapper_names_its_own_line(self):
        self.assertIn("a.json:3: fullName", self.load("a.json", '{"people": [\n{"fullName": "Al"},\n{}\n]}'))

    def test_an_unclear_wrapper_is_refused_until_at_names_the_place(self):
        text = json.dumps({"staff": ROWS, "more": {"guests": ROWS[1:]}})
        self.assertIn("add --at staff or --at more.guests", self.load("a.json", text))
        self.assertEqual(self.load("a.json", text, "--at", "more.guests"), ROWS[1:])
        self.assertIn('did you mean "staff"', self.load("a.json", text, "--at", "staf"))
        text = json.dumps({"fullName": "Team", "people": ROWS})
        self.assertIn("--at . to take the whole", self.load("a.json", text))
        self.assertEqual(self.names("a.json", text, "--at", "."), ["Team"])

    def test_a_single_document_is_no_wrapper(self):
        document = {"id": "1", "fullName": "Al", "items": [{"sku": 1}], "tags": [{"fullName": "x"}]}
        self.assertEqual(self.load("a.json", json.dumps(document)), [document])

    def test_comments_fences_and_trailing_commas_are_passed_over(self):
        text = '```json\n// exported\n{"fullName": "a,}", "n": "5",},\n{"fullName": "Bo"}\n```\n'
        self.assertEqual(self.names("a.jsonl", text), ["a,}", "Bo"])
        self.assertEqual(self.names("a.csv", "```csv\nfullName,n\nAl,1\n```\n"), ["Al"])

    def test_a_row_of_data_is_not_taken_for_the_header(self):
        for rows in ("Al,a@example.com,post\nBo,b@example.com,email\n", "Bo,b@example.com,email\nAl,a@example.com,post",
                     "Al,w,\nBo,y,email\nCy,z,post\n", "Al,w,post\n\nBo,y,email\nCy,z,post\n",
                     "Bo,email,post\nAl,w,post\n", "Al,,\nBo,y,email\nCy,z,post\n"):
            self.assertRegex(self.load("a.csv", rows), "may be no header.*--columns")
            self.assertIn("Al", self.names("a.csv", rows, "--columns", "fullName,email,-"))
            self.assertIn("Bo", self.names("a.csv", rows, "--columns", "fullName,email,contact"))

    def test_headings_may_be_years_or_stand_under_a_title(self):
        self.assertEqual(self.names("a.csv", "Report\nfullName,2023,2024\nAl,5,6\n"), ["Al"])
        self.assertEqual(self.names("a.csv", "fullName,7,12\nAl,5,6\n", "--header"), ["Al"])

    def test_columns_skips_and_renames_under_a_header(self):
        text = ",id,fullName,fullName\n0,1,Al,Albert\n"
        self.assertIn('--columns "-,id,fullName,-"', self.load("a.csv", text))
        self.assertEqual(self.load("a.csv", text, "--columns", "-,id,nick,fullName"),
                         [{"id": "1", "nick": "Al", "fullName": "Albert"}])
        self.assertEqual(self.names("a.csv", "Nom\nAl\n", "--columns", "fullName", "--header"), ["Al"])
        self.assertEqual(self.names("a.csv", "email\nAl\n", "--columns", "fullName", "--no-header"), ["email", "Al"])

    def test_rows_of_units_and_totals_are_skipped_with_a_note(self):
        self.assertEqual(self.names("a.csv", "fullName,x\n,kg\nAl,1.125\nBo,2\nTotal,3.125\n"), ["Al", "Bo"])
        self.assertRegex(self.notes, "(?s)a.csv:2: note: .*units.*a.csv:5: note: .*totals")

    def test_a_last_row_is_kept_unless_it_is_labelled_and_adds_up(self):
        for name, value in (("Total", 7), ("Total Recall", 3)):
            self.assertEqual(self.names("a.csv", f"fullName,x\nAl,1\nBo,2\n{name},{value}\n"), ["Al", "Bo", name])

    def test_a_header_with_one_known_field_is_taken_with_a_note(self):
        self.assertEqual(self.names("a.csv", "fullName,Pet\nAl,cat\n"), ["Al"])
        self.assertIn('a.csv:1: note: took this row for the header, though "Pet"', self.notes)

    def test_money_has_no_three_decimals_unless_its_column_shows_so(self):
        self.assertEqual(self.column("x", "€1.234", "€999", separator=","), [1234, 999])
        self.assertEqual(self.column("x", "$1,234"), [1234])
        self.assertEqual(self.column("x", "$1.234", "$1.5"), [1.234, 1.5])
        self.assertIn("could be", self.column("x", "€1.234", separator=","))

    def test_a_wrapper_of_something_else_is_not_stored_as_a_document(self):
        for wrapper, message in [
            ({"people": [*ROWS, None], "staff": ROWS}, "must be an object"),
            ({"data": [["Al", 1]]}, "must be an object"),
            ({"people": {"a": ROWS[0], "b": ROWS[1]}}, "--at people.a"), ({"id": "r", "people": [{}]}, "--at people"),
        ]:
            self.assertIn(message, self.load("a.json", json.dumps(wrapper)))
        self.assertEqual(self.load("a.json", json.dumps([{"people": [row]} for row in ROWS])), ROWS)
