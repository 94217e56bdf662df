import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.spatial.distance import pdist

from raygeo_core.analysis.bounds import cramer_rao
from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.teaching.challenges import PRECISE, TWIN
from raygeo_core.teaching.course import COURSE, LESSONS
from raygeo_core.teaching.lesson import Lesson
from raygeo_core.teaching.realities import TYPICAL_LAYOUT
from raygeo_core.types import no_progress
from raygeo_core.units import length_text

ASKING = [one for one in LESSONS if isinstance(one, Lesson)]


def entry(tab, name):
    """A tick replaces the list, and Streamlit keeps the old list hidden in the page until the run ends."""
    return tab.page.get_by_test_id("stSidebar").get_by_text(COURSE[name].title).filter(visible=True)


def begin(tab, name):
    entry(tab, name).click()
    tab.settle()
    return tab.part(f"lesson-{name}").locator(".lesson")


def linked(tab):
    query = parse_qs(urlsplit(tab.page.url).query)
    return {name: query[name][0] for name in ("lesson", "step") if name in query}


def hold(tab, label, share):
    """Drags a slider to a share of its length, and keeps the button down. Returns its value."""
    slider = tab.page.get_by_role("slider", name=label, exact=True)
    tab.page.mouse.move(*tab.at(slider))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.at(slider, share), steps=3)
    tab.settle()
    return float(slider.input_value())


@pytest.mark.tour
def test_a_link_opens_its_lesson_and_a_reload_keeps_the_place_and_the_ticks(visit):
    tab = visit("learn?lesson=why-rays&step=6")
    tab.says("The second price")
    tab.press("Present")
    tab.page.keyboard.press("PageDown")
    tab.says("So use both")
    tab.press("Stop presenting")
    expect(entry(tab, "why-rays")).to_contain_text("✓")
    assert linked(tab) == {"lesson": "why-rays", "step": "7"}
    tab.press("Back")
    assert linked(tab) == {"lesson": "how-many"}
    tab.page.reload()
    tab.says("How many events do two nodes need")
    expect(entry(tab, "why-rays")).to_contain_text("✓")
    expect(entry(tab, "how-many")).not_to_contain_text("✓")
    tab.press("Clear the ticks")
    assert not tab.page.evaluate("localStorage.getItem('raygeo-learn-ticks')")


@pytest.mark.tour
def test_a_link_to_no_lesson_says_so_and_the_prediction_may_be_skipped(visit):
    tab = visit("learn?lesson=<b>nine</b>&step=x")
    tab.says("Learn has no lesson called “<b>nine</b>”")
    tab.press("Skip")
    expect(entry(tab, "opening")).not_to_contain_text("✓")
    tab.page.get_by_role("slider", name="Heading").press("ArrowRight")
    tab.says("The node faces 5° and measures an azimuth of 40°")
    expect(tab.page.get_by_text("The azimuth goes from")).to_have_count(0)
    tab.press("Skip, and show the answer")
    tab.says("The azimuth goes from 45° to 5°")


@pytest.mark.tour
def test_every_lesson_lights_a_mark_for_each_symbol_and_answers_its_question(visit):
    tab = visit("learn")
    for lesson in ASKING:
        figure = begin(tab, lesson.name)
        for letter, meaning, _ in lesson.symbols:
            figure.locator(".symbols li", has_text=meaning).hover()
            expect(figure.locator(f'svg path[data-symbol="{letter}"]').first).to_have_css("opacity", "1")
            expect(figure.locator(f'svg text[data-symbol]:not([data-symbol="{letter}"])').first).to_have_css(
                "opacity", "0.25"
            )
        assert not re.search("undefined|NaN", figure.inner_text() + figure.locator(".diagram").inner_html())
        assert figure.bounding_box()["y"] + figure.bounding_box()["height"] <= 768
        answer = tab.page.locator(".raygeo-note.good, .raygeo-note.doubtful")
        expect(answer).to_have_count(0)
        tab.page.get_by_test_id("stMain").get_by_role("radiogroup").get_by_text(lesson.guesses[0]).click()
        tab.settle()
        expect(answer).to_be_visible()
        expect(entry(tab, lesson.name)).to_contain_text("✓")
    link = tab.page.get_by_role("link", name="Open on Explore").get_attribute("href")
    assert visit(link.removeprefix("./")).scene.measuring.source == "room"


@pytest.mark.tour
def test_figures_follow_a_held_slider_and_read_as_python_computes(visit):
    def solved(name, *values):
        scene = COURSE[name].show(no_progress, *values).scene
        result = scene.calibrate()
        return result, length_text(evaluate(result.geometry, scene.geometry()).node_rmse)

    def size(value):
        return f"{pdist(solved('ray-tips', value)[0].trace[-1].geometry.nodes).max():.1f} m across"

    tab, typical = visit("learn"), TYPICAL_LAYOUT.geometry()
    for name, label, share, words in (
        ("shape-only", "Turn", 0.3, lambda _: "every DoA is exactly as it was"),
        ("how-many", "Events", 0.01, lambda _: "8 angles for 12 unknowns. That is too few"),
        ("five-costs", "Angle", 0.8, lambda value: f"ml {np.sin(np.radians(value) / 2) ** 2:.2f}"),
        ("ray-tips", "λ", 0.2, size),
        (
            "noise",
            "Noise σ",
            0.1,
            lambda value: length_text(cramer_rao(typical, np.radians(value)).node_rmse),
        ),
        (
            "scale",
            "Clock offsets",
            0.7,
            lambda value: f"{pdist(solved('scale', value)[0].geometry.nodes).max():.1f}",
        ),
    ):
        figure = begin(tab, name)
        value = hold(tab, label, share)
        expect(figure).to_have_attribute("data-state", "ahead")
        expect(figure.locator(".caption")).to_contain_text(words(value))
        tab.page.mouse.up()
        expect(figure).to_have_attribute("data-state", "current")


