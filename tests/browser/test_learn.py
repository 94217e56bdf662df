import re

import numpy as np
import pytest
from playwright.sync_api import expect

from raygeo_core.teaching.challenges import PRECISE, TWIN
from raygeo_core.teaching.course import LESSONS

# Everything that is drawn, as numbers: a picture's points and DoAs, or a chart's traces.
DRAWN = """(figure) => {
  const chart = document.querySelector(".st-key-lesson-chart .js-plotly-plot");
  if (chart) return chart._fullData.flatMap((trace) => [...trace.x, ...trace.y]);
  const { runs } = figure.getRootNode().widget.player;
  const { nodes, events } = runs[0].steady.at(-1);
  return [...nodes, ...events, ...runs[0].doa].flat().map((value) => (Number.isFinite(value) ? value : 0));
}"""


def begin(tab, title):
    (lesson,) = [one for one in LESSONS if one.title == title]
    tab.page.get_by_test_id("stSidebar").get_by_text(title).click()
    tab.settle()
    tab.tap(lesson.guesses[0])
    return tab.page.locator(".lesson")


def hold(tab, label, share):
    """Drags a slider to a share of its length, and keeps the button down."""
    slider = tab.page.get_by_role("slider", name=label, exact=True)
    tab.page.mouse.move(*tab.at(slider))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.at(slider, share), steps=3)
    tab.settle()


@pytest.mark.tour
def test_every_lesson_asks_before_it_tells(visit):
    tab = visit("learn")
    answer = tab.page.locator(".raygeo-note.good, .raygeo-note.doubtful")
    for lesson in LESSONS:
        tab.says("Make a prediction")
        assert answer.count() == 0
        expect(tab.page.locator(".knobs").locator("input, button").first).to_be_disabled()
        tab.tap(lesson.guesses[0])
        expect(answer).to_be_visible()
        if lesson is LESSONS[0]:
            tab.page.get_by_role("slider").first.press("ArrowRight")
            tab.says("n1 faces 5° and hears e1 at an azimuth of 40°")
        if lesson is not LESSONS[-1]:
            tab.press("Next lesson")
    link = tab.page.get_by_role("link", name="Open on Explore").get_attribute("href")
    assert visit(link.removeprefix("./")).scene.measuring.source == "room"


def test_figures_follow_a_held_slider_and_python_then_draws_the_same(visit):
    tab = visit("learn")
    for title, moves, tolerance, same_words in (
        ("A DoA is a ray", {"Heading of n1": 0.8}, 1e-4, True),
        ("What DoAs cannot tell", {"Move": 0.8, "Turn": 0.3, "Scale": 0.2}, 1e-4, True),
        ("How many it takes", {"Events": 0.8, "Nodes": 0.9}, 1e-3, False),
        ("Five costs for one DoA", {"Angle": 0.8, "Distance": 0.2}, 1e-6, True),
        ("Local minima", {"Start": 0.35}, 1e-3, False),
        ("Noise and refinement", {"Noise σ": 0.4, "Draw": 0.7}, 1e-3, True),
        ("Scale and clocks", {"Clock offsets": 0.7}, 1e-4, True),
        ("A talker above the table", {"Talker height": 0.7}, 0.15, False),  # a preview without auto
    ):
        figure = begin(tab, title)
        reading = figure.locator(".reading")
        for label, share in moves.items():
            before = figure.evaluate(DRAWN), reading.inner_text()
            hold(tab, label, share)
            expect(figure).to_have_attribute("data-by", "browser")
            sketched, words = figure.evaluate(DRAWN), reading.inner_text()
            assert (sketched, words) != before, label
            tab.page.mouse.up()
            expect(figure).to_have_attribute("data-by", "python")
            tab.settle()
            assert figure.evaluate(DRAWN) == pytest.approx(sketched, abs=tolerance), label
            assert not re.search("undefined|NaN", words)
            assert not same_words or reading.inner_text() == words


def test_a_switch_answers_before_the_server_and_a_late_answer_undoes_nothing(visit):
    tab = visit("learn")
    figure = begin(tab, "Ray tips and λ")
    with tab.lagging():
        for lam in ("1", "0.01"):
            figure.get_by_role("button", name=lam, exact=True).click()
        expect(figure).to_have_attribute("data-by", "browser")
        words = figure.locator(".reading").inner_text()
    expect(figure).to_have_attribute("data-by", "python")
    expect(figure.get_by_role("button", pressed=True)).to_have_text("0.01")
    assert figure.locator(".reading").inner_text() == words


def test_what_only_python_can_answer_is_marked(visit):
    tab = visit("learn")
    figure = begin(tab, "A talker above the table")
    hold(tab, "Talker height", 0.6)
    expect(figure.locator(".badge.shown")).to_contain_text("Preview")
    tab.page.mouse.up()
    tab.press("modelled")
    hold(tab, "Talker height", 0.9)
    expect(figure.locator(".badge.shown")).to_contain_text("Waiting")
    tab.page.mouse.up()
    expect(figure.locator(".reading")).to_contain_text("auto puts the talker 1.")
    expect(figure.locator(".badge.shown")).to_have_count(0)


@pytest.mark.tour
def test_a_challenge_is_solved_with_the_mouse_and_stays_ticked(visit):
    tab = visit("learn")
    tab.page.get_by_test_id("stSidebar").get_by_text(PRECISE.title).click()
    tab.settle()
    tab.page.mouse.move(*tab.point(PRECISE.editor, "e1", "events"))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.at(tab.page.locator(".plan"), 0.2, 0.5), steps=3)
    tab.says("Following your hand")
    tab.page.mouse.up()
    entry = tab.page.get_by_test_id("stSidebar").get_by_text(TWIN.title)
    entry.click()
    tab.settle()
    corners = np.array([tab.point(TWIN.editor, name) for name in ("n1", "n2", "n3")])
    inside = {"e1": (6, 1, 1), "e2": (4, 4, 1), "e3": (1, 6, 1), "e5": (1, 1, 6)}
    for name, shares in inside.items():
        expect(tab.page.locator(".raygeo-checks .unmet")).to_contain_text("Exactly one other layout")
        tab.drag(tab.point(TWIN.editor, name, "events"), np.average(corners, 0, shares))
        tab.settle()
    expect(tab.page.locator(".raygeo-note.good")).to_contain_text("Solved")
    expect(tab.part(f"{TWIN.editor}-result").locator(".panels")).to_contain_text("A twin")
    tab.press("Start over")
    expect(tab.page.locator(".raygeo-note.good")).to_have_count(0)
    expect(entry).to_contain_text("✓")
