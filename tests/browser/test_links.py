"""A link is what you see, Back goes to what was seen, and looking changes nothing."""

import random
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from raygeo_core.io.links import link_query, parse_link
from raygeo_core.io.scene_files import parse_scene
from raygeo_core.plots.playground import playground_html
from raygeo_core.scenes.presets import FAILURES, PRESETS, default_scene, scene_title
from raygeo_core.scenes.screen import Screen
from raygeo_core.scenes.view import View
from raygeo_core.teaching.course import CHALLENGES, LESSONS

pytestmark = pytest.mark.tour

OWN = default_scene().with_measuring(doa_noise_deg=3.3, seed=7).with_estimating(method="ray", seed=4)
TRAP = FAILURES["A ray minimum in the plane"].scene()
ROOM_3D = "The paper's room, in 3D"
TILTED = OWN.changed(layout=PRESETS[ROOM_3D].scene().layout)


def screen(tab):
    opened, faults = parse_link(tab.page.url)
    assert not faults
    return opened


def open_screen(visit, scene, **view):
    page = view.pop("page", "")
    return visit(f"{page}?{link_query(Screen(scene, View(**view)))}")


def again(tab, action):
    """`action` is reload, go_back or go_forward."""
    getattr(tab.page, action)()
    tab.page.wait_for_selector(".st-key-chrome", state="attached")
    tab.page.wait_for_url(lambda url: "visit=" not in url and "scene=" in url)
    tab.settle()


def shared_link(tab):
    tab.press("Share")
    link = tab.page.get_by_test_id("stCode").first.inner_text().strip()
    tab.page.keyboard.press("Escape")
    return link.removeprefix(f"{tab.url}/")


def panels(tab):
    return tab.page.locator(".raygeo .panels > *")


def test_present_and_the_second_method_survive_a_reload_and_why(visit):
    tab = open_screen(visit, TRAP.with_estimating(method="auto"), present=True, beside="ray")
    again(tab, "reload")
    expect(tab.page.get_by_role("button", name="Stop presenting")).to_be_visible()
    expect(panels(tab)).to_have_count(2)
    before = screen(tab)
    tab.page.get_by_role("button", name="Why?").last.click()
    tab.page.wait_for_url("**/local_minima?scene=*")
    tab.settle()
    assert (screen(tab).scene, screen(tab).own) == (TRAP, before.scene)
    again(tab, "go_back")
    assert screen(tab) == before
    expect(panels(tab)).to_have_count(2)
    again(tab, "go_forward")
    again(tab, "reload")
    tab.go("Explore")
    assert screen(tab) == before


def test_a_shared_link_keeps_the_starts_the_tab_and_the_folds(visit):
    tab = open_screen(visit, OWN.changed(minima_starts=10), page="compare", starts=10)
    tab.tap("Solver and number of starts")
    tab.tap("30")
    tab.tap("What each method minimises")
    tab.go("Local minima")
    tab.press("Tree", "tab")
    other = visit(shared_link(tab))
    expect(other.page.get_by_role("tab", name="Tree")).to_have_attribute("aria-selected", "true")
    other.go("Compare")
    assert screen(other).view.starts == 30
    other.says("Behaviour")


def test_a_challenge_keeps_its_attempt_and_leaves_the_own_scene_alone(visit):
    challenge = CHALLENGES[1]
    tab = open_screen(visit, OWN, page="learn", lesson=challenge.name)
    start = np.array(tab.at(tab.page.locator('.plan [data-kind="events"][data-name="e1"]').first))
    tab.drag(start, start + 20)
    tab.settle()
    attempt = screen(tab).scene
    assert attempt.layout.events[1:] == challenge.first.layout.events[1:] and attempt != challenge.first
    assert screen(visit(shared_link(tab))).scene == attempt
    tab.press("Next challenge")
    again(tab, "reload")
    again(tab, "go_back")
    assert (screen(tab).view.lesson, screen(tab).scene) == (challenge.name, attempt)
    tab.go("Explore")
    assert screen(tab).scene == OWN


def test_a_pasted_attempt_can_be_taken_back(visit):
    challenge = CHALLENGES[1]
    mine, theirs = (challenge.first.with_measuring(seed=seed) for seed in (11, 12))
    view = {"page": "learn", "lesson": challenge.name, "challenge": challenge.name}
    tab = visit(f"learn?{link_query(Screen(mine, View(**view)))}")
    back = tab.page.get_by_role("button", name="Back to my attempt")
    expect(back).to_have_count(0)
    tab.press("Share")
    tab.type("Open a link", f"{tab.url}/learn?{link_query(Screen(theirs, View(**view)))}")
    tab.page.keyboard.press("Escape")
    assert screen(tab).scene == theirs
    tab.press("Back to my attempt")
    assert screen(tab).scene == mine
    expect(back).to_have_count(0)


def test_back_stays_in_learn_and_a_step_that_is_not_there_is_named(visit):
    tab = visit(f"learn?lesson={LESSONS[1].name}")
    tab.press("Skip, and show the answer")
    expect(tab.page.get_by_role("button", name="Clear the ticks")).to_have_count(0)
    tab.press("Next lesson")
    again(tab, "go_back")
    expect(tab.page.get_by_role("heading", name=LESSONS[1].title)).to_be_visible()
    tab = visit("learn?lesson=why-rays&step=9")
    tab.says("has no step 9")
    assert "step=" not in tab.page.url