@pytest.mark.tour
def test_what_only_python_can_answer_waits_and_a_late_answer_undoes_nothing(visit):
    tab = visit("learn?lesson=height")
    figure = tab.page.locator(".lesson")
    hold(tab, "Talker height", 0.95)
    previewed = int(re.search(r"(\d+) %", figure.locator(".caption").inner_text())[1])
    tab.page.mouse.up()
    expect(figure).to_have_attribute("data-state", "current")
    assert int(re.search(r"(\d+) %", figure.locator(".caption").inner_text())[1]) == pytest.approx(
        previewed, abs=5
    )
    with tab.lagging():
        for treatment in ("estimated", "ignored", "estimated"):
            figure.get_by_role("button", name=treatment).click()
        expect(figure).to_have_attribute("data-state", "waiting")
    expect(figure.locator(".caption")).to_contain_text("The talker is found 1.")
    expect(figure.get_by_role("button", pressed=True)).to_have_text("estimated")


@pytest.mark.tour
def test_the_trapped_node_slides_back_before_the_pass_and_is_freed_beyond_it(visit):
    tab = visit("learn?lesson=local-minima")
    arc = tab.page.locator(".panels path.way-out")
    along = """(path, share) => {
      const { x, y } = path.getPointAtLength(share * path.getTotalLength()).matrixTransform(path.getScreenCTM());
      return [x, y];
    }"""
    for reach, outcome in ((0.2, "slid back"), (0.55, "the right one")):
        tab.page.mouse.move(*tab.point("lesson-local-minima", "n2"))
        tab.page.mouse.down()
        for share in np.linspace(0, reach, 8):
            tab.page.mouse.move(*arc.evaluate(along, share))
        tab.page.mouse.up()
        tab.says(outcome)


@pytest.mark.tour
def test_a_challenge_is_solved_with_the_mouse_and_stays_ticked(visit):
    tab = visit("learn")
    begin(tab, PRECISE.name)
    tab.page.mouse.move(*tab.point(PRECISE.editor, "e1", "events"))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.at(tab.page.locator(".plan"), 0.2, 0.5), steps=3)
    tab.says("Following your hand")
    tab.page.mouse.up()
    tab.settle()
    begin(tab, TWIN.name)
    corners = np.array([tab.point(TWIN.editor, name) for name in ("n1", "n2", "n3")])
    inside = {"e1": (6, 1, 1), "e2": (4, 4, 1), "e3": (1, 6, 1), "e5": (1, 1, 6)}
    for name, shares in inside.items():
        expect(tab.page.locator('.checklist [data-met="false"]')).to_contain_text("Exactly one other layout")
        tab.drag(tab.point(TWIN.editor, name, "events"), np.average(corners, 0, shares))
        tab.settle()
    expect(tab.page.locator(".checklist")).to_contain_text("Solved")
    expect(tab.part(f"{TWIN.editor}-result").locator(".panels")).to_contain_text("A twin")
    solved = tab.page.url
    tab.press("Start over")
    expect(tab.page.locator(".checklist")).to_contain_text("Not yet")
    expect(entry(tab, TWIN.name)).to_contain_text("✓")
    tab.page.goto(solved)
    expect(tab.page.locator(".checklist")).to_contain_text("Solved")
    tab.press("Clear the ticks")
    expect(entry(tab, TWIN.name)).not_to_contain_text("✓")


@pytest.mark.tour
def test_an_attempt_outlives_a_reload_and_keeps_its_checklist_on_explore(visit):
    tab = visit(f"learn?lesson={PRECISE.name}")
    checks = tab.page.locator(".checklist")
    first = checks.text_content()
    tab.page.mouse.move(*tab.point(PRECISE.editor, "e1", "events"))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.at(tab.page.locator(".plan"), 0.3, 0.5), steps=3)
    expect(checks).not_to_have_text(first)
    tab.page.mouse.up()
    tab.settle()
    attempt, said = tab.scene, checks.text_content()
    tab.page.reload()
    expect(checks).to_have_text(said)

    link = tab.page.get_by_role("link", name="Open on Explore").get_attribute("href")
    explore = visit(link.removeprefix("./"))
    assert explore.scene == attempt != PRECISE.first
    expect(explore.page.locator("[data-tone]")).to_have_text(said)
    explore.press("Explore it freely")
    expect(explore.verdict).to_have_attribute("data-tone", "good")
