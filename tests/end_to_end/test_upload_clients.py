"""Real clients upload a file with an awkward name."""
import json
import subprocess

import requests
from selenium.webdriver.common.by import By
from support import EXAMPLES
from test_browser import wait_for_texts
from uploads import WithFiles, picture

NAME, CONTENT = 'a "größe"; 报告 100%.bin', bytes(range(256)) * 5000 + b"\r\n--"
FETCH = """
    const [url, name] = process.argv.slice(1), body = new FormData();
    body.set("any", new Blob([require("fs").readFileSync(0)]), name);
    fetch(url, {method: "POST", body, headers: {"X-User": "ann"}}).then((answer) => answer.text()).then(console.log);
"""


class Clients(WithFiles):
    def check(self, answer):
        self.assertEqual(json.loads(answer)["any"]["name"], NAME)
        self.assertTrue(self.fetch("GET /t/1/any")[2] == CONTENT)

    def test_curl(self):
        (self.folder / "file").write_bytes(CONTENT)
        field = f"any=@{self.folder}/file;filename={json.dumps(NAME, ensure_ascii=False)}"
        self.check(subprocess.check_output(["curl", "-s", "--noproxy", "*", "-H", "X-User: ann", "-F", field,
                                            self.start().url + "/t"]))

    def test_node(self):
        self.check(subprocess.check_output(["node", "-e", FETCH, self.start().url + "/t", NAME], input=CONTENT))

    def test_requests(self):
        with requests.Session() as session:
            session.trust_env = False
            self.check(session.post(self.start().url + "/t", files={"any": (NAME, CONTENT)},
                                    headers={"X-User": "ann"}).text)

    def test_chromium_gives_a_post_of_the_blog_a_cover(self):
        blog, page = self.serve(EXAMPLES / "blog"), self.browser()
        account = {"name": "Test", "email": "test@example.com", "password": "a test password"}
        token = blog.call("POST /auth/signup", account)[1]["token"]
        blog.call("POST /posts", {"title": "Ferns", "content": "."}, token)
        page.get(blog.url)
        page.add_cookie({"name": "deck_session", "value": token})
        page.get(blog.url + "/read/4")
        (self.folder / NAME).write_bytes(picture("JPEG", (3000, 1000)))
        page.find_element(By.NAME, "cover").send_keys(str(self.folder / NAME))
        page.find_element(By.CSS_SELECTOR, ".upload button").click()
        wait_for_texts(page, ".upload button", ["Replace the cover"])
        width = "const image = document.images[0]; image.decode().then(() => arguments[0](image.naturalWidth))"
        self.assertEqual(page.execute_async_script(width), 1400)
        self.assertEqual(blog.call("GET /posts/4")[1]["cover"]["name"], NAME)
