"""The playground, opened from a file. It also stands for the editor and the player, which are the app's own."""

from itertools import combinations
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from raygeo_core.analysis.minima.find import find_minima
from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.io.scene_files import parse_scene, parse_token, scene_token
from raygeo_core.plots.playground import playground_html
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import FAILURES, PRESETS, STUDIO, default_scene

TRAP = FAILURES["A ray local minimum"].scene()


@pytest.fixture
def play(visit, tmp_path):
    def open_playground(scene=None, fragment=""):
        (tmp_path / "page.html").write_text(playground_html(scene), encoding="utf-8")
        tab = visit(f"page.html{fragment}", url=tmp_path.as_uri())
        expect(tab.verdict).to_be_visible()
        return tab

    return open_playground


def point(tab, picture, name, kind="nodes"):
    return np.array(tab.at(tab.page.locator(f'{picture} [data-kind="{kind}"][data-name="{name}"]').first))


def saved(tab):
    tab.page.get_by_role("button", name="More settings").click()
    scene = parse_scene(tab.download("Save the scene"), "scene.json")
    tab.page.keyboard.press("Escape")
    return scene


def error_of(scene):
    """As the app words it."""
    return judge(scene.calibrate(), scene.geometry()).detail


@pytest.mark.tour
def test_presets_get_the_apps_verdicts(play):
    tab = play()
    for name in ("A meeting table", "Too few events", "A ray local minimum", "A collapse"):
        scene = {**PRESETS, **FAILURES}[name].scene()
        tab.page.get_by_label("Scene", exact=True).select_option(name)
        expect(tab.verdict).to_contain_text(judge(scene.calibrate(), scene.geometry()).headline)
    tab.page.get_by_label("Scene", exact=True).select_option("Outliers")
    expect(tab.page.locator(".verdict.bad")).to_contain_text("outliers")


@pytest.mark.tour
def test_an_edited_scene_is_in_the_address_and_opens_in_the_app_with_the_same_answer(play):
    tab = play()
    for name in ("More settings", "3D", "More settings"):
        tab.page.get_by_role("button", name=name).click()
    start = point(tab, ".plan", "n2")
    tab.drag(start, start - 30)
    tab.page.mouse.click(*(start + np.array([-70, 5])))
    tab.page.get_by_label("Beside it").select_option("ray")
    tab.page.wait_for_url("**beside=ray")
    scene = saved(tab)
    assert (scene.layout.dim, len(scene.layout.events)) == (3, 11)
    assert scene.layout.events[:10] == STUDIO.in_dimension(3).events
    assert parse_token(parse_qs(urlsplit(tab.page.url).fragment)["scene"][0]) == scene
    tab.page.reload()
    expect(tab.page.locator(".raygeo .panels > *")).to_have_count(2)
    expect(tab.verdict).to_contain_text(error_of(scene))


@pytest.mark.tour
def test_a_slider_acts_while_it_moves(play):
    tab = play()
    slider = tab.page.get_by_label("DoA noise")
    tab.page.mouse.move(*tab.at(slider, 0.07))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.at(slider, 0.11), steps=3)
    scene = default_scene().with_measuring(doa_noise_deg=float(slider.input_value()))
    assert scene.measuring.doa_noise_deg > 1.5
    expect(tab.page.locator(".readout")).to_contain_text(error_of(scene), ignore_case=True)
    tab.page.mouse.up()
    expect(tab.verdict).to_contain_text(error_of(scene))
    expect(tab.page.locator(".readout")).to_be_hidden()


@pytest.mark.tour
@pytest.mark.parametrize(
    ("fragment", "message"),
    [
        ("#scene=abc", "damaged"),
        (f"#scene={scene_token(TRAP)[:-20]}", "cut short"),
        (f"#scene={scene_token(TRAP.with_estimating(method='auto'))}", "cannot do"),
        (f"#scene={scene_token(TRAP)}&beside=nothing", "cannot do"),
    ],
    ids=["nonsense", "cut", "auto", "beside"],
)
def test_a_bad_address_is_explained(play, fragment, message):
    tab = play(fragment=fragment)
    expect(tab.page.get_by_role("alert")).to_contain_text(message)
    assert saved(tab) == default_scene()


@pytest.mark.tour
def test_the_gallery_counts_as_python_does_and_a_card_is_saved_as_a_start(play):
    tab = play(TRAP)
    expect(tab.page.locator(".minima")).to_have_attribute("aria-busy", "false")
    cards = tab.page.locator(".gallery button")
    minima = find_minima(TRAP.measure(), "ray", 200, TRAP.estimating.seed)
    assert [int(text.splitlines()[-1].split()[0]) for text in cards.all_inner_texts()] == [
        one.count for one in minima
    ]
    cards.last.click()
    tab.page.wait_for_url("**start=*")
    assert saved(tab).calibrate().trace.costs[-1] == pytest.approx(minima[-1].cost, rel=1e-3)


