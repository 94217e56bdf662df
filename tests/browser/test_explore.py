import numpy as np
import pytest
from playwright.sync_api import expect

from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import PRESETS, STUDIO, default_scene
from raygeo_core.search.methods import titled

SPATIAL = PRESETS["The paper's room, in 3D"].scene()


def floor(tab):
    """From metres to pixels on the studio's floor plan."""
    first, third = (np.array(tab.point("editor", name)) for name in ("n1", "n3"))
    places = STUDIO.geometry().nodes
    scale = (third - first) / (places[2] - places[0])
    return lambda x, y: tuple(first + scale * ((x, y) - places[0]))


def at_rest(tab):
    """A first visit plays the run. Stepping past its end stops that."""
    tab.part("player").get_by_label("Timeline").press("End")
    return tab


def test_the_first_screen_has_a_solved_scene_its_verdict_and_its_play_button(visit):
    tab = visit()
    expect(tab.verdict).to_contain_text("Solved")
    expect(tab.page.get_by_role("button", name="Pause")).to_be_visible()
    for part in (
        tab.verdict,
        tab.page.get_by_text("The first picture is the truth"),
        tab.page.get_by_role("link", name="Start with Learn"),
        tab.page.get_by_role("button", name="Play", exact=True),
        tab.part("player").locator(".curves"),
    ):
        expect(part).to_be_in_viewport(ratio=1)
    said = tab.part("player").locator(".curves").get_by_text("Node error").text_content().partition(": ")[2]
    expect(tab.verdict).to_contain_text(f"nodes are {said} off")
    assert tab.part("player").locator(".curves .stage").count() == 2  # where ml takes over, on both curves


@pytest.mark.tour
def test_add_drag_turn_delete_and_undo(visit):
    tab = visit()
    pixel, shown = floor(tab), tab.verdict.inner_text()
    tab.page.mouse.click(*pixel(6, 0.6))
    tab.press("A click adds nodes")
    tab.page.mouse.click(*pixel(2, 4))
    tab.drag(tab.point("editor", "e5", "events"), pixel(4.5, 5.2))
    tab.drag(tab.point("editor", "n1", "handle"), pixel(1.2, 3))
    tab.settle()
    layout = tab.scene.layout
    assert layout.events[-1].position == pytest.approx((6, 0.6), abs=0.05)
    assert layout.nodes[-1].position == pytest.approx((2, 4), abs=0.05)
    assert layout.events[4].position == pytest.approx((4.5, 5.2), abs=0.05)
    assert layout.nodes[0].angles_deg[0] == pytest.approx(90, abs=2)
    assert tab.verdict.inner_text() != shown

    tab.page.keyboard.press("Delete")
    tab.page.mouse.click(*tab.point("editor", "e2", "events"))
    tab.press("Delete the selection")
    assert "n1" not in tab.scene.layout.node_names and "e2" not in tab.scene.layout.event_names
    for _ in range(5):
        tab.page.keyboard.press("Control+z")
    tab.press("Undo")
    assert tab.scene.layout == STUDIO
    tab.press("Randomise")
    assert tab.scene.layout != STUDIO
    tab.press("Undo")
    assert tab.scene.layout == STUDIO


