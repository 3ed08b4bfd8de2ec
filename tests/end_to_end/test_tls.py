import http.client
import os
import socket
import ssl

from support import Case, wait_until
from test_tokens import openssl


class Tls(Case):
    def start(self, **limits):
        openssl("req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost "
                f"-addext subjectAltName=IP:127.0.0.1 -keyout {self.folder}/key.pem -out {self.folder}/cert.pem")
        (self.folder / "public").mkdir()
        server = self.serve(self.write("deck.json", {
            "server": {"tls": {"certificate": "cert.pem", "key": "key.pem"}, "limits": limits},
            "static": [{"path": "/", "directory": "public"}]}))
        trust = ssl.create_default_context(cafile=self.folder / "cert.pem")
        server.connect = lambda: http.client.HTTPSConnection("127.0.0.1", server.port, timeout=30, context=trust)
        return server

    def test_a_file_and_a_range_of_it_arrive_whole(self):
        server, film = self.start(), os.urandom(20_000_000)
        (self.folder / "public/film.mp4").write_bytes(film)
        self.assertTrue(server.fetch("GET /film.mp4")[2] == film)
        self.assertTrue(server.fetch("GET /film.mp4", {"Range": "bytes=7-100006"})[2] == film[7:100_007])

    def test_clients_that_never_shake_hands_are_bounded_by_the_limit_on_connections(self):
        server = self.start(connections=5, idleSeconds=600)

        def descriptors():
            return len(os.listdir(f"/proc/{server.process.pid}/fd"))
        before = descriptors()
        silent = [self.enterContext(socket.create_connection(("127.0.0.1", server.port), timeout=30))
                  for _ in range(100)]
        self.assertEqual(silent[-1].recv(1), b"")
        self.assertLessEqual(descriptors() - before, 5 + 8)
        wait_until(lambda: descriptors() - before == 5)
        self.assertEqual(server.fetch("GET /_deck/health")[0], 503)
