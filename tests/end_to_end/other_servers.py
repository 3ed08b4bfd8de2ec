"""The servers that Deck calls in tests, all on loopback."""
import asyncio
import email
import email.policy
import http.server
import json
import ssl
import threading
from types import SimpleNamespace

from aiosmtpd.controller import Controller
from cluster import free_port
from test_tokens import openssl


def certificate(folder, name, address="127.0.0.1"):
    """Writes NAME.pem, and gives a server's context with it."""
    openssl("req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
            f"-addext subjectAltName=IP:{address} -keyout {folder}/{name}.key -out {folder}/{name}.pem")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / f"{name}.pem", folder / f"{name}.key")
    return context


def web_service(case, answer=lambda call: (200, {}, {"ok": True}), tls=None):
    """Has `url` and `calls`. An answer of None closes the connection instead."""
    class Handler(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def respond(self):
            call = SimpleNamespace(method=self.command, path=self.path, headers=self.headers,
                                   port=self.client_address[1],
                                   body=self.rfile.read(int(self.headers.get("Content-Length", 0))))
            server.calls.append(call)
            answered = answer(call)
            self.close_connection = answered is None
            if answered:
                status, headers, body = answered
                body = body if isinstance(body, bytes) else json.dumps(body).encode()
                self.send_response(status)
                for name, value in {"Content-Type": "application/json", "Content-Length": len(body), **headers}.items():
                    for one in value if isinstance(value, list) else [value]:
                        self.send_header(name, one)
                self.end_headers()
                self.wfile.write(b"" if self.command == "HEAD" else body)

        do_GET = do_HEAD = do_POST = do_PUT = do_DELETE = respond

        def log_message(self, *_):
            pass

    class Server(http.server.ThreadingHTTPServer):
        request_queue_size = 128

        def handle_error(self, *_):
            pass

    server = Server(("127.0.0.1", 0), Handler)
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    server.calls, server.url = [], f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    case.addCleanup(server.server_close)
    case.addCleanup(server.shutdown)
    return server


def mail_server(case, replies=(), silent_at=None, **options):
    """Has `port`, and `messages`, each with its `envelope` and `session`. It gives `replies` before it takes any,
    and never answers the command `silent_at`."""
    refusals = list(replies)

    class Handler:
        async def handle_DATA(self, _, session, envelope):
            if refusals:
                return refusals.pop(0)
            message = email.message_from_bytes(envelope.original_content, policy=email.policy.default)
            message.envelope, message.session = envelope, session
            server.messages.append(message)
            await asyncio.sleep(600 if silent_at == "DATA" else 0)
            return "250 OK"

        async def handle_QUIT(self, *_):
            await asyncio.sleep(600 if silent_at == "QUIT" else 0)
            return "221 Bye"

    server = Controller(Handler(), hostname="127.0.0.1", port=free_port(), server_hostname="test", **options)
    server.messages = []
    server.start()
    case.addCleanup(server.stop)
    return server
