"""A teacher's lecture: made in the app, given with a clicker, handed out, solved on a phone and marked."""

import csv
import json

import numpy as np
import pytest
from playwright.sync_api import expect

from raygeo_core.cli import main
from raygeo_core.lectures.lecture import parse_lecture
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.scene import Scene
from raygeo_core.teaching.demo import demo
from raygeo_core.teaching.handout import handout
from tests.lectures import week

MARKUP = "<img src=x onerror=alert(1)> **$x$** </script>"


def spot(tab, name):
    return tab.at(tab.page.locator(f'.plan:visible [data-name="{name}"]:not([data-kind="handle"])').first)


def on_plan(tab, place):
    """Where a place of the room is on screen, from two nodes of week.NODES that stay where they are."""
    pixels, metres = np.array([spot(tab, "n2"), spot(tab, "n4")]), np.array(week.NODES)[[1, 3], :2]
    return pixels[0] + (pixels[1] - pixels[0]) * (place - metres[0]) / (metres[1] - metres[0])


def tone(tab, expected):
    expect(tab.page.locator("[data-tone]:visible")).to_have_attribute("data-tone", expected)


def written(tmp_path, document):
    (tmp_path / "week.html").write_text(
        handout(parse_lecture(week.data(document), "week")).html, encoding="utf-8"
    )
    return {"page": "week.html", "url": tmp_path.as_uri()}


@pytest.mark.tour
def test_a_handout_locks_follows_the_hand_and_keeps_the_work(visit, tmp_path):
    lecture = week.changed(week.changed(week.lecture(), "steps.1.title", MARKUP), "steps.1.text", MARKUP)
    tab = visit(**written(tmp_path, lecture))
    page = tab.page
    expect(page.locator(".raygeo .panels > *")).to_have_count(2)
    page.get_by_label("DoA noise").focus()
    page.keyboard.press("PageDown")
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator(".task")).to_have_text(MARKUP)
    expect(page.locator(".controls :is(input, select, button):visible")).to_have_count(0)
    tone(tab, "doubtful")

    tab.drag(spot(tab, "n1"), on_plan(tab, (3, 3)))
    tab.says("The nodes are locked in this exercise.")
    for number, place in enumerate(week.CORNERS, 1):
        before, target = page.locator(".checklist").inner_text(), on_plan(tab, place)
        page.mouse.move(*spot(tab, f"e{number}"))
        page.mouse.down()
        page.mouse.move(*target, steps=2)
        if number == 1:
            expect(page.locator(".checklist")).not_to_have_text(before, use_inner_text=True)
        page.mouse.up()
    tone(tab, "good")
    page.get_by_label("Your words").fill(MARKUP)
    page.get_by_role("button", name="Hand in").click()
    tab.says("Type your name first")
    page.get_by_label("Your name").fill("Zoë")

    page.reload()
    tone(tab, "good")
    handed = json.loads(tab.download("Hand in"))
    assert (handed["name"], [(one["step"], one["text"]) for one in handed["answers"]]) == (
        "Zoë",
        [(2, MARKUP)],
    )
    scene, given = Scene(**handed["answers"][0]["scene"]), Scene(**week.claps())
    assert scene.changed(layout=scene.layout.changed(events=given.layout.events)) == given
    page.keyboard.press("PageUp")
    expect(page.get_by_label("DoA noise")).to_have_value("0.3")


@pytest.mark.tour
def test_a_handout_says_so_where_the_browser_keeps_nothing(visit, tmp_path):
    tab = visit(**written(tmp_path, week.lecture()))
    tab.page.evaluate(
        "Storage.prototype.setItem = () => { throw new Error('full'); }; location.hash = 'slide=2'"
    )
    tab.page.get_by_label("Your name").fill("Ada")
    tab.says("This browser cannot keep your work over a reload")
    tab.page.get_by_label("Your words").fill("Kept all the same")
    assert json.loads(tab.download("Hand in"))["answers"][0]["text"] == "Kept all the same"


def lectern(tab):
    return tab.page.get_by_role("region", name="The lecture")


def click(tab, key, title):
    tab.page.keyboard.press(key)
    expect(lectern(tab).get_by_role("heading")).to_have_text(title)
    tab.settle()


