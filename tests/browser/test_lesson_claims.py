"""Each lesson's claim against its own figure, over the whole range of its knobs. No server is needed."""

import itertools
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.diagrams import why_rays_page
from raygeo_core.teaching.course import COURSE, LESSONS
from raygeo_core.teaching.lesson import Lesson, Options
from raygeo_core.teaching.realities import NOISE_DRAWS, typical_error
from raygeo_core.units import length_text
from tests.browser.lesson_page import lesson_page

# Words that leave their picture, or that are drawn too small to read.
UNREADABLE = """() => [...document.querySelectorAll("svg text")].filter((one) => {
  const [own, frame] = [one, one.ownerSVGElement].map((part) => part.getBoundingClientRect());
  const small = parseFloat(getComputedStyle(one).fontSize) * one.getScreenCTM().a < 7.5;
  return own.width && (small || own.left < frame.left - 2 || own.right > Math.min(frame.right, innerWidth) + 2);
}).map((one) => one.textContent)"""


@pytest.fixture
def show(visit, tmp_path):
    def open_page(html, open_tab=visit):
        (tmp_path / "lesson.html").write_text(html, encoding="utf-8")
        return open_tab("lesson.html", url=tmp_path.as_uri()).page

    return open_page


def every_setting(name, most=21):
    """All combinations of the knobs' values, with at most so many of each slider's."""

    def values(knob):
        if isinstance(knob, Options):
            return knob.values
        steps = round((knob.high - knob.low) / knob.step)
        picked = np.unique(np.linspace(0, steps, most).round())
        return [type(knob.first)(round(knob.low + k * knob.step, 6)) for k in picked]

    return list(itertools.product(*map(values, COURSE[name].knobs)))


def readings(show, name, most=21):
    settings = every_setting(name, most)
    page = show(lesson_page(COURSE[name]))
    return zip(settings, page.evaluate("(all) => all.map(captionAt)", list(map(list, settings))), strict=True)


def numbers(text):
    return [float(one) for one in re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?", text.replace("−", "-"))]


@pytest.mark.tour
def test_the_lesson_on_noise_opens_on_many_draws_that_bear_it_out(show):
    page = show(lesson_page(COURSE["noise"]))
    wins, draws, _ = numbers(page.locator(".caption").inner_text())
    assert draws == NOISE_DRAWS and wins > 0.6 * draws
    for method in ("ray", "ray+ml"):
        expect(page.locator(".diagram")).to_contain_text(
            f"{method}typically {length_text(typical_error(2.0, method))}"
        )


@pytest.mark.tour
def test_ml_wins_up_to_three_degrees_keeps_to_the_bound_and_is_overtaken_by_a_biased_ray(show):
    page = show(lesson_page(COURSE["noise"]))
    for sigma in np.arange(0.25, 8.1, 0.25):
        wins, draws, bound = numbers(page.evaluate("(values) => captionAt(values)", [sigma, "ray"]))
        ray, ml = map(float, re.findall(r"typically ([\d.]+) cm", page.locator(".diagram").text_content()))
        assert ml == pytest.approx(bound, rel=0.12), sigma
        assert sigma > 3 or (wins > draws / 2 and ml < ray), sigma
    assert wins < draws / 2 and ray < bound


@pytest.mark.tour
def test_the_azimuth_falls_as_the_node_turns(show):
    for (heading,), reading in readings(show, "doa"):
        assert (numbers(reading)[1] + heading - 45) % 360 == 0


@pytest.mark.tour
def test_no_move_turn_or_scale_changes_a_doa(show):
    assert all("exactly as it was" in reading for _, reading in readings(show, "shape-only", 6))


@pytest.mark.tour
def test_the_true_layout_is_found_only_where_the_angles_are_enough(show):
    for (nodes, events, space), reading in readings(show, "how-many"):
        angles, unknowns = (
            (nodes * events, 3 * nodes + 2 * events - 4)
            if space == "2D"
            else (2 * nodes * events, 6 * nodes + 3 * events - 7)
        )
        assert numbers(reading)[:2] == [angles, unknowns] and ("too few" in reading) == (angles < unknowns)
        # With hardly any angles to spare, and with three nodes in the plane, other layouts can fit as well.
        assert angles < unknowns or "is found" in reading or "fits as well" in reading, (nodes, events, space)


@pytest.mark.tour
def test_only_ml_charges_the_same_at_every_distance(show):
    for (degrees, metres), reading in readings(show, "five-costs", 7):
        ml, *others = numbers(reading)[2:]
        assert ml == pytest.approx(np.sin(np.radians(degrees) / 2) ** 2, abs=0.006)
        assert len(others) == 4 and max(others) <= 4 * metres


@pytest.mark.tour
def test_lambda_sets_the_size_and_nothing_else(show):
    sizes, errors = np.array(
        [np.divide(numbers(text), (lam, 1)) for (lam,), text in readings(show, "ray-tips")]
    ).T
    assert sizes == pytest.approx(sizes[-1], rel=0.04) and errors == pytest.approx(errors[0], abs=0.1)


@pytest.mark.tour
def test_no_clock_offset_changes_the_scale(show):
    (reading,) = {reading for _, reading in readings(show, "scale")}
    found, true = numbers(reading)
    assert found == pytest.approx(true, rel=0.01)


@pytest.mark.tour
def test_the_lesson_on_reverberation_has_a_dry_clip_and_a_longer_reverberant_one(show):
    page = show(lesson_page(COURSE["reverberation"], (0.8, "far")))
    page.wait_for_function("() => [...document.querySelectorAll('audio')].every((one) => one.duration)")
    dry, ringing = page.locator("audio").evaluate_all("(all) => all.map((one) => one.duration)")
    assert dry > 0.5 and ringing == pytest.approx(dry + 0.8, abs=0.1)


@pytest.mark.tour
@pytest.mark.parametrize("name", [*(one.name for one in LESSONS if isinstance(one, Lesson)), *range(1, 8)])
def test_every_figure_fits_a_phone(show, phone, name):
    page = show(why_rays_page(name) if isinstance(name, int) else lesson_page(COURSE[name]), phone)
    expect(page.locator("svg text").first).to_be_attached()
    expect(page.locator("[aria-busy=true]")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert not page.evaluate(UNREADABLE)
