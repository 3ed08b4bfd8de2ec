"""The pages of accounts in Chromium, with a real OpenID provider on loopback."""
import subprocess

from cluster import free_port
from selenium.webdriver.common.by import By
from support import ROOT
from test_accounts import ANN, WithAccounts
from test_browser import wait_for_texts

HOME = {"method": "GET", "path": "/", "response": {"headers": {"Content-Type": "text/html"}, "body": {
    "$renderString": "<h1>{{request.user.email}} {{request.user.verified}}</h1>"}}}


class Pages(WithAccounts):
    def submit(self, **fields):
        for name, text in fields.items():
            self.page.find_element(By.NAME, name).clear()
            self.page.find_element(By.NAME, name).send_keys(text)
        self.page.find_element(By.TAG_NAME, "button").click()

    def follow(self, text):
        self.page.find_element(By.LINK_TEXT, text).click()

    def shows(self, heading):
        wait_for_texts(self.page, "h1", [heading])

    def test_sign_up_verification_and_reset(self):
        server, self.page = self.start({"signUpFields": ["name"]}, routes=[HOME]), self.browser()
        self.page.get(server.url + "/auth/signup")
        self.submit(**ANN, name="Ann")
        self.shows("ann@example.com false")
        self.page.get(self.link(1))
        self.submit()
        self.follow("Continue")
        self.shows("ann@example.com true")

        self.page.get(server.url + "/auth/login")
        self.follow("Forgot your password?")
        self.shows("Reset your password")
        self.submit(email=ANN["email"])
        self.shows("Check your mail")
        self.page.get(self.link(2))
        self.submit(password="the second password")
        self.follow("Sign in")
        self.shows("Sign in")
        self.submit(**ANN)
        wait_for_texts(self.page, "[role=alert]", ["wrong email address or password"])
        self.submit(password="the second password")
        self.shows("ann@example.com true")

    def test_sign_in_through_an_openid_provider(self):
        port = free_port()
        server = self.start({"providers": {"work": {
            "issuer": f"http://127.0.0.1:{port}", "clientId": "deck", "clientSecret": "a secret: 100%"}}},
                            routes=[HOME])
        provider = self.enterContext(subprocess.Popen(
            ["node", ROOT / "tests/end_to_end/tools/openid_provider.js", str(port),
             server.url + "/auth/with/work/callback"],
            stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True))
        self.addCleanup(provider.terminate)
        self.assertIn("ready\n", provider.stdout)
        self.page = self.browser()
        self.page.get(server.url + "/auth/login")
        self.follow("Continue with Work")
        self.submit(login="bob", password="any")
        self.shows("Authorize")
        self.submit()
        self.shows("bob@example.com true")
