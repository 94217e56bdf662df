"""The figures on why rays work, in a file with no server, against Python's costs and SciPy's minimiser."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.optimize import minimize

from benchmarks.diagrams import why_rays_page
from raygeo_core.terms.costs import COSTS

SPAN = np.array([9, 4.95])  # of a map, in metres
CROSSING = np.array([2.4, 2.35])
NODES = np.array([(6.2, 2.55), (3.9, 3.7), (3.8, 1.2)])
DOAS = np.array([(1, 0), *((CROSSING - NODES[1:]) / np.linalg.norm(CROSSING - NODES[1:], axis=1)[:, None])])


@pytest.fixture
def step(visit, tmp_path):
    def open_step(number, motion="reduce"):
        (tmp_path / "why.html").write_text(why_rays_page(), encoding="utf-8")
        tab = visit("why.html", url=tmp_path.as_uri())
        tab.page.emulate_media(reduced_motion=motion)
        tab.page.get_by_role("button", name=re.compile(rf"^{number}\. ")).click()
        expect(tab.page.locator("[aria-busy]")).to_have_count(0)
        return tab

    return open_step


def cost(name, place, nodes=NODES, doas=DOAS):
    lam = 0.7 if len(nodes) == 3 else 0.0
    return float(np.sum(COSTS[name].value((place - nodes).T, doas.T, lam) ** 2))


def picture(tab, name):
    return tab.page.locator(f'[data-cost="{name}"] .picture')


def spot(tab, name, place):
    return tab.at(picture(tab, name), place[0] / SPAN[0], 1 - place[1] / SPAN[1])


def event_on(tab, name):
    mark, frame = (one.bounding_box() for one in (picture(tab, name).locator(".event"), picture(tab, name)))
    x, y = (
        (mark[at] + mark[size] / 2 - frame[at]) / frame[size]
        for at, size in (("x", "width"), ("y", "height"))
    )
    return SPAN * (x, 1 - y)


@pytest.mark.parametrize(("number", "nodes", "doas"), [(1, np.array([(4, 2.3)]), DOAS[:1]), (3, NODES, DOAS)])
def test_each_outline_of_a_map_is_a_level_of_the_real_cost(step, number, nodes, doas):
    tab = step(number)
    expect(tab.page.locator(".cost-surface")).to_have_count(2)
    for name in ("ml", "ray"):
        levels = []
        for outline in (
            picture(tab, name)
            .locator("[fill-rule] > path")
            .evaluate_all("all => all.map(one => one.getAttribute('d'))")
        ):
            pixels = np.array(re.findall(r"(-?[\d.]+) (-?[\d.]+)", outline), dtype=float).reshape(-1, 2)
            places = pixels * (1, -1) * SPAN[0] / 500 + (0, SPAN[1])
            inside = ((places > 0.01) & (places < SPAN - 0.01)).all(axis=1)
            clear = np.linalg.norm(places[:, None] - nodes, axis=2).min(axis=1) > 1
            if (inside & clear).any():
                heights = np.sqrt([cost(name, place, nodes, doas) for place in places[inside & clear][::5]])
                assert heights == pytest.approx(np.median(heights), rel=0.02, abs=0.02)
                levels.append(np.median(heights))
        assert len(levels) >= 10 and (np.diff(levels) > 0).all()


def test_one_event_follows_the_mouse_and_the_keys_on_both_maps(step):
    tab = step(1)
    tab.drag(spot(tab, "ml", (6, 4)), spot(tab, "ml", (2, 2.3)))
    tab.says("The miss is 180°.")
    tab.says("The miss is 2.0 m.")
    picture(tab, "ray").press("ArrowUp")
    for name in ("ml", "ray"):
        assert event_on(tab, name) == pytest.approx((2, 2.5), abs=0.03)


@pytest.mark.tour
def test_the_event_rolls_into_the_pit_under_ml_and_through_to_the_crossing_under_ray(step):
    tab = step(2)
    assert cost("ml", np.add(NODES[0], (1e-6, 0))) > 1.3 * cost("ml", CROSSING)
    hatched = "(svg, [x, y]) => svg.querySelector('.failing').isPointInFill(new DOMPoint(x, y))"
    for start, trapped in (((8.5, 0.7), True), ((5.8, 4.2), True), ((0.7, 2.9), False)):
        tab.page.mouse.click(*spot(tab, "ray", start))
        expect(picture(tab, "ml")).to_have_attribute("data-end", "pit" if trapped else "met")
        assert event_on(tab, "ml") == pytest.approx(NODES[0] if trapped else CROSSING, abs=0.15)
        assert picture(tab, "ml").evaluate(hatched, [500 * start[0] / 9, 275 - 500 * start[1] / 9]) == trapped
        expect(picture(tab, "ray")).to_have_attribute("data-end", "met")
        assert event_on(tab, "ray") == pytest.approx(CROSSING, abs=0.03)
    assert 0.3 < float(picture(tab, "ml").get_attribute("data-failing")) < 0.6
    expect(picture(tab, "ray")).to_have_attribute("data-failing", "0")


def test_only_ray_pulls_at_a_node_that_is_held(step):
    tab = step(3, motion="no-preference")
    lowest = minimize(lambda place: cost("ray", place), CROSSING).x
    assert event_on(tab, "ray") == pytest.approx(lowest, abs=0.03)
    ml, ray = (float(picture(tab, name).get_attribute("data-pull")) for name in ("ml", "ray"))
    assert ml == pytest.approx(0, abs=1e-3)
    assert ray == pytest.approx(2 * (NODES[0, 0] + 0.7 - lowest[0]), rel=0.03)


def test_a_whole_scene_is_trapped_with_its_pair_marked_and_freed_by_ray(step):
    tab = step(4)
    scene = tab.page.locator(".picture").first
    expect(scene).to_have_attribute("data-end", "event-on-node")
    event, node = re.search(r"(e\d) holds (n\d)", tab.page.locator("figcaption").first.inner_text()).groups()
    ring = tab.at(scene.locator(".culprit"))
    for name in (event, node):
        assert tab.at(scene.locator(f'[data-name="{name}"]')) == pytest.approx(ring, abs=3)
    tab.page.get_by_role("button", name="Solve with ray").click()
    expect(scene).to_have_attribute("data-end", "right")
    expect(scene.locator(".culprit")).to_have_count(0)
    x, y = tab.at(scene.locator('[data-name="e6"]'))
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 60, y + 30)
    assert tab.at(scene.locator('[data-name="e6"]')) == pytest.approx((x + 60, y + 30), abs=2)
    tab.page.mouse.up()
    expect(scene).to_have_attribute("data-end", "right")


def test_without_lambda_the_cost_falls_with_the_square_of_the_size(step):
    tab = step(5)

    def costs(percent):
        tab.page.get_by_role("slider").fill(str(percent))
        return [
            float(one) for one in re.findall(r"\d+\.\d\d", tab.page.locator("figcaption").last.inner_text())
        ]

    assert costs(50)[0] == pytest.approx(costs(100)[0] / 4, abs=0.01)
    assert costs(0) == [20, 0]  # each of the 20 rays overshoots by λ, which is 1 m


def test_the_scatter_of_ml_is_the_cramer_rao_bound_and_that_of_ray_is_wider(step):
    tab = step(6)
    offsets = np.array([7, 2.4]) - [(6.1, 3.5), (7.7, 3.3), (0.6, 4.2), (1.2, 0.6)]
    slopes = offsets[:, ::-1] * (-1, 1) / np.sum(offsets**2, axis=1)[:, None] / np.radians(3)
    bound = np.sqrt(np.trace(np.linalg.inv(slopes.T @ slopes)))
    ml, ray = (float(picture(tab, name).get_attribute("data-error")) for name in ("ml", "ray"))
    assert ml == pytest.approx(bound, rel=0.15) and ray > 2 * ml


@pytest.mark.tour
@pytest.mark.parametrize(
    "degrees", [0.5, *(pytest.param(one, marks=pytest.mark.tour) for one in (0.25, 1, 2))]
)
def test_the_chain_is_as_safe_as_ray_and_as_accurate_as_ml_and_noise_is_not_called_a_trap(step, degrees):
    tab = step(7)
    tab.page.get_by_role("slider").fill(str(degrees))
    expect(tab.page.locator("[aria-busy]")).to_have_count(0)
    words = tab.page.locator(".picture").text_content()
    right = [int(one) for one in re.findall(r"Right in (\d+) of 100", words)]
    ml, ray, chain = map(float, re.findall(r"error: ([\d.]+) cm", words))
    assert right[0] < 70 and min(right[1:]) >= 90
    assert chain == pytest.approx(ml, rel=0.02) and ray > chain


def test_step_one_charges_nothing_for_an_event_on_the_ray_however_near(step):
    tab = step(1)
    tab.page.mouse.click(*spot(tab, "ray", (4.02, 2.3)))
    tab.says("The miss is 0.0 m.")


@pytest.mark.tour
def test_wherever_the_event_is_put_the_words_agree_with_the_two_errors_and_ray_rarely_wins(step):
    tab, ratios = step(6), []
    for place in [(x, y) for x in np.linspace(0.3, 8.7, 9) for y in (1, 2.2, 3.2, 3.45, 4.7)]:
        tab.page.mouse.click(*spot(tab, "ray", place))
        ml, ray = (float(picture(tab, name).get_attribute("data-error")) for name in ("ml", "ray"))
        words = tab.page.locator("figcaption").last.inner_text()
        assert ("ray is the better" in words) == (ml > 1.1 * ray) and ("times as far" in words) == (
            ray > 1.1 * ml
        )
        ratios.append(ray / ml)
    assert np.mean(np.array(ratios) > 1) > 0.85
