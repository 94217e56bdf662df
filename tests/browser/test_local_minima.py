import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from benchmarks.browser import ROOT, serve
from raygeo_core.scenes.presets import FAILURES, default_scene
from raygeo_core.search.methods import titled

PLANE = FAILURES["A ray minimum in the plane"].scene().changed(minima_starts=30)
ANGLES = FAILURES["An ml minimum that ray escapes"].scene().changed(minima_starts=40)


def fits_the_window(tab):
    return tab.page.get_by_test_id("stMain").evaluate("main => main.scrollHeight <= main.clientHeight")


def click_marker(tab, key, index=-1):
    """One of the markers in a chart's last trace."""
    x, y = tab.at(tab.part(key).locator(".scatterlayer .trace").last.locator(".point").nth(index))
    tab.page.mouse.move(x - 1, y)
    tab.settle()  # Plotly takes a click only on what it has seen hovered
    tab.page.mouse.click(x, y)
    tab.settle()


@pytest.mark.tour
def test_two_clicks_from_explore_give_the_cause_the_depth_and_the_way_out(visit):
    tab = visit("", PLANE)
    tab.press("Why?")
    expect(tab.verdict).to_contain_text("Trapped in a local minimum: n3 faces 165° the wrong way")
    tab.says("the cost rises from 0.0243 to 0.0400")
    tab.says("n3 has to swing around the events")
    assert tab.scene == PLANE and urlsplit(tab.page.url).path == "/local_minima" and fits_the_window(tab)
    tab.tap("The way out")
    expect(tab.part("replay").locator(".curves")).to_contain_text("The saddle")
    assert fits_the_window(tab)
    tab.says("Or let Reseat carry n3 over")
    tab.tap("Reseat")
    tab.page.reload()
    expect(tab.part("replay")).to_contain_text("Continued with reseat: it reaches the truth")
    expect(tab.part("replay").locator(".curves")).to_contain_text("n3 is picked up")


@pytest.mark.tour
def test_a_first_visit_shows_an_example_that_the_sidebar_describes_and_gives_the_scene_back(visit):
    tab = visit("local_minima")
    expect(tab.verdict).to_contain_text("Trapped in a local minimum")
    assert tab.scene.estimating.method == "ray"
    x, y = tab.point("replay", "n1")
    tab.drag((x, y), (x + 12, y))
    expect(tab.part("replay").get_by_text("It slid back")).to_be_in_viewport()
    tab.go("Explore")
    assert tab.scene == default_scene()
    tab.go("Local minima")
    tab.press("Back to my scene")
    expect(tab.verdict).to_contain_text("Solved")
    assert tab.scene == default_scene()


@pytest.mark.tour
def test_a_point_a_leaf_a_joint_and_a_cell_each_play_their_own_film(visit):
    tab = visit("local_minima", PLANE.with_estimating(seed=0))
    replay = tab.part("replay")
    expect(tab.verdict).to_contain_text("Solved")
    cards = tab.part("few-ends").get_by_role("button")
    expect(cards.first).to_have_attribute("aria-pressed", "true")
    cards.filter(has_text="n3 faces").click()
    expect(tab.verdict).to_contain_text("Trapped in a local minimum")
    expect(replay).to_contain_text(f"ray from the start of seed {tab.scene.estimating.seed}")
    tab.page.reload()
    expect(tab.verdict).to_contain_text("Trapped in a local minimum")

    tab.press("Tree", "tab")
    expect(tab.part("tree").locator(".scatterlayer .trace").last.locator(".point")).to_have_count(3)
    click_marker(tab, "tree")
    expect(replay).to_contain_text("n3 has to swing")
    tab.page.reload()
    expect(replay).to_contain_text("n3 has to swing")
    tab.settle()
    tab.press("Basins", "tab")
    tab.click_chart("basin-map", 0.2, 0.2)
    expect(replay).to_contain_text("the place that you picked")
    tab.press("More", "tab")
    tab.tap("One point")
    expect(tab.part("cost-maps").locator(".contour")).to_have_count(2)
    tab.press("Tree", "tab")
    click_marker(tab, "tree", 0)
    expect(tab.verdict).to_contain_text("Solved")


@pytest.mark.tour
def test_ray_continues_from_where_ml_stopped(visit):
    tab = visit("local_minima", ANGLES.with_estimating(seed=0))
    expect(tab.verdict).to_contain_text("An event stuck on a node: e6 sits on n3")
    expect(tab.part("replay").locator(".curves")).to_contain_text("e6 hits n3")
    tab.says("Continue with ray, which has no pit")
    tab.part("starts").hover()
    with tab.page.expect_download() as saved:
        tab.part("starts").get_by_role("button", name="Download as SVG").click()
    assert "An event stuck on a node" in saved.value.path().read_text(encoding="utf-8")
    tab.choose("Continue with", titled("ray"))
    expect(tab.part("replay")).to_contain_text("Continued with ray: it reaches the truth")
    tab.press("More", "tab")
    tab.says("Continuing from where ml stopped, ray solves")
    assert fits_the_window(tab)
    tab.press("Play this run's start under the second method")
    expect(tab.verdict).to_contain_text("Solved")


@pytest.mark.tour
def test_a_point_of_the_chart_of_starts_plays_its_run(visit):
    tab = visit("local_minima", ANGLES.with_estimating(start="truth"))
    expect(tab.verdict).to_contain_text("Solved")
    click_marker(tab, "starts")
    expect(tab.verdict).to_have_attribute("data-tone", "bad")


@pytest.mark.tour
def test_a_trapped_run_of_an_own_cost_is_explained(visit):
    costs = str(ROOT / "examples/own_costs.py")
    with serve([sys.executable, "-m", "raygeo_core", "app", "--costs", costs]) as server:
        tab = visit("local_minima", ANGLES.with_estimating(method="soft_chord", start="truth"), server.url)
        tab.press("Open a run that fails")
        tab.go("Explore")
        tab.press("Why?")
        expect(tab.verdict).to_contain_text("Trapped in a local minimum")
        tab.tap("The way out")
        expect(tab.part("replay").locator(".curves")).to_contain_text("Cost (soft_chord)")
        assert fits_the_window(tab)
        tab.page.close()


@pytest.mark.tour
def test_every_click_on_a_tab_or_a_fold_counts(visit):
    tab = visit("local_minima", PLANE)
    for name in ("Tree", "Basins", "More", "All starts", "More"):
        tab.press(name, "tab")
        expect(tab.page.get_by_role("tab", name=name)).to_have_attribute("aria-selected", "true")
    inside = tab.page.get_by_label("Nodes", exact=True)
    for count in (1, 0, 1, 0):
        tab.tap("Counts, room and seed")
        expect(inside).to_have_count(count)