def cost(tab):
    return float(
        tab.page.locator(".readout span").inner_text().split(": ")[1].split(",")[0].replace("−", "-")
    )


@pytest.mark.tour
@pytest.mark.parametrize("kind", ["nodes", "handle"])
@pytest.mark.parametrize("dim", [2, 3])
def test_a_held_node_costs_and_slides_back(play, dim, kind):
    scene = default_scene().changed(layout=STUDIO.in_dimension(dim))
    tab, least = play(scene), scene.calibrate().trace.costs[-1]
    home, start = point(tab, ".panels", "n2"), point(tab, ".panels", "n2", kind)
    pull = np.array([-30, 25])
    tab.page.mouse.move(*start)
    tab.page.mouse.down()
    tab.page.mouse.move(*(start + pull), steps=4)
    tab.says("Holding n2")
    assert point(tab, ".panels", "n2") == pytest.approx(home + pull * (kind == "nodes"), abs=1)
    assert cost(tab) > 1.5 * least
    tab.page.mouse.up()
    tab.says("It slid back")
    assert cost(tab) == pytest.approx(least, rel=0.01)
    assert point(tab, ".panels", "n2") == pytest.approx(home, abs=0.5)


@pytest.mark.tour
def test_the_keyboard_pulls_a_node_out_of_a_local_minimum(play):
    tab = play(FAILURES["A ray minimum in the plane"].scene())
    stuck = point(tab, ".panels", "n3")
    left, up = np.round((stuck - tab.at(tab.page.locator(".panels .ghost").nth(2))) / 12).astype(int)
    assert left > 5 and up > 5
    tab.page.locator(".panels > svg").focus()
    for key in ["n"] * 3 + ["ArrowUp"] * up + ["ArrowLeft"] * left:
        tab.page.keyboard.press(key, delay=20)
    tab.says("Holding n3")
    tab.page.keyboard.press("Enter")
    tab.says("a lower minimum: the right one")
    assert cost(tab) == 0
    tab.page.keyboard.press("Escape")
    assert point(tab, ".panels", "n3") == pytest.approx(stuck, abs=0.5)


@pytest.mark.tour
def test_labels_keep_off_each_other_and_a_phone_has_no_overflow(play):
    tab = play(default_scene().changed(layout=Layout.random(12, 24, (10, 10, 3), 0)))
    tab.menu().get_by_label("Event names").check()
    for picture, least in ((".plan", 12), (".panels", 25)):
        # The letters fill about the middle half of a line's height.
        boxes = tab.page.locator(f"{picture} .name").evaluate_all(
            "all => all.map(one => one.getBBox()).map(b => [b.x + 1, b.y + b.height / 4, b.width - 2, b.height / 2])"
        )
        assert len(boxes) >= least
        for a, b in combinations(boxes, 2):
            assert any(a[k] + a[k + 2] <= b[k] or b[k] + b[k + 2] <= a[k] for k in (0, 1))
    tab.page.set_viewport_size({"width": 360, "height": 740})
    assert tab.page.evaluate("() => document.documentElement.scrollWidth") == 360


def test_an_emptied_scene_is_explained_and_can_be_built_up_again(play):
    tab = play(default_scene().changed(layout=STUDIO.changed(events=[])))
    expect(tab.verdict).to_contain_text("no events")
    tab.page.mouse.click(*tab.at(tab.page.locator(".plan")))
    expect(tab.verdict).to_contain_text("Cannot be solved")


@pytest.mark.tour
@pytest.mark.parametrize("picture", [".plan", ".panels"])
def test_a_turn_ring_shows_only_while_its_node_is_pointed_at(play, picture):
    tab = play()
    ring = tab.page.locator(f'{picture} [data-kind="handle"][data-name="n2"] + .ring')
    expect(ring).to_have_css("opacity", "0")
    tab.page.mouse.move(*point(tab, picture, "n2"))
    expect(ring).to_have_css("opacity", "1")
    tab.page.mouse.move(0, 0)
    expect(ring).to_have_css("opacity", "0")


def test_the_lesson_on_why_rays_work_is_in_the_file(play):
    tab = play()
    tab.page.get_by_role("button", name="Why rays work").click()
    expect(tab.page.locator(".cost-surface")).to_have_count(2)
    expect(tab.page.locator(".cost-surface").first).to_be_in_viewport()
