import io
import json
from functools import partial
from xml.etree import ElementTree

import pytest
from PIL import Image
from playwright.sync_api import expect

from benchmarks.browser import serve
from pages.views.shell import PAGES
from raygeo_core.io.scene_files import parse_scene, scene_json, scene_token
from raygeo_core.scenes.presets import PRESETS, STUDIO, default_scene
from raygeo_core.search.methods import titled

PLACED = default_scene().changed(
    layout=STUDIO.changed(
        nodes=[STUDIO.nodes[0].changed(name="<i>door</i>", position=(1.23456789, 2)), *STUDIO.nodes[1:]]
    )
)
PLACED = PLACED.with_measuring(seed=9, doa_noise_deg=1.7).with_estimating(method="ray", seed=5, lam=0.3)


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.tour
def test_a_link_is_the_first_request_to_a_fresh_server(visit, page):
    with serve() as fresh:
        tab = visit(page, PLACED, fresh.url)
        for title in PAGES.values():
            expect(tab.page.get_by_test_id("stTopNavLink").filter(has_text=title).first).to_be_visible()
        expect(tab.page).to_have_title(f"{PAGES[page]} · RayGeo")
        expect(tab.page.get_by_role("dialog")).to_have_count(0)
        tab.go("Explore")
        expect(tab.part("editor")).to_contain_text("<i>door</i>")
        assert tab.scene == PLACED


@pytest.mark.tour
def test_tabs_share_nothing_and_a_reload_loses_nothing(visit):
    first, second = visit(), visit()
    first.press("Randomise")
    second.choose("Method", titled("ml"))
    first.page.reload()
    expect(first.verdict).to_be_visible()
    assert first.scene.layout != STUDIO and first.scene.estimating.method == "ray+ml"
    assert second.scene == default_scene().with_estimating(method="ml")


@pytest.mark.tour
def test_scene_files_and_links_open_and_bad_ones_leave_the_scene_alone(visit):
    tab = visit(scene=PLACED)
    tab.press("Share")
    expect(tab.page.get_by_test_id("stCode").first).to_contain_text(f"{tab.url}/?scene={scene_token(PLACED)}")
    assert parse_scene(tab.download("Save the scene"), "saved") == PLACED
    newer = json.dumps({**json.loads(scene_json(PLACED)), "format_version": 99})
    for data, message in ((b"{", "damaged"), (newer.encode(), "Update RayGeo")):
        tab.upload("Open a scene file", "scene.json", data)
        expect(tab.page.get_by_role("alert").first).to_contain_text(message)
    tab.type("Open a link", f"{tab.url}/?scene={scene_token(default_scene())[:-9]}")
    expect(tab.page.get_by_role("alert").first).to_contain_text("cut short")
    assert tab.scene == PLACED
    other = PRESETS["The paper's room, in 3D"].scene()
    tab.upload("Open a scene file", "scene.json", scene_json(other).encode())
    assert tab.scene == other
    expect(visit("?scene=abc").page.get_by_role("alert")).to_contain_text("damaged")


@pytest.mark.tour
def test_share_makes_a_playground_of_the_scene(visit, tmp_path):
    tab = visit(scene=PLACED.with_estimating(method="auto"))
    tab.press("Share")
    tab.page.get_by_label("Title", exact=True).fill("Lab <1>")
    tab.page.get_by_label("Task", exact=True).fill("Get under 5 cm.")
    tab.press("Make the playground")
    tab.says("The playground leaves out auto")
    (tmp_path / "lab.html").write_bytes(tab.download("Save playground.html"))
    lab = visit("lab.html", url=tmp_path.as_uri()).page
    expect(lab.get_by_role("heading", name="Lab <1>")).to_be_visible()
    expect(lab.locator(".task")).to_have_text("Get under 5 cm.")
    expect(lab.locator(".plan")).to_contain_text("<i>door</i>")


@pytest.mark.tour
def test_the_report_plays_offline(visit, tmp_path):
    tab = visit(scene=PLACED)
    tab.tap("Errors and downloads")
    (tmp_path / "report.html").write_bytes(tab.download("HTML report"))
    report = visit("report.html", url=tmp_path.as_uri())
    run = report.page.locator("#run")
    expect(run.get_by_role("button", name="Pause")).to_be_visible()
    expect(run.get_by_role("button", name="Play", exact=True)).to_be_visible()
    expect(run).to_contain_text("<i>door</i>")
    expect(report.page.get_by_role("cell", name="<i>door</i>").first).to_be_visible()
    expect(report.page.locator("body")).to_contain_text("1.7°")


@pytest.mark.tour
def test_figures_download(visit):
    tab = visit(scene=PLACED)
    for page, key in (("Explore", "player"), ("Local minima", "residuals")):
        tab.go(page)
        if page == "Local minima":
            tab.press("More", "tab")
            tab.tap("Misses")
        tab.page.mouse.move(*tab.at(tab.part(key), 0.5, 0.3), steps=2)
        buttons = partial(tab.menu, tab.part(key)) if key == "player" else partial(tab.part, key)
        assert "<i>door</i>" in "".join(
            ElementTree.fromstring(tab.download("Download as SVG", buttons())).itertext()
        )
        image = Image.open(io.BytesIO(tab.download("Download as PNG", buttons())))
        assert image.width == pytest.approx(3 * tab.part(key).bounding_box()["width"], abs=6)
        assert len(image.convert("RGB").getcolors(10**6)) > 100


@pytest.mark.parametrize("page", ["", "compare", "local_minima", "learn"])
@pytest.mark.tour
def test_nothing_overflows_a_tablet_in_the_dark(visit, page):
    tab = visit(page)
    tab.page.emulate_media(color_scheme="dark")
    tab.page.set_viewport_size({"width": 820, "height": 1180})
    tab.page.reload()
    expect(tab.page.locator(".raygeo svg").first).to_be_visible()
    tab.settle()
    assert tab.page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
    assert (
        tab.page.locator(".raygeo").first.evaluate("one => getComputedStyle(one).color")
        == "rgb(233, 236, 242)"
    )
