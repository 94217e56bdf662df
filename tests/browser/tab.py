"""A browser tab, worked with the real mouse and keyboard."""

from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import Error as BrowserError
from playwright.sync_api import TimeoutError as BrowserTimeoutError
from playwright.sync_api import expect

from raygeo_core.io.scene_files import parse_token, scene_token

WATCH = Path(__file__).with_name("watch.js")
# A scroll event comes with the next frame, and a late one would close a menu.
INTO_VIEW = """async (one) => {
  one.scrollIntoViewIfNeeded();
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
}"""


class Tab:
    def __init__(self, page, url):
        self.page, self.url, self.faults = page, url, []
        page.add_init_script(path=WATCH)
        page.on("pageerror", lambda error: self.faults.append(error))
        page.on("request", self._note_request)

    def _note_request(self, request):
        if not request.url.startswith((self.url, "blob:", "data:")):
            self.faults.append(f"outside request to {request.url}")

    def forget(self):
        """Leave nothing in the browser for the next test."""
        with suppress(BrowserError):
            self.page.evaluate("localStorage.clear()")

    def open(self, name, scene):
        self.page.goto(f"{self.url}/{name}" + (f"?scene={scene_token(scene)}" if scene else ""))
        if self.url.startswith("http"):
            self.page.wait_for_selector(".st-key-chrome", state="attached")
            self.settle()
        return self

    @contextmanager
    def lagging(self):
        """What the server sends meanwhile arrives only afterwards, and all at once."""
        self.page.evaluate("() => { window.held = []; }")
        yield
        self.page.evaluate("() => { const all = held; held = null; all.forEach((deliver) => deliver()); }")
        self.settle()

    def check(self):
        shown = [] if self.page.is_closed() else self.page.get_by_test_id("stException").all_inner_texts()
        faults = [*self.faults, *shown]
        assert not faults, faults

    def settle(self):
        self.page.evaluate("settled()")
        self.check()

    @property
    def scene(self):
        """As the server has it: the address follows the scene."""
        return parse_token(parse_qs(urlsplit(self.page.url).query)["scene"][0])

    @property
    def verdict(self):
        return self.page.locator(".verdict").first

    def part(self, key):
        return self.page.locator(f".st-key-{key}")

    def says(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()
        self.settle()

    def tap(self, text):
        """Click a label, a fold or a segment by its text."""
        self.page.get_by_text(text, exact=True).first.click()
        self.settle()

    def go(self, title):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
        self.settle()

    def pick(self, label, option):
        """A menu closes when its box moves, as it does while a fold opens, so it may take another click."""
        box = self.page.get_by_role("combobox", name=label).first
        entry = self.page.get_by_role("option", name=option, exact=True)
        for _ in range(5):
            if not entry.is_visible():
                self.page.mouse.click(*self.at(box))
            with suppress(BrowserTimeoutError):
                return entry.click(timeout=10_000)
        raise AssertionError(f"{label} does not offer {option}")

    def choose(self, label, option):
        self.pick(label, option)
        self.settle()

    def type(self, label, text, key="Enter"):
        field = self.page.get_by_label(label, exact=True).first
        field.fill(str(text))
        field.press(key)
        self.settle()

    def upload(self, label, name, data):
        uploader = self.page.get_by_test_id("stFileUploader").filter(
            has=self.page.get_by_text(label, exact=True)
        )
        uploader.locator("input[type=file]").set_input_files(
            {"name": name, "mimeType": "text/plain", "buffer": data}
        )
        self.settle()

    def download(self, name, within=None):
        with self.page.expect_download() as download:
            (within or self.page).get_by_role("button", name=name).first.click()
        return Path(download.value.path()).read_bytes()

    def menu(self, within=None):
        """Opens a player's menu, and gives its panel."""
        button = (within or self.page).get_by_role("button", name="View and save").first
        if button.get_attribute("aria-expanded") == "false":
            button.click()
        return button.locator("+ .sheet")

    def at(self, locator, x=0.5, y=0.5):
        locator.evaluate(INTO_VIEW)
        box = locator.bounding_box() or locator.bounding_box()  # a redraw may replace it in between
        return box["x"] + x * box["width"], box["y"] + y * box["height"]

    def point(self, key, name, kind="nodes"):
        """Where a node, an event or a handle is, in the first picture of a widget."""
        return self.at(self.part(key).locator(f'[data-kind="{kind}"][data-name="{name}"]').first)

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    @cached_property
    def _devtools(self):
        return self.page.context.new_cdp_session(self.page)

    def touch(self, kind, *spots):
        """A real touch event, "Start", "Move" or "End", with the fingers that are down."""
        fingers = [{"x": float(x), "y": float(y), "id": k} for k, (x, y) in enumerate(spots)]
        self._devtools.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})

    def swipe(self, start, by, lift=True):
        self.touch("Start", start)
        for step in range(1, 7):
            self.touch("Move", (start[0] + by[0] * step / 6, start[1] + by[1] * step / 6))
        if lift:
            self.touch("End")

    def click_chart(self, key, x, y):
        spot = self.at(self.part(key).locator(".nsewdrag"), x, y)
        self.page.mouse.move(spot[0] - 1, spot[1])
        self.settle()  # Plotly takes a click only on what it has seen hovered
        self.page.mouse.click(*spot)
        self.settle()

    def iterations(self, key):
        """Of each panel of a player."""
        return (
            self.part(key)
            .locator(".panels > svg")
            .evaluate_all("all => all.map(one => +one.dataset.iteration)")
        )