def test_undo_and_back_bring_back_all_that_a_preset_or_clearing_replaced(visit):
    tab = visit(scene=OWN)
    tab.choose("Load a preset", ROOM_3D)
    tab.press("Undo")
    assert tab.scene == OWN
    tab.press("Redo")
    assert tab.scene == PRESETS[ROOM_3D].scene()
    again(tab, "go_back")
    assert tab.scene == OWN
    tab.tap("Counts, room and seed")
    tab.press("Clear the scene")
    assert not tab.scene.layout.nodes and not tab.scene.layout.events
    tab.go("Compare")
    tab.press("Undo")
    assert tab.scene == OWN


def test_heights_outlast_2d_and_a_reload(visit):
    tab = visit(scene=TILTED)
    tab.tap("2D")
    again(tab, "reload")
    tab.tap("3D")
    assert tab.scene == TILTED


def test_an_overlong_link_gets_a_message(visit):
    expect(visit(f"compare?scene={'A' * 10**6}").page.get_by_role("alert")).to_contain_text("past the limit")


def test_an_example_says_so_in_its_picture_and_room_in_present_changes_nothing(visit):
    tab = visit("local_minima")
    expect(tab.page.locator(".raygeo .panels").first).to_contain_text("not your scene")
    tab.press("Present")
    tab.go("Room")
    expect(tab.page.get_by_role("button", name="Textbook")).to_be_visible()
    assert tab.scene == default_scene()


@pytest.mark.parametrize("seed", [0, 1])
def test_careless_clicks_never_lose_the_edited_scene_and_every_address_reopens(visit, seed):
    def edit():
        tab.go("Explore")
        before = tab.scene
        start = np.array(tab.point("editor", f"e{chance.randint(1, 10)}", "events"))
        tab.drag(start, start + chance.choice([-9, 9]))
        tab.settle()
        assert tab.scene.layout != before.layout and tab.scene.changed(layout=before.layout) == before
        return tab.scene

    def there_and_back():
        before = screen(tab)
        tab.go(chance.choice([title for page, title in places.items() if page != before.view.page]))
        again(tab, "go_back")
        assert screen(tab) == before

    def reload():
        before = screen(tab)
        again(tab, "reload")
        assert screen(tab) == before

    def share():
        other = visit(shared_link(tab))
        assert screen(other).shared() == screen(tab).shared()
        other.page.close()

    def preset_and_undo():
        tab.go("Explore")
        tab.choose("Load a preset", scene_title(ROOM_3D))
        tab.press("Undo")

    def challenge():
        tab.go("Learn")
        tab.page.get_by_test_id("stSidebar").get_by_text(chance.choice(CHALLENGES[:2]).title).click()
        tab.settle()

    places = {
        "explore": "Explore",
        "local_minima": "Local minima",
        "learn": "Learn",
        "your_data": "Your data",
    }
    chance, own = random.Random(seed), OWN.changed(minima_starts=10)
    tab = visit(scene=own)
    for action in chance.sample([edit, there_and_back, reload, share, preset_and_undo, challenge] * 2, 9):
        own = action() or own
        assert screen(tab).own == own, action.__name__


@pytest.fixture
def play(visit, tmp_path):
    def open_playground(rest="", scene=None):
        (tmp_path / "lab.html").write_text(playground_html(scene or OWN), encoding="utf-8")
        tab = visit(f"lab.html{rest}", url=tmp_path.as_uri())
        expect(tab.verdict).to_be_visible()
        return tab

    return open_playground


def more(tab, name):
    if not (control := tab.page.get_by_role("button", name=name)).is_visible():
        tab.page.get_by_role("button", name="More settings").click()
    return control


def saved(tab):
    more(tab, "Save the scene")
    return parse_scene(tab.download("Save the scene"), "saved")


def test_the_app_opens_a_playgrounds_link_with_its_start_and_second_method(play, visit):
    lab = play(scene=TRAP)
    lab.page.get_by_label("Beside it").select_option("ml")
    expect(lab.page.locator(".minima")).to_have_attribute("aria-busy", "false")
    lab.page.locator(".gallery button").last.click()
    lab.page.wait_for_url("**start=*")
    expect(lab.page.locator(".verdicts")).to_have_attribute("aria-busy", "false")
    tab = visit(f"#{urlsplit(lab.page.url).fragment}")
    expect(panels(tab)).to_have_count(2)
    tab.settle()
    ours, theirs = tab.scene.start(), saved(lab).start()
    assert np.allclose(ours.points, theirs.points) and np.allclose(ours.rotations, theirs.rotations)


def test_a_playground_opens_the_apps_link_and_loses_nothing_of_it(play):
    sent = Screen(TILTED.with_measuring(faulty_node="n2"), View(present=True, beside="ml", starts=30))
    lab = play(f"?{link_query(sent)}")
    expect(panels(lab)).to_have_count(2)
    more(lab, "2D").click()
    lab.page.wait_for_url("**aside=*")
    assert screen(lab).in_dimension(3) == sent
    lab.page.reload()
    more(lab, "3D").click()
    assert saved(lab) == sent.scene

    lab.page.get_by_label("Scene", exact=True).select_option("Outliers")
    lab.page.get_by_role("button", name="Undo").click()
    assert saved(lab) == sent.scene
    more(lab, "Clear the scene").click()
    expect(lab.verdict).to_contain_text("no nodes")
    lab.page.once("dialog", lambda dialog: dialog.accept(f"http://127.0.0.1/?{link_query(Screen(TRAP))}"))
    more(lab, "Open a link").click()
    expect(panels(lab)).to_have_count(1)
    assert saved(lab) == TRAP
