"""Phones and tablets, worked with real touch events."""

from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from raygeo_core.io.scene_files import parse_token
from raygeo_core.plots.playground import playground_html
from raygeo_core.scenes.presets import STUDIO, default_scene
from tests.browser.drawn import places

SPATIAL = default_scene().changed(layout=STUDIO.in_dimension(3))


@pytest.fixture
def play(phone, tmp_path):
    def open_playground(scene=None):
        (tmp_path / "page.html").write_text(playground_html(scene or default_scene()), encoding="utf-8")
        tab = phone("page.html", url=tmp_path.as_uri())
        expect(tab.verdict).to_be_visible()
        return tab

    return open_playground


def point(tab, picture, name, kind="nodes"):
    return np.array(tab.at(tab.page.locator(f'{picture} [data-kind="{kind}"][data-name="{name}"]').first))


def floor(tab, picture):
    """A place near the left edge, where there is no point."""
    return np.array(tab.at(tab.page.locator(picture).first, 0.05, 0.6))


def edited(tab):
    tab.page.wait_for_url("**#*scene=*")
    return parse_token(parse_qs(urlsplit(tab.page.url).fragment)["scene"][0]).layout


@pytest.mark.tour
def test_a_finger_beside_a_node_drags_it_while_the_estimate_follows_in_view(play):
    tab = play()
    for part in (".verdict", ".plan", ".panels"):
        expect(tab.page.locator(part)).to_be_in_viewport(ratio=1)
    expect(tab.page.locator(".editor .hint")).to_contain_text("Tap to add")
    start, before = point(tab, ".plan", "n2"), places(tab)["n2"]
    tab.swipe(start + np.array([14, 12]), (0, -40), lift=False)
    tab.says("Following your hand")
    tab.page.wait_for_function(
        "y => document.querySelector('.panels [data-name=n2]').cy.baseVal.value < y", arg=before[1] - 35
    )
    assert point(tab, ".plan", "n2") == pytest.approx(start - (0, 40), abs=1)
    tab.touch("End")
    assert len(edited(tab).events) == 10 and tab.page.evaluate("scrollY") == 0


@pytest.mark.tour
@pytest.mark.parametrize(
    ("scene", "picture"),
    [(None, ".plan"), (None, ".panels"), (SPATIAL, ".plan")],
    ids=["plan", "estimate", "3D"],
)
def test_a_swipe_on_empty_floor_scrolls_the_page_and_changes_nothing(play, scene, picture):
    tab = play(scene)
    before = places(tab)
    tab.swipe(floor(tab, picture), (8, -120))
    tab.page.wait_for_function("scrollY > 50")
    assert np.array(list(places(tab).values())) == pytest.approx(np.array(list(before.values())))
    expect(tab.page.locator('.plan [data-kind="events"]')).to_have_count(10)


@pytest.mark.tour
def test_a_swipe_sideways_turns_a_3d_scene(play):
    tab = play(SPATIAL)
    tab.swipe(floor(tab, ".panels"), (90, 0))
    expect(tab.page.get_by_role("button", name="Reset the view")).to_be_visible()


@pytest.mark.tour
def test_a_tapped_node_gets_a_ring_that_turns_it(play):
    tab = play()
    node = point(tab, ".plan", "n1")
    tab.page.touchscreen.tap(*node)
    ring = point(tab, ".plan", "n1", "handle")
    tab.swipe(ring, node + np.array([0, -44]) - ring)
    turned = edited(tab).nodes[0]
    assert turned.position == STUDIO.nodes[0].position and turned.angles_deg[0] == pytest.approx(90, abs=3)


@pytest.mark.tour
def test_a_finger_pulls_the_estimate_and_two_fingers_add_nothing(play):
    tab = play()
    start = point(tab, ".panels", "n2")
    tab.swipe(start, (0, -30), lift=False)
    tab.says("Holding n2")
    tab.touch("End")
    tab.says("It slid back")
    assert tab.page.evaluate("scrollY") == 0
    empty = floor(tab, ".plan")
    for fingers in ([empty, empty + np.array([0, 40])], [empty]):
        tab.touch("Start", *fingers)
        tab.touch("End")
    assert len(edited(tab).events) == 11


def test_every_control_and_point_of_the_sandbox_fits_a_finger(play):
    tab = play()
    tab.menu()
    targets = tab.page.locator(".sandbox :is(button, select, [type=range], .boxes label, .target):visible")
    sizes = targets.evaluate_all(
        "all => all.map(one => one.getBoundingClientRect()).map(b => [b.width, b.height])"
    )
    assert len(sizes) > 50 and np.min(sizes) >= 43.5
    expect(tab.menu()).to_be_in_viewport(ratio=1)
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 390


@pytest.mark.tour
@pytest.mark.parametrize("page", ["", "learn?lesson=fewest-doas"])
@pytest.mark.parametrize("size", [(390, 844), (820, 1180)], ids=["phone", "tablet"])
def test_the_app_has_the_truth_and_the_estimate_in_view_and_no_sidebar(phone, page, size):
    tab = phone(page, size=size)
    expect(tab.page.get_by_test_id("stSidebar")).not_to_be_in_viewport(ratio=0.1)
    for part in (".plan", ".panels"):
        expect(tab.page.locator(part)).to_be_in_viewport(ratio=0.99)


@pytest.mark.tour
def test_on_explore_a_finger_drags_a_node_and_a_swipe_scrolls(phone):
    tab = phone()
    tab.swipe(point(tab, ".plan", "n2"), (0, -40))
    tab.page.wait_for_url("**scene=*")
    tab.settle()
    assert tab.scene.layout.nodes[1].position[1] > STUDIO.nodes[1].position[1] + 1
    main = tab.page.get_by_test_id("stMain")
    expect(main).to_have_js_property("scrollTop", 0)
    tab.swipe(floor(tab, ".plan"), (0, -120))
    expect(main).not_to_have_js_property("scrollTop", 0)