@pytest.mark.tour
def test_a_first_time_presenter_is_offered_the_demo_and_keeps_their_own_scene(visit):
    own = default_scene().with_measuring(seed=7)
    tab, steps = visit(scene=own), demo().steps
    tab.press("Present")
    tab.press("Give the demo")
    for step in steps[1:]:
        click(tab, "PageDown", step.title)
        assert tab.scene == step.scene
    tone(tab, "doubtful")
    tab.page.reload()
    expect(lectern(tab)).to_contain_text(steps[-1].text)
    tab.settle()
    for _ in range(7):
        tab.page.keyboard.press("PageUp")
    click(tab, "PageUp", steps[1].title)
    tab.press("Stop presenting")
    tab.press("Back to my scene")
    assert tab.scene == own


def add_step(tab, title, *exercise):
    tab.press("Add to my lecture")
    tab.type("Title", title, "Tab")
    tab.type("Words", f"About {title}.", "Tab")
    if exercise:
        tab.tap("Make it an exercise")
    for label in exercise:
        tab.part("adding-panel").get_by_text(label, exact=True).first.click()
        tab.settle()
    tab.press("Add as step")


def has_steps(tab, count):
    expect(tab.page.get_by_role("button", name=f"My lecture ({count})")).to_be_visible()


def panel(tab, part):
    if not tab.part("lecture-panel").is_visible():
        tab.page.get_by_role("button", name="My lecture (").click()
    tab.part("lecture-panel").get_by_text(part, exact=True).click()
    tab.settle()


@pytest.mark.tour
def test_from_making_a_lecture_to_marking_it(visit, phone, tmp_path):
    tab = visit(scene=Scene(**week.started()))
    page = tab.page

    add_step(tab, "A trap", "Start", "Events", "Outcome", "Trapped")
    tab.open("", Scene(**week.claps()))  # a new session, so the lecture must come from the browser
    has_steps(tab, 1)
    add_step(tab, MARKUP)
    add_step(tab, "Six claps", "Error under", "Events at most")
    add_step(tab, "A mistake")
    tab.go("Compare")
    add_step(tab, "Three methods")
    tab.go("Learn")
    add_step(tab, "A lesson")
    tab.go("Explore")
    x, y = spot(tab, "e1")
    tab.drag((x, y), (x - 40, y))
    tab.settle()
    dragged = tab.scene
    panel(tab, "Steps")
    for name in (
        "Remove step 4",
        "Replace step 2",
        "Move step 1 down",
        "Move step 2 down",
        "Move step 3 down",
    ):
        tab.press(name)
    (tmp_path / "week.json").write_bytes(tab.download("Save the lecture"))
    lecture = parse_lecture((tmp_path / "week.json").read_bytes(), "week")
    titles = [MARKUP, "Six claps", "Three methods", "A trap", "A lesson"]
    assert [step.title for step in lecture.steps] == titles and lecture.steps[0].scene == dragged
    assert {number: (step.free, step.goals.asked()) for number, step in lecture.exercises().items()} == {
        2: (("events",), {"expected_error_under_m": 0.05, "events_at_most": 6}),
        4: (("start",), {"outcome": "trapped"}),
    }
    panel(tab, "Hand out")
    (tmp_path / "week.html").write_bytes(tab.download("Save playground.html"))
    page.keyboard.press("Escape")

    # The clicker alone gives it. A detour leaves the stored step as it was.
    tab.press("Present")
    for step in lecture.steps:
        click(tab, "PageDown", step.title)
        expect(lectern(tab)).to_contain_text(step.text)
        assert tab.scene == step.scene
    for title in titles[3:0:-1]:
        click(tab, "PageUp", title)
    expect(page.get_by_label("DoA noise")).to_have_count(0)
    tab.drag(spot(tab, "e1"), on_plan(tab, (0.5, 0.5)))
    tab.settle()
    assert tab.scene != lecture.steps[1].scene
    click(tab, "PageUp", MARKUP)
    click(tab, "PageDown", "Six claps")
    assert tab.scene == lecture.steps[1].scene

    # A student solves both exercises with a finger, and another hands in without solving them.
    student = phone("week.html#slide=2", url=tmp_path.as_uri())
    tone(student, "doubtful")

    def move(name, place):
        start = spot(student, name)
        student.swipe(start, on_plan(student, place) - start)

    for number, place in enumerate(week.CORNERS, 1):
        move(f"e{number}", place)
    tone(student, "good")
    for part in (".checklist", ".plan:visible"):
        expect(student.page.locator(part)).to_be_in_viewport(ratio=1)
    student.page.get_by_role("button", name="Next step").tap()
    student.says("This is a recorded film")
    student.page.get_by_role("button", name="Next step").tap()
    student.says("this one ends right")
    move("n1", (9.3, 3.8))
    tone(student, "good")
    student.page.get_by_label("Your words").fill("Across the room.")
    student.page.get_by_label("Your name").fill("Ada")
    assert student.page.evaluate("document.documentElement.scrollWidth") <= 390
    (tmp_path / "ada.json").write_bytes(student.download("Hand in"))
    idle = phone("week.html#slide=2", url=tmp_path.as_uri())
    idle.page.get_by_label("Your name").fill("Bo")
    (tmp_path / "bo.json").write_bytes(idle.download("Hand in"))
    cheat = json.loads((tmp_path / "bo.json").read_bytes()) | {"name": "Cy"}
    (tmp_path / "cy.json").write_bytes(
        week.data(week.changed(cheat, "answers.0.scene.measuring.doa_noise_deg", 0))
    )

    files = [str(tmp_path / f"{name}.json") for name in ("ada", "bo", "cy")]
    assert main(["check", str(tmp_path / "week.json"), *files, "--out", str(tmp_path / "marks.csv")]) == 0
    rows = list(csv.DictReader((tmp_path / "marks.csv").read_text(encoding="utf-8").splitlines()))
    assert [row["met"] for row in rows] == ["true"] * 2 + ["false"] * 4
    assert "doa_noise_deg is 0, not 0.3" in rows[4]["reason"] and "locked" not in rows[2]["reason"]

    # The app gives the same marks, and puts an answer on the projector.
    panel(tab, "Answers")
    tab.part("answer-files").locator("input[type=file]").set_input_files(files)
    tab.says("Step 2 is met by 1 of 3.")
    assert tab.download("Save marks.csv") == (tmp_path / "marks.csv").read_bytes()
    tab.press("Show the answer of Ada to step 4")
    expect(lectern(tab)).to_contain_text("Ada: A trap")
    expect(lectern(tab)).to_contain_text("Across the room.")
    tone(tab, "good")