@pytest.mark.tour
def test_rapid_edits_are_never_lost(visit):
    tab = visit()
    pixel = floor(tab)
    for k in range(40):
        tab.page.mouse.click(
            *pixel(0.4 + k % 14 * 0.7, (0.2, 7.85, 6.1)[k // 14])
            if k < 28
            else pixel(2.4 + k % 14 * 0.5, 3.55)
        )
        tab.page.wait_for_timeout(k % 5 * 35)
    expect(tab.part("player").locator('[data-kind="events"]')).to_have_count(50)
    assert len(tab.scene.layout.events) == 50


@pytest.mark.tour
@pytest.mark.parametrize("dropped", [0, 1], ids=["sent again", "sent again and dropped"])
def test_an_edit_is_kept_when_a_lagging_scene_grows_too_large_for_a_fragment(visit, dropped):
    events = Layout.random(1, 40, (10, 3), 0).events
    tab = at_rest(visit(scene=default_scene().changed(layout=STUDIO.changed(events=events))))
    pixel = floor(tab)
    with tab.lagging():
        for x in (3, 6):
            tab.page.mouse.click(*pixel(x, 5))
            tab.page.wait_for_timeout(3000)
        tab.page.evaluate(
            """(dropped) => {
              const send = socket.send;
              socket.send = (data) => dropped-- > 0 || send.call(socket, data);
            }""",
            dropped,
        )
    expect(tab.part("player").locator('[data-kind="events"]')).to_have_count(42)
    assert len(tab.scene.layout.events) == 42


@pytest.mark.tour
def test_controls_that_lag_behind_the_scene_do_not_undo_it(visit):
    tab = visit()
    another = tab.page.get_by_role("button", name="Try another start")
    with tab.lagging():
        tab.pick("Load a preset", "Outliers")
        for _ in range(2):
            tab.page.wait_for_timeout(1500)
            another.click()
        tab.page.wait_for_timeout(1500)
    tab.press("Try another start")
    assert tab.scene == PRESETS["Outliers"].scene().with_estimating(seed=3)


@pytest.mark.tour
def test_controls_that_appear_during_a_lag_show_the_scene(visit):
    tab = visit(scene=default_scene().with_measuring(source="ideal", doa_noise_deg=7))
    with tab.lagging():
        tab.pick("Measurements", "DoA noise")
        tab.page.wait_for_timeout(1500)
        tab.page.get_by_role("button", name="Try another start").click()
        tab.page.wait_for_timeout(1500)
    tab.press("Try another start")
    tab.says("7.0°")
    assert tab.scene == default_scene().with_measuring(doa_noise_deg=7).with_estimating(seed=2)


@pytest.mark.tour
def test_an_emptied_scene_is_explained_and_can_be_built_up_again(visit):
    tab = visit(scene=default_scene().changed(layout=STUDIO.changed(events=[])))
    tab.says("The scene has no events")
    tab.page.mouse.click(*floor(tab)(5, 4))
    expect(tab.verdict).to_contain_text("Cannot be solved")


@pytest.mark.tour
def test_play_pause_step_scrub_and_pick(visit):
    tab = at_rest(visit())
    player, (last,) = tab.part("player"), tab.iterations("player")
    player.get_by_role("button", name="Play", exact=True).click()
    tab.page.wait_for_timeout(500)
    player.get_by_role("button", name="Pause").click()
    (paused,) = tab.iterations("player")
    assert 0 < paused < last
    player.get_by_role("button", name="Step forward").click()
    assert tab.iterations("player") == [int(paused) + 1]
    slider = player.get_by_label("Timeline")
    tab.drag(tab.at(slider), tab.at(slider, -0.1))
    assert tab.iterations("player") == [0]
    expect(player.locator(".curves")).to_contain_text("Cost (ray)")
    tab.menu(player).get_by_label("Speed").select_option("4")
    player.get_by_role("button", name="Play", exact=True).click()
    expect(player.locator(".counter")).to_have_text(f"{last:.0f} / {last:.0f}")

    def rays():
        return player.locator(".rays").evaluate_all(
            "all => all.map(one => one.getAttribute('d').split('M').length - 1)"
        )

    assert rays() == [10] * 5
    tab.page.mouse.click(*tab.point("player", "e5", "events"))
    assert rays() == [1] * 5
    tab.page.mouse.click(*tab.point("player", "n2"))
    assert rays() == [10]
    steady = tab.point("player", "n2")
    tab.menu(player).get_by_label("Raw view").check()
    assert tab.point("player", "n2") != steady


@pytest.mark.tour
def test_the_camera_survives_playing_settings_and_pages(visit):
    tab = at_rest(visit(scene=SPATIAL))
    player, home = tab.part("player"), tab.point("player", "n2")
    player.get_by_role("button", name="Play", exact=True).click()
    corner = tab.at(player.locator(".panels"), 0.1, 0.1)
    tab.drag(corner, (corner[0] + 120, corner[1] + 40))  # while it plays
    expect(player.get_by_role("button", name="Play", exact=True)).to_be_visible()
    turned = tab.point("player", "n2")
    assert np.hypot(*np.subtract(turned, home)) > 30
    tab.choose("Method", titled("auto"))
    tab.press("Try another start")
    assert tab.point("player", "n2") == pytest.approx(turned, abs=1)
    tab.go("Learn")
    tab.go("Explore")
    assert tab.point("player", "n2") == pytest.approx(turned, abs=1)
    expect(tab.page.get_by_role("combobox", name="Method")).to_have_value(titled("auto"))


@pytest.mark.tour
def test_the_truth_is_edited_in_3d_under_the_estimates_camera(visit):
    tab = at_rest(visit(scene=SPATIAL))
    editor, before = tab.part("editor"), SPATIAL.layout.nodes[0]
    start = np.array(tab.point("editor", "n1"))
    tab.drag(start, start - (30, 10))
    tab.settle()
    moved = tab.scene.layout.nodes[0].position
    assert tab.point("editor", "n1") == pytest.approx(start - (30, 10), abs=1)
    assert moved[2] == before.position[2] and moved[0] < before.position[0] - 0.3

    tab.page.keyboard.down("Shift")
    tab.drag(start - (30, 10), start - (20, 30))
    tab.page.keyboard.up("Shift")
    for label, share in (("Pitch", 0.75), ("Roll", 0.25)):
        tab.page.mouse.click(*tab.at(editor.get_by_label(label), share))
    tab.settle()
    after = tab.scene.layout.nodes[0]
    assert after.position[:2] == moved[:2] and after.position[2] > moved[2] + 0.3
    assert after.angles_deg == pytest.approx((before.angles_deg[0], 50, -100), abs=16)

    tab.menu().get_by_role("button", name="Front").click()
    start = np.array(tab.point("editor", "n1"))
    tab.drag(start, start + np.array([0, 25]))
    tab.settle()
    lowered = tab.scene.layout.nodes[0].position
    assert lowered[:2] == moved[:2] and lowered[2] < after.position[2] - 0.3

    def slopes():
        gaps = [np.subtract(tab.point(key, "n2"), tab.point(key, "n5")) for key in ("editor", "player")]
        return [np.arctan2(gap[1], gap[0]) for gap in gaps]

    level, corner = slopes(), np.array(tab.at(editor.locator(".plan"), 0.9, 0.12))
    tab.drag(corner, corner + np.array([-60, 90]))
    turned = slopes()
    assert turned[0] == pytest.approx(turned[1], abs=0.05) and abs(turned[0] - level[0]) > 0.2
    assert len(tab.scene.layout.events) == len(SPATIAL.layout.events)


@pytest.mark.tour
def test_play_is_at_the_front_of_the_tab_order(visit):
    tab = visit()
    for _ in range(2):
        tab.page.keyboard.press("Tab")
    expect(tab.part("player").locator("button.primary")).to_be_focused()


@pytest.mark.tour
def test_exact_values_by_keyboard(visit):
    tab = visit()
    tab.tap("Exact positions and angles")
    grid = tab.page.get_by_test_id("stDataFrame").first
    left, top = tab.at(grid, 0.1, 0)
    tab.page.mouse.click(left, top + 50)
    for value in ("1.375", "2.25"):
        for key in ("ArrowRight", "Enter"):
            tab.page.wait_for_timeout(400)
            tab.page.keyboard.press(key)
        field = tab.page.locator("#portal input")
        field.fill(value)
        field.press("Enter")
        tab.settle()
    nodes = tab.scene.layout.nodes
    assert (nodes[0].position[0], nodes[1].position[1]) == (1.375, 2.25)


@pytest.mark.tour
def test_a_start_placed_by_hand(visit):
    tab = visit()
    tab.tap("Solver, start and λ")
    tab.choose("Start", "One that I place")
    before = tab.scene.estimating.given.nodes[1].position
    start = tab.point("start-editor", "n2")
    tab.drag(start, (start[0] - 60, start[1] - 30))
    tab.settle()
    assert tab.scene.estimating.given.nodes[1].position[0] < before[0] - 1
    assert tab.scene.layout == STUDIO


@pytest.mark.tour
def test_twins_can_be_flipped(visit):
    tab = at_rest(visit())
    tab.choose("Load a preset", "The three-node twin")
    expect(tab.verdict).to_contain_text("Another layout fits as well")
    before = tab.point("player", "n3")
    tab.tap("Twin 1")
    assert np.hypot(*np.subtract(tab.point("player", "n3"), before)) > 20


@pytest.mark.tour
def test_long_work_shows_progress_and_can_be_cancelled(visit):
    tab = visit(scene=SPATIAL.with_measuring(rt60_s=0.8, reflections="full"))
    tab.pick("Measurements", "Reverberant room")
    tab.says("Simulating the room…")
    tab.press("Cancel")
    tab.says("was cancelled")
    tab.choose("Measurements", "Ideal")
    expect(tab.verdict).to_contain_text("Solved")


def drawn(tab):
    """Where the estimate's points are on the screen."""
    points = tab.part("player").locator('[data-kind="nodes"], [data-kind="events"]')
    return np.array(
        points.evaluate_all("all => all.map(one => [one.cx.baseVal.value, one.cy.baseVal.value])")
    )


@pytest.mark.tour
@pytest.mark.parametrize("dim", [2, 3])
def test_the_estimate_follows_a_drag_and_python_takes_over_without_a_jump(visit, dim):
    scene = default_scene().changed(layout=STUDIO.in_dimension(dim)).with_measuring(missing_percent=6)
    tab = at_rest(visit(scene=scene))
    player, before = tab.part("player").locator(".raygeo"), drawn(tab)
    shows, (x, y) = player.get_attribute("data-shows"), tab.point("editor", "n1")
    with tab.lagging():
        tab.drag((x, y), (x + 25, y - 40))
        expect(player).to_contain_text("Following your hand")
        tab.page.evaluate("new Promise(requestAnimationFrame)")  # the frame in which the last solve begins
        expect(player.locator(".badge")).to_be_hidden()
        during, said = drawn(tab), player.locator(".readout span").inner_text()
        assert np.abs(during - before).max() > 20 and player.get_attribute("data-shows") == shows
    expect(player.locator(".readout")).to_be_hidden()
    assert np.abs(drawn(tab) - during).max() < 0.5
    expect(tab.verdict).to_contain_text(said.splitlines()[0].lower())


@pytest.mark.tour
def test_what_the_browser_cannot_answer_is_marked(visit):
    tab = at_rest(visit(scene=default_scene().with_estimating(method="auto")))
    badge, (x, y) = tab.part("player").locator(".badge"), tab.point("editor", "e5", "events")
    with tab.lagging():
        tab.drag((x, y), (x + 25, y - 20))
        expect(badge).to_have_text("Preview: without auto")
        tab.page.mouse.click(*floor(tab)(6, 0.6))
        expect(badge).to_have_text("Waiting for the answer…")
    expect(badge).to_be_hidden()
    assert len(drawn(tab)) == 16


@pytest.mark.tour
def test_a_surveyed_node_stays_so_through_edits_and_its_region_shrinks(visit):
    tab = at_rest(visit(scene=default_scene().with_measuring(doa_noise_deg=2)))
    region = tab.part("player").locator(".panels ellipse").first
    before = float(region.get_attribute("rx"))
    tab.page.mouse.click(*tab.point("editor", "n1"))
    tab.press("Surveyed")
    tab.drag(tab.point("editor", "n1"), floor(tab)(1.5, 1.5))
    tab.settle()
    assert [node.surveyed for node in tab.scene.layout.nodes] == [True, False, False, False, False]
    assert float(region.get_attribute("rx")) < 0.3 * before
    expect(tab.page.locator(".surveyed")).to_have_count(2)
    for _ in range(2):
        tab.press("Undo")
    assert tab.scene.layout == STUDIO


@pytest.mark.tour
def test_advice_is_drawn_only_while_its_fold_is_open(visit):
    tab = visit()
    marks = tab.part("editor").locator(".mark")
    expect(marks).to_have_count(0)
    tab.tap("Where to make the next sound")
    expect(marks).to_have_count(3)
    tab.page.mouse.click(*tab.at(marks.first))
    tab.settle()
    assert len(tab.scene.layout.events) == 11
    tab.tap("Where to make the next sound")
    expect(tab.part("editor").locator("image")).to_have_count(0)
