"""Runs the built binary, and talks to it over loopback."""
import contextlib
import http.client
import json
import os
import re
import resource
import secrets
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from cluster import free_port, psql

ROOT = Path(__file__).resolve().parents[2]
DECK = ROOT / os.environ.get("DECK_TEST_BINARY", "build/release/deck")
EXAMPLES = ROOT / "examples"
IS_SANITIZED = "DECK_TEST_BINARY" in os.environ


def deck(*words, **options):
    return subprocess.run([DECK, *map(str, words)], capture_output=True, text=True, timeout=120, **options)


def node_tool(name, *words, **options):
    """Runs one of the tools of package.json, which may call nobody."""
    quiet = {"REDOCLY_TELEMETRY": "off", "REDOCLY_SUPPRESS_UPDATE_NOTICE": "true"}
    return subprocess.run([ROOT / "node_modules/.bin" / name, *map(str, words)], capture_output=True, text=True,
                          timeout=120, env={**os.environ, **quiet}, **options)


def memory_cap(mebibytes):
    """For `preexec_fn`. A sanitizer reserves terabytes, so its builds run without a cap."""
    def cap():
        if not IS_SANITIZED:
            resource.setrlimit(resource.RLIMIT_DATA, (mebibytes << 20, mebibytes << 20))
    return cap


def get(path):
    return {"$get": path}


def db(verb, collection, **parameters):
    return {f"$db{verb}": {"collection": collection, **parameters}}


def route(signature, body, **more):
    method, path = signature.split()
    return {"method": method, "path": path, "response": {"body": body}, **more}


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "what the test waited for never happened"
        time.sleep(0.02)


class Client:
    def __init__(self, port):
        self.port = port

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)

    def call(self, signature, body=None, token=None):
        """Gives the status and the parsed body."""
        with contextlib.closing(self.connect()) as connection:
            connection.request(*signature.split(), None if body is None else json.dumps(body),
                               {"Authorization": f"Bearer {token}"} if token else {})
            response = connection.getresponse()
            return response.status, json.loads(response.read() or "null")

    def fetch(self, signature, headers=None, body=None):
        """Gives the status, the headers and the bytes of the body."""
        with contextlib.closing(self.connect()) as connection:
            connection.request(*signature.split(), body, headers or {})
            response = connection.getresponse()
            return response.status, response.headers, response.read()

    def is_healthy(self):
        with contextlib.suppress(OSError):
            return self.call("GET /_deck/health")[0] == 200


class Server(Client):
    def __init__(self, config, log, *flags, **options):
        self.process = subprocess.Popen([DECK, "serve", config, "--port", "0", *flags],
                                        stdout=subprocess.PIPE, stderr=log, text=True, **options)
        started = re.search(r"(https?://[\d.]+:(\d+))", self.process.stdout.readline())
        assert started, Path(log.name).read_text()
        self.url = started[1]
        super().__init__(int(started[2]))

    def stop(self):
        self.process.terminate()
        self.process.stdout.close()
        return self.process.wait(30)


class Case(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.database = f"sqlite:{self.folder}/data.db"

    def write(self, name, content):
        (self.folder / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return self.folder / name

    def serve(self, config, *flags, **options):
        with open(self.folder / "log", "a") as log:
            server = Server(config, log, "--db", self.database, *flags, **options)
        self.addCleanup(lambda: self.assertIn(server.stop(), (0, -signal.SIGKILL), self.log()[-5000:]))
        return server

    def new_postgres(self, settings=""):
        """The URL of a new database on the server that `./dev test` starts."""
        server, name = os.environ["DECK_TEST_POSTGRES"], "test_" + secrets.token_hex(8)
        psql(server, f"CREATE DATABASE {name} {settings}")
        self.addCleanup(psql, server, f"DROP DATABASE {name} WITH (FORCE)")
        return f"{server.rsplit('/', 1)[0]}/{name}"

    def behind_nginx(self, *nodes):
        """A client of nginx, set up for two servers as docs/deployment.md says."""
        port = free_port()
        documented = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.DOTALL)[1]
        site = re.sub(r"10\.0\.0\.(\d):8080", lambda found: f"127.0.0.1:{nodes[int(found[1]) - 1].port}", documented)
        paths = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        self.write("nginx.conf", "daemon off; master_process off; pid pid; events {} "
                   f"http {{ access_log off; {paths} {site.replace('listen 80', f'listen 127.0.0.1:{port}')} }}")
        nginx = self.enterContext(subprocess.Popen(
            ["/usr/sbin/nginx", "-p", self.folder, "-c", "nginx.conf", "-e", "errors"]))
        self.addCleanup(nginx.terminate)
        proxy = Client(port)
        wait_until(proxy.is_healthy)
        return proxy

    def subscribe(self, client, path, token=None):
        """The data of each event of a stream that is live."""
        connection = self.enterContext(contextlib.closing(client.connect()))
        connection.request("GET", path, headers={"Authorization": token} if token else {})
        stream = connection.getresponse()
        self.assertEqual((stream.status, stream.readline()), (200, b": live\n"))
        return (json.loads(line[5:]) for line in stream if line.startswith(b"data:"))

    def log(self):
        return (self.folder / "log").read_text()

    def browser(self):
        from selenium import webdriver
        from selenium.webdriver.chrome.service import Service

        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                     "disable-background-networking", "disable-component-update"):
            options.add_argument("--" + flag)
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        self.addCleanup(driver.quit)
        driver.implicitly_wait(10)
        return driver
