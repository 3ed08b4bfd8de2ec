from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from support import EXAMPLES, Case, get, route, wait_until

FETCH = """
    const [url, method, body, done] = arguments;
    fetch(url, {method, body: JSON.stringify(body), headers: {"Content-Type": "application/json"}})
        .then((response) => response.json()).then(done, () => done("blocked"));
"""


def wait_for_texts(page, selector, expected):
    script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"
    WebDriverWait(page, 20).until(lambda _: page.execute_script(script, selector) == expected,
                                  f"{selector} never showed {expected}")


class Browser(Case):
    def test_the_blog_can_be_searched_and_read_and_shows_markup_as_text(self):
        blog, page = self.serve(EXAMPLES / "blog"), self.browser()
        account = {"name": "Test", "email": "test@example.com", "password": "a test password"}
        title = "<script>document.title = 'run'</script> scones"
        blog.call("POST /posts", {"title": title, "content": "."}, blog.call("POST /auth/signup", account)[1]["token"])

        page.get(blog.url)
        self.assertEqual(page.find_element(By.TAG_NAME, "body").value_of_css_property("font-family"),
                         "Georgia, serif")
        page.find_element(By.CSS_SELECTOR, "button[value=baking]").click()
        wait_for_texts(page, "article h2", ["Bread with four ingredients"])
        page.find_element(By.NAME, "q").send_keys("scones\n")
        wait_for_texts(page, "article h2", [title])
        page.find_element(By.CSS_SELECTOR, "article a").click()
        wait_for_texts(page, "article h1", [title])
        self.assertEqual(page.title, title + " · Pot & Plot")

    def test_a_page_of_another_origin_can_call_the_todo_api_but_not_the_blog(self):
        todo, blog, home = (self.serve(EXAMPLES / name, "--db", "memory:") for name in ("todo", "blog", "shop"))
        page = self.browser()
        page.get(home.url + "/_deck/health")
        made = page.execute_async_script(FETCH, todo.url + "/todos", "POST", {"title": "From afar"})
        self.assertEqual(page.execute_async_script(FETCH, made["url"], "PATCH", {"completed": True}),
                         {**made, "completed": True})
        self.assertEqual(page.execute_async_script(FETCH, blog.url + "/posts/1/views", "POST", {}), "blocked")

    def test_the_query_builder_previews_as_rules_are_added_and_saves(self):
        bookmarks, page = self.serve(EXAMPLES / "bookmarks"), self.browser()
        page.get(bookmarks.url)
        wait_for_texts(page, "#count", ["4 cards"])
        self.assertFalse(page.find_element(By.ID, "none-tag").is_displayed())
        page.find_element(By.ID, "all-tag").send_keys("kitchen\n")
        wait_for_texts(page, "#count", ["3 cards"])
        page.find_element(By.ID, "more").click()
        page.find_element(By.ID, "any-tag").send_keys("recipe\n<b>\n")
        page.find_element(By.ID, "none-tag").send_keys("tried\n")
        wait_for_texts(page, "#cards a", ["Red lentil soup"])
        page.find_element(By.CSS_SELECTOR, "[aria-label='Remove <b>']").click()
        page.find_element(By.ID, "name").send_keys("To cook\n")
        wait_for_texts(page, "#saved button", ["Still to try", "Weeknight cooking", "To cook"])
        self.assertEqual(bookmarks.call("GET /collections")[1][-1]["query"],
                         {"all": ["kitchen"], "any": ["recipe"], "none": ["tried"]})

    def test_a_collection_can_be_loaded_edited_and_deleted(self):
        bookmarks, page = self.serve(EXAMPLES / "bookmarks"), self.browser()
        bookmarks.call("PATCH /collections/untried", {"query": {"all": None, "none": ["tried"]}})
        page.get(bookmarks.url)
        wait_for_texts(page, "#count", ["4 cards"])
        page.find_element(By.CSS_SELECTOR, "#saved button").click()
        wait_for_texts(page, "#saved [aria-pressed=true], #count", ["Still to try", "2 cards"])
        page.find_element(By.ID, "name").send_keys(" out\n")
        wait_for_texts(page, "#saved button", ["Still to try out", "Weeknight cooking"])
        page.find_element(By.ID, "delete").click()
        page.switch_to.alert.accept()
        wait_for_texts(page, "#saved button, #loaded", ["Weeknight cooking", "A new collection"])

    def test_the_tag_manager_renames_and_deletes_tags_but_not_slugs(self):
        bookmarks, page = self.serve(EXAMPLES / "bookmarks"), self.browser()
        page.get(f"{bookmarks.url}/#tags")

        def labelled(label):
            selector = f"[aria-label='{label}']"
            return WebDriverWait(page, 20).until(lambda _: page.find_element(By.CSS_SELECTOR, selector))
        self.assertFalse(labelled("Name of kitchen").is_enabled())
        name = labelled("Name of quick")
        name.clear()
        name.send_keys("gifts")
        self.assertIn("A folder has this name", name.get_property("validationMessage"))
        name.send_keys("/ideas\n")
        labelled("Delete gifts/ideas").click()
        page.switch_to.alert.accept()
        wait_until(lambda: bookmarks.call("GET /cards/soup")[1]["tags"] == ["recipe", "kitchen"])

    def test_the_folder_view_shows_each_card_in_its_innermost_folder(self):
        bookmarks, page = self.serve(EXAMPLES / "bookmarks"), self.browser()
        page.get(f"{bookmarks.url}/#folders")
        wait_for_texts(page, "#folder-cards a", ["Sharpening on a whetstone", "Red lentil soup"])
        page.find_element(By.CSS_SELECTOR, "#tree ul button").click()
        wait_for_texts(page, "#folder-cards a", ["Overnight rye loaf"])
        Select(page.find_element(By.ID, "add-card")).select_by_value("soup")
        wait_for_texts(page, "#folder-count", ["2 cards in Bread"])
        page.find_element(By.CSS_SELECTOR, "#folder-cards button").click()
        wait_for_texts(page, "#folder-cards a", ["Red lentil soup"])
        Select(page.find_element(By.ID, "folder-parent")).select_by_value("")
        page.find_element(By.ID, "folder-name").send_keys("s\n")
        wait_for_texts(page, "#tree > li > button", ["Breads", "Gifts", "Kitchen"])

    def test_only_the_apps_own_page_can_post_a_form_with_its_cookie(self):
        def form_page(origin):
            forms = "".join(f'<form method="post" action="{origin}/{name}"><button id="{name}"></button></form>'
                            for name in ("pay", "paid"))
            return {"method": "GET", "path": "/", "response": {
                "headers": {"Content-Type": "text/html", **({} if origin else {"Set-Cookie": "user=ann"})},
                "body": forms}}
        app = self.serve(self.write("app.json", {"routes": [
            form_page(""), route("POST /pay", get("cookies.user")),
            route("POST /paid", get("cookies.user"), crossOrigin=True)]}), "--db", "memory:")
        other, page = self.serve(self.write("other.json", {"routes": [form_page(app.url)]})), self.browser()

        def submit(server, name):
            page.get(server.url)
            page.find_element(By.ID, name).click()
            return page.find_element(By.TAG_NAME, "pre").text
        self.assertEqual(submit(app, "pay"), '"ann"')
        self.assertIn('"status":403', submit(other, "pay"))
        self.assertEqual(submit(other, "paid"), '"ann"')
