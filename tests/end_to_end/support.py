"""Runs the built binary, and talks to it over loopback."""
import contextlib
import http.client
import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DECK = ROOT / "build/release/deck"
EXAMPLES = ROOT / "examples"


def deck(*words, **options):
    return subprocess.run([DECK, *map(str, words)], capture_output=True, text=True, timeout=120, **options)


class Server:
    def __init__(self, config, log, *flags):
        self.process = subprocess.Popen([DECK, "serve", config, "--port", "0", *flags],
                                        stdout=subprocess.PIPE, stderr=log, text=True)
        self.url, port = re.search(r"(https?://.*:(\d+))", self.process.stdout.readline()).groups()
        self.port = int(port)

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)

    def call(self, signature, body=None, token=None):
        """Gives the status and the parsed body."""
        with contextlib.closing(self.connect()) as connection:
            connection.request(*signature.split(), None if body is None else json.dumps(body),
                               {"Authorization": f"Bearer {token}"} if token else {})
            response = connection.getresponse()
            return response.status, json.loads(response.read() or "null")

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

    def serve(self, config, *flags):
        with open(self.folder / "log", "a") as log:
            server = Server(config, log, "--db", self.database, *flags)
        self.addCleanup(server.stop)
        return server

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
