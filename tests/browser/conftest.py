import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.browser import CHROMIUM, serve
from raygeo_core.plots.embed import player_html
from tests.browser.drawn import THEMES
from tests.browser.tab import Tab

expect.set_options(timeout=60_000)

# Nothing but loopback can be reached. Blocking requests one by one would turn the browser's cache off.
FLAGS = (
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.*, EXCLUDE localhost",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
)


@pytest.fixture(scope="package")
def browser():
    if not CHROMIUM:
        pytest.skip("install Chromium, or set RAYGEO_CHROMIUM to a browser's path")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        yield launched
        launched.close()


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("server") / "log"
    with path.open("w") as log, serve(log=log) as running:
        yield running
    assert "Traceback" not in path.read_text()


@pytest.fixture(scope="package")
def window(browser):
    """One for all tests, so that Streamlit's scripts are fetched and compiled once."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(60_000)
    yield context
    context.close()


@pytest.fixture
def visit(window, request):
    """Opens tabs of one browser window. The test fails on any exception or outside request in them."""
    tabs = []

    def open_tab(page="", scene=None, url=None):
        tabs.append(Tab(window.new_page(), url or request.getfixturevalue("server").url))
        return tabs[-1].open(page, scene)

    yield open_tab
    try:
        for tab in tabs:
            tab.check()
    finally:
        for tab in tabs:
            tab.forget()
        for page in window.pages:
            page.close()
        window.set_offline(False)
        window.clear_cookies()
        window.clear_permissions()


@pytest.fixture
def draw(visit, tmp_path):
    """Opens a storyboard in a player on a page of its own."""

    def open_player(drawn, theme="light"):
        paper, ink = THEMES[theme]
        body = f'<body style="width:620px;--jp-layout-color0:{paper};--jp-content-font-color1:{ink}">'
        (tmp_path / "page.html").write_text(
            f"<meta charset=utf-8>{body}{player_html(drawn)}", encoding="utf-8"
        )
        tab = visit("page.html", url=tmp_path.as_uri())
        expect(tab.page.locator(".panels .target").first).to_be_attached()
        return tab

    return open_player


@pytest.fixture
def phone(browser, request):
    """Opens pages on a touch screen, which is a phone's unless another size is given."""
    tabs = []

    def open_tab(page="", scene=None, url=None, size=(390, 844)):
        context = browser.new_context(
            viewport={"width": size[0], "height": size[1]}, has_touch=True, is_mobile=True
        )
        context.set_default_timeout(60_000)
        tabs.append(Tab(context.new_page(), url or request.getfixturevalue("server").url))
        return tabs[-1].open(page, scene)

    yield open_tab
    try:
        for tab in tabs:
            tab.check()
    finally:
        for tab in tabs:
            tab.page.context.close()
