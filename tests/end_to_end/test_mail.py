import email
import email.policy
import logging

from aiosmtpd.smtp import AuthResult
from other_servers import certificate, mail_server
from support import Case, get, route, wait_until

PARTS = {name: get(f"body.{name}") for name in ("to", "subject", "text", "html", "replyTo")}
PLAIN = {"to": "ada@example.com", "subject": "Hello", "text": "One line"}
logging.getLogger("mail.log").disabled = True


class Mail(Case):
    def start(self, url=None, **settings):
        return self.serve(self.write("deck.json", {
            "mail": {"url": url, "from": "Büro, Süd <desk@example.com>", "retryAfter": "20ms", **settings},
            "routes": [route("POST /", {"$sendMail": PARTS}),
                       route("POST /two", {"$sendMail": {**PARTS, "to": ["bob@example.com", get("body.to")]}}),
                       route("POST /undone", {"$fail": {"message": "no"}}, transaction=True,
                             pipeline=[{"$sendMail": PARTS}])]}))

    def delivered(self, *messages, path="/"):
        mail = mail_server(self)
        server = self.start(f"smtp://127.0.0.1:{mail.port}")
        for count, message in enumerate(messages, 1):
            self.assertEqual(server.call("POST " + path, {**PLAIN, **message})[0], 200)
            wait_until(lambda: len(mail.messages) == count)
        for message in mail.messages:
            self.assertEqual([part.defects for part in message.walk()], [[]] * len(list(message.walk())))
            self.assertEqual([header.defects for header in message.values() if header.defects], [])
            self.assertLessEqual(max(map(len, message.envelope.original_content.decode("ascii").split("\r\n"))), 998)
        return mail.messages

    def test_any_text_arrives_as_it_was_sent(self):
        texts = ["Grüße 你好 مرحبا 😀" * 5, "Александр Константинопольский", 'A "b", c\\ <d@example.com>; (e)',
                 "=?utf-8?q?x?=", "--=_alternative", "x" * 99]
        sent = [{"to": {"name": text, "address": "ada@example.com"}, "subject": text * 12,
                 "text": f".\n{text * 12} \n..\n", "html": f"<p>{text}</p>\n"} for text in texts]
        for written, message in zip(sent, self.delivered(*sent)):
            bodies = [message.get_body([kind]).get_content().replace("\r\n", "\n") for kind in ("plain", "html")]
            self.assertEqual((message["To"].addresses[0].display_name, message["Subject"], *bodies),
                             (written["to"]["name"], written["subject"], written["text"], written["html"]))

    def test_the_envelope_and_the_headers_agree(self):
        message, = self.delivered({"to": '"Lovelace, Ada" <ada@example.com>', "replyTo": "help@example.com"},
                                  path="/two")
        self.assertEqual((message.envelope.mail_from, message.envelope.rcpt_tos),
                         ("desk@example.com", ["bob@example.com", "ada@example.com"]))
        self.assertEqual([message[name] for name in ("From", "To", "Reply-To")], [
            '"Büro, Süd" <desk@example.com>', 'bob@example.com, "Lovelace, Ada" <ada@example.com>', "help@example.com"])
        self.assertEqual((message["Date"].datetime.tzname(), message["Message-ID"][-13:]), ("UTC", "@example.com>"))

    def test_a_line_break_adds_no_header_and_ends_no_message(self):
        attack = "x\r\nBcc: eve@example.com\r\n\r\n.\r\nMAIL FROM:<eve@example.com>\n.\r.\n"
        message, = self.delivered({"to": {"name": attack, "address": "ada@example.com"}, "subject": attack,
                                   "text": attack})
        self.assertEqual((message.envelope.rcpt_tos, message["Bcc"], len(message["To"].addresses)),
                         (["ada@example.com"], None, 1))
        self.assertEqual(message.get_content().splitlines(), attack.splitlines())

    def test_data_adds_no_recipient(self):
        server = self.start()
        for to in ("a@example.com, b@example.com", ["a@example.com", "b@example.com"],
                   "a@example.com\r\nBcc: b@example.com",
                   "A <a@example.com>, B <b@example.com>", "a@example.com, B <b@example.com>", '"a>b"@example.com',
                   {"address": "a@example.com>\r\nRCPT TO:<b@example.com"}, "", None, 5):
            self.assertEqual(server.call("POST /", {**PLAIN, "to": to})[0], 400, to)
        self.assertEqual(server.call("POST /", {**PLAIN, "replyTo": "a@example.com\nBcc: b@example.com"})[0], 400)

    def test_a_server_that_never_says_goodbye_holds_up_no_job(self):
        self.start(f"smtp://127.0.0.1:{mail_server(self, silent_at='QUIT').port}").call("POST /", PLAIN)
        wait_until(lambda: "job done" in self.log())

    def test_a_stop_interrupts_the_wait_for_the_last_reply(self):
        mail = mail_server(self, silent_at="DATA")
        server = self.start(f"smtp://127.0.0.1:{mail.port}")
        server.call("POST /", PLAIN)
        wait_until(lambda: mail.messages)
        self.assertEqual(server.stop(), 0)
        self.assertIn("its node stopped", self.log())

    def test_without_a_url_what_is_committed_goes_to_a_file(self):
        server, link = self.start(), "https://app.example/reset?token=" + "x" * 100
        self.assertEqual([server.process.stdout.readline() for _ in range(2)][1],
                         f"Mail: there is no mail.url, so messages are written as .eml files to {self.folder}/outbox\n")
        server.call("POST /undone", PLAIN)
        server.call("POST /", {**PLAIN, "text": link})
        wait_until(lambda: "job done" in self.log())
        file, = (self.folder / "outbox").iterdir()
        self.assertEqual((file.suffix, file.stat().st_mode & 0o777), (".eml", 0o600))
        self.assertIn(link, file.read_text())
        self.assertEqual(email.message_from_bytes(file.read_bytes(), policy=email.policy.default)["Subject"], "Hello")

    def test_a_passing_refusal_is_retried_and_a_lasting_one_is_not(self):
        mail = mail_server(self, ["451 later", "550 One line"])
        self.start(f"smtp://127.0.0.1:{mail.port}").call("POST /", PLAIN)
        wait_until(lambda: "job dead" in self.log())
        self.assertRegex(self.log(), r"(?s)attempt=1 .*answered 451.*attempt=2 .*answered 550")
        self.assertNotIn("One line", self.log())

    def test_both_kinds_of_tls_carry_the_password_and_check_the_certificate(self):
        def authenticate(*arguments):
            return AuthResult(success=tuple(arguments[-1]) == (b"desk", b"p@ss/word"), handled=False)

        context = certificate(self.folder, "mail")
        for scheme, options in (("smtp", {"tls_context": context, "require_starttls": True, "auth_required": True}),
                                ("smtps", {"ssl_context": context, "auth_require_tls": False})):
            mail = mail_server(self, authenticator=authenticate, **options)
            url = f"{scheme}://desk:p%40ss%2Fword@127.0.0.1:{mail.port}"
            for settings, line in (({"url": url, "caFile": "mail.pem"}, "job done"),
                                   ({"url": url}, "certificate is refused"),
                                   ({"url": url.replace("word", "wrong"), "caFile": "mail.pem"},
                                    "refused the user name")):
                (self.folder / "log").write_text("")
                server = self.start(attempts=1, **settings)
                server.call("POST /", PLAIN)
                wait_until(lambda: line in self.log())
                server.stop()
                self.assertNotRegex(self.log(), "p%40ss|p@ss")
            self.assertEqual([message.session.authenticated for message in mail.messages], [True])

    def test_a_host_that_is_not_spelt_as_loopback_has_to_offer_starttls(self):
        mail = mail_server(self)
        self.start(f"smtp://[::ffff:127.0.0.1]:{mail.port}", attempts=1).call("POST /", PLAIN)
        wait_until(lambda: "doesn't offer STARTTLS" in self.log())
        self.assertEqual(mail.messages, [])