@pytest.mark.tour
def test_a_file_opens_in_every_tab_and_a_damaged_one_changes_nothing(visit):
    tab, other = visit(), visit()
    tab.page.get_by_role("button", name="My lecture", exact=False).last.click()
    tab.upload("Open a lecture", "week.json", week.data(week.lecture()))
    has_steps(other, 3)
    tab.upload(
        "Open a lecture", "bad.json", week.data(week.changed(week.lecture(), "steps.2.goals.outcome", "won"))
    )
    tab.says("bad.json: Step 3 has a fault at goals.outcome")
    tab.press("New lecture")
    tab.part("lecture-panel").get_by_role("button", name="Undo").click()
    has_steps(tab, 3)
    tab.settle()
    other.page.reload()
    has_steps(other, 3)


@pytest.mark.tour
def test_esc_closes_the_panel_and_keeps_the_words_that_were_being_typed(visit):
    tab = visit()
    tab.press("Add to my lecture")
    words = tab.page.get_by_label("Words", exact=True)
    words.press_sequentially("Half a thought")
    words.press("Escape")
    expect(words).to_be_hidden()
    tab.settle()
    tab.press("Add to my lecture")
    expect(words).to_have_value("Half a thought")


@pytest.mark.tour
def test_a_quick_clicker_loses_no_press_across_pages(visit):
    tab = visit()
    tab.press("Present")
    tab.press("Give the demo")
    for _ in range(7):
        tab.page.keyboard.press("PageDown")
        tab.page.wait_for_timeout(150)
    tab.says(demo().steps[7].title)
    tab.settle()
