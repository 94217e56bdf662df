import pytest
from playwright.sync_api import expect

from benchmarks.browser import CHROMIUM, launch, serve
from tests.browser.tab import Tab

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser():
    if not CHROMIUM:
        pytest.skip("install Chromium, or set RAYGEO_CHROMIUM to a browser's path")
    with launch() as launched:
        yield launched


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("server") / "log"
    with path.open("w") as log, serve(log=log) as running:
        yield running
    assert "Traceback" not in path.read_text()


@pytest.fixture
def visit(browser, server):
    """Opens tabs of one browser window. The test fails on any exception or outside request in them."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(60_000)
    tabs = []

    def open_tab(page="", scene=None, url=None):
        tabs.append(Tab(context.new_page(), url or server.url))
        return tabs[-1].open(page, scene)

    yield open_tab
    try:
        for tab in tabs:
            tab.check()
    finally:
        context.close()
