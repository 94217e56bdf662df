import pytest
from playwright.sync_api import expect

from raygeo_core.scenes.presets import FAILURES, default_scene
from raygeo_core.search.methods import titled

TRAP = FAILURES["An ml minimum that ray escapes"].scene()


def test_a_first_visit_shows_minima_to_pull_at_and_keeps_the_scene(visit):
    scene = default_scene().with_measuring(seed=4)
    tab = visit("local_minima", scene)
    cards = tab.part("gallery").get_by_role("button")
    assert cards.count() > 1 and tab.scene == scene
    for part in (tab.page.get_by_text("Pull a node"), *tab.page.get_by_role("tab").all()):
        expect(part).to_be_in_viewport(ratio=1)
    x, y = tab.point("replay", "n1")
    tab.drag((x, y), (x + 12, y))
    expect(tab.part("replay").get_by_text("It slid back")).to_be_in_viewport()
    tab.press("Show my scene")
    expect(cards).to_have_count(1)


@pytest.mark.tour
def test_pick_a_minimum_replay_it_and_look_around_it(visit):
    tab = visit("local_minima")
    tab.choose("Load a scene that fails", "A ray local minimum")
    cards, replay = tab.part("gallery").get_by_role("button"), tab.part("replay")
    cards.first.click()
    tab.says("Every node is close to its place")
    cards.nth(1).click()
    tab.says("n5 faces 145° the wrong way")
    expect(replay.get_by_role("button", name="Pause")).to_be_visible()
    expect(replay.get_by_role("button", name="Play", exact=True)).to_be_visible()
    expect(replay.locator(".curves")).to_contain_text(cards.nth(1).inner_text().split("cost ")[1].split()[0])

    tab.press("Path to the best", "tab")
    expect(tab.part("path").locator(".scatterlayer .trace")).to_have_count(2)
    tab.press("One node", "tab")
    tab.tap("Events re-optimised")
    tab.says("the events are fitted anew")
    tab.press("Basins", "tab")
    for spot, verdict in (((0.1, 0.2), "Solved"), ((0.85, 0.75), "Local minimum")):
        tab.click_chart("basin-map", *spot)
        expect(tab.page.locator(".verdict").last).to_contain_text(verdict)


@pytest.mark.tour
def test_intervene_by_dragging_and_reach_the_global_minimum(visit):
    tab = visit("local_minima", FAILURES["A ray local minimum"].scene())
    tab.press("Intervene", "tab")
    verdict = tab.page.locator(".verdict").last
    expect(verdict).to_contain_text("Local minimum")
    goal = tab.at(tab.part("intervention").locator(".plan"), 0.25, 0.3)
    tab.drag(tab.point("intervention", "n5"), goal)
    expect(verdict).to_contain_text("Solved")


@pytest.mark.tour
def test_intervene_by_switching_the_cost(visit):
    tab = visit("local_minima", TRAP)
    tab.press("Intervene", "tab")
    expect(tab.page.locator(".verdict").last).to_contain_text("Local minimum")
    tab.choose("Continue with", titled("ray"))
    expect(tab.page.locator(".verdict").last).to_contain_text("Solved")
