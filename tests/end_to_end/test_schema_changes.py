"""What is recorded of a schema outlasts a reload and a backup, and is made for data that has no record."""
import json
import signal

from support import Case, deck, get, route, wait_until

HIDDEN = {"type": "string", "hidden": True}


class SchemaChanges(Case):
    def config(self, **fields):
        return self.write("deck.json", {
            "database": {"schemas": {"t": {"fields": {"id": {"type": "integer", "primary": True}, **fields}}}},
            "routes": [{"resource": "t", "path": "/t"},
                       route("POST /raw", {"$dbInsert": {"collection": "t", "document": get("body")}})]})

    def test_a_field_stays_hidden_after_a_reload(self):
        server = self.serve(self.config(pw=HIDDEN))
        server.call("POST /raw", {"pw": "sesame"})
        self.config(hash=HIDDEN)
        server.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "reloaded" in self.log())
        self.assertEqual(server.call("GET /t"), (200, [{"id": 1}]))
        self.assertRegex(self.log(), "warn +t.pw is no longer declared")

    def test_a_field_stays_hidden_after_a_restore_under_another_config(self):
        self.serve(self.config(pw=HIDDEN)).call("POST /raw", {"pw": "sesame"})
        config, target = self.config(hash=HIDDEN), self.new_postgres()
        deck("restore", config, "-", "--db", target, input=deck("backup", config, "-", "--db", self.database).stdout)
        self.assertEqual(self.serve(config, "--db", target).call("GET /t"), (200, [{"id": 1}]))

    def test_data_without_a_record_is_brought_to_the_stored_form(self):
        backup = "".join(json.dumps(line) + "\n" for line in [
            {"deckBackup": 1}, {"collection": "t", "key": "id", "lastKey": 2, "documents": 2},
            {"id": 1, "at": "2025-01-17"}, {"id": 2, "at": "soon"}, {"notes": {}}])
        config = self.config(at={"type": "datetime"})
        for database in (self.database, self.new_postgres()):
            self.serve(config, "--db", database).stop()
            self.assertEqual(deck("restore", config, "-", "--db", database, input=backup).returncode, 0)
            self.assertEqual(self.serve(config, "--db", database).call("GET /t/1")[1]["at"], "2025-01-17T00:00:00.000Z")
            self.assertIn("t.at is now a datetime, but is no date in 1 document (id 2)", self.log())
