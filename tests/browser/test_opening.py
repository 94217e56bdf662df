"""The opening at the top of a playground, and as Learn's first entry."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.typical import right_starts
from raygeo_core.io.scene_files import scene_token
from raygeo_core.plots.opening import LAYOUT, METHODS
from raygeo_core.plots.playground import playground_html
from raygeo_core.scenes.presets import default_scene

CONTROLS_IN_VIEW = """() => [...document.querySelectorAll("button, input, select, a, summary")].filter((one) => {
  const { top, bottom, width } = one.getBoundingClientRect();
  return width && bottom > 0 && top < innerHeight;
}).length"""
CUT_WORDS = """() => [...document.querySelectorAll(".film :is(text, h2, p, button)")].filter((one) => {
  const { left, right, bottom } = one.getBoundingClientRect();
  return left < 0 || right > innerWidth || bottom > innerHeight;
}).map((one) => one.textContent)"""


@pytest.fixture
def address(tmp_path):
    (tmp_path / "page.html").write_text(playground_html(), encoding="utf-8")
    return tmp_path.as_uri()


def timeline(tab):
    return tab.page.get_by_role("slider", name="Timeline of the opening")


def scores(tab):
    expect(tab.page.locator(".film")).not_to_have_attribute("aria-busy", "true")
    return [int(tab.page.locator(f'[data-method="{one}"]').get_attribute("data-score")) for one in METHODS]


@pytest.mark.tour
def test_it_plays_by_itself_pauses_and_ends_on_the_score_that_python_finds(visit, address):
    tab = visit("page.html", url=address)
    expect(timeline(tab)).not_to_have_value("0")
    tab.page.get_by_role("button", name="Pause").first.click()
    paused = timeline(tab).input_value()
    expect(tab.page.locator(".film")).not_to_have_attribute("aria-busy", "true")
    assert timeline(tab).input_value() == paused
    for time, words in ((9, "all that is known"), (16, "Angles get stuck. Rays find the true layout.")):
        timeline(tab).fill(str(time))
        expect(tab.page.locator(".film > .words")).to_contain_text(words)
    timeline(tab).press("End")
    assert tab.page.evaluate(CONTROLS_IN_VIEW) <= 6
    # A run of ml that chatters at a node is chaotic, so rounding decides a few of its starts.
    assert scores(tab) == pytest.approx([right_starts(LAYOUT, one) for one in METHODS], abs=3)
    expect(tab.page.locator(".film .credit")).to_contain_text("Woźniak")


@pytest.mark.tour
def test_skip_leads_to_the_sandbox_and_a_link_with_a_scene_has_no_opening(visit, address):
    tab = visit("page.html", url=address)
    tab.page.get_by_role("button", name=re.compile("Skip|The playground")).click()
    expect(tab.page.locator(".plan")).to_be_in_viewport(ratio=0.9)
    linked = visit(f"page.html#scene={scene_token(default_scene())}", url=address)
    expect(linked.verdict).to_be_in_viewport()
    expect(linked.page.locator(".film")).to_have_count(0)


@pytest.mark.tour
def test_a_dragged_device_is_solved_again_and_going_back_restores_the_room(visit, address):
    tab = visit("page.html", url=address)
    timeline(tab).press("End")
    before, grips = scores(tab), tab.page.locator(".film .target")
    first, second, third = (np.array(tab.at(grips.nth(k))) for k in range(3))
    pixels = (second[0] - first[0]) / (LAYOUT.nodes[1].position[0] - LAYOUT.nodes[0].position[0])
    tab.drag(third, third + np.array([-3.5, 1.5]) * pixels)
    nodes = list(LAYOUT.nodes)
    nodes[2] = nodes[2].changed(position=np.add(nodes[2].position, (-3.5, -1.5)).tolist())
    assert scores(tab) != before
    assert scores(tab) == pytest.approx(
        [right_starts(LAYOUT.changed(nodes=nodes), one) for one in METHODS], abs=8
    )
    timeline(tab).fill("19")
    assert scores(tab) == before


@pytest.mark.tour
def test_with_reduced_motion_it_is_a_row_of_stills(visit, address):
    tab = visit("page.html", url=address)
    tab.page.emulate_media(reduced_motion="reduce")
    stills = tab.page.locator(".film .screens > div")
    expect(stills).to_have_count(4)
    expect(timeline(tab)).to_be_hidden()
    expect(stills.last).to_contain_text("Rays succeed")
    assert len({one.bounding_box()["y"] for one in stills.all()}) == 1


@pytest.mark.tour
def test_on_a_phone_nothing_is_cut_a_finger_drags_and_a_swipe_scrolls(phone, address):
    tab = phone("page.html", url=address)
    for time in (1, 5, 9, 12, 16, 19, 21):
        timeline(tab).fill(str(time))
        assert not tab.page.evaluate(CUT_WORDS) and "NaN" not in tab.page.locator(".screens").inner_html()
    scores(tab)
    grip = tab.page.locator(".film .target").nth(2)
    x, y = tab.at(grip)
    tab.swipe((x, y), (0, -30))
    scores(tab)
    assert tab.at(grip) == pytest.approx((x, y - 30), abs=2) and tab.page.evaluate("scrollY") == 0
    tab.swipe(tab.at(tab.page.locator('[data-method="ray"]')), (0, -200))
    tab.page.wait_for_function("() => scrollY > 50")


@pytest.mark.tour
def test_new_here_leads_to_it_from_any_lesson_and_it_leads_on_to_why_rays(visit):
    tab = visit("learn?lesson=scale")
    tab.go("Explore")
    tab.press("New here?", "link")
    timeline(tab).press("End")
    tab.press("Why rays work")
    tab.says("Two ways to charge for a miss")
