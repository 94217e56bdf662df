"""Present, as a lecturer uses it."""

import pytest
from playwright.sync_api import expect

from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.scenes.presets import default_scene


@pytest.fixture
def lecture(visit):
    tab = visit()
    tab.part("player").get_by_label("Timeline").press("End")
    tab.press("Present")
    return tab


@pytest.mark.tour
def test_the_keys_work_without_a_click_into_the_picture(lecture):
    tab, keys = lecture, lecture.page.keyboard
    expect(tab.page.get_by_test_id("stSidebar")).to_be_hidden()
    for part in (".plan", ".panels", ".curves", ".legend"):
        expect(tab.page.locator(part)).to_be_in_viewport(ratio=1)
    (last,) = tab.iterations("player")
    keys.press("ArrowLeft")
    assert tab.iterations("player") == [last - 1]

    tab.press("Try another start")
    for _ in range(2):
        keys.press("ArrowLeft")
    keys.press("Space")
    expect(tab.page.get_by_role("button", name="Play", exact=True)).to_be_visible()
    tab.settle()
    counts = tab.page.locator(".counter")
    expect(counts).to_have_text(" / ".join([counts.inner_text().split()[-1]] * 2))
    assert tab.scene.estimating.seed == 1  # Space did not press that button again

    keys.press("Escape")
    expect(tab.page.get_by_role("button", name="Present")).to_be_visible()
    tab.settle()
    before = tab.iterations("player")
    keys.press("ArrowLeft")
    assert tab.iterations("player") == before


@pytest.mark.tour
def test_the_strip_loses_no_change_and_sets_a_second_method_beside_the_first(lecture):
    tab, page = lecture, lecture.page
    with tab.lagging():
        page.get_by_label("Beside it").select_option("ml")
        page.get_by_role("button", name="3D").click()
        for _ in range(2):
            page.get_by_role("button", name="Try another start").click()
    scene = tab.scene
    assert (scene.layout.dim, scene.estimating.seed) == (3, 2)
    expect(page.locator(".raygeo .panels > *")).to_have_count(2)
    other = scene.with_estimating(method="ml")
    expect(page.locator(".verdict").last).to_contain_text(judge(other.calibrate(), scene.geometry()).detail)
    x, y = tab.point("editor", "n1")
    tab.drag((x, y), (x + 20, y))
    tab.settle()
    assert tab.scene.layout.nodes[0] != scene.layout.nodes[0]
    tab.press("Stop presenting")
    expect(page.locator(".raygeo .panels > *")).to_have_count(1)


@pytest.mark.tour
def test_the_estimate_follows_the_noise_slider_while_it_moves(lecture):
    tab, slider = lecture, lecture.page.get_by_role("slider", name="DoA noise")
    tab.page.mouse.move(*tab.at(slider, 0.07))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.at(slider, 0.11), steps=3)
    scene = default_scene().with_measuring(doa_noise_deg=float(slider.input_value()))
    said = judge(scene.calibrate(), scene.geometry()).detail
    assert scene.measuring.doa_noise_deg > 1.5
    expect(tab.page.locator(".readout")).to_contain_text(said, ignore_case=True)
    tab.page.mouse.up()
    expect(tab.verdict).to_contain_text(said)
    expect(tab.page.locator(".readout")).to_be_hidden()
    assert tab.scene == scene


@pytest.mark.tour
def test_reverberation_states_its_error_and_the_better_estimator_is_one_click_away(lecture):
    tab, slider = lecture, lecture.page.get_by_role("slider", name="Reverberation")
    tab.page.mouse.click(*tab.at(slider, 0.5))
    tab.says("The room causes a DoA error of")
    assert (tab.scene.measuring.rt60_s, tab.scene.measuring.doa_algorithm) == (0.5, "srp-phat-plain")
    tab.press("RayGeo's")
    assert tab.scene.measuring.doa_algorithm == "srp-phat"
    tab.page.mouse.click(*tab.at(slider, 0.01))
    expect(tab.page.get_by_role("slider", name="DoA noise")).to_have_value("1")


@pytest.mark.tour
def test_reverberation_on_and_off_leaves_an_exact_scene_as_it_was(visit):
    exact = default_scene().with_measuring(source="ideal")
    tab = visit(scene=exact)
    tab.press("Present")
    slider = tab.page.get_by_role("slider", name="Reverberation")
    slider.press("ArrowRight")
    tab.says("The room causes a DoA error of")
    tab.settle()
    slider.press("ArrowLeft")
    tab.says("Reverberation off")
    tab.settle()
    assert tab.scene == exact


@pytest.mark.tour
def test_the_clicker_steps_the_run_and_edits_no_control_that_has_the_focus(lecture):
    tab = lecture
    scene, (iteration,) = tab.scene, tab.iterations("player")
    for name in ("Scene", "DoA noise", "Method"):
        control = tab.part("strip").get_by_label(name, exact=True)
        control.focus()
        tab.page.keyboard.press("Tab")
        tab.page.keyboard.press("Shift+Tab")
        expect(control).to_be_focused()
        for key in ("PageUp", "PageUp", "PageDown"):
            tab.page.keyboard.press(key)
    tab.settle()
    assert (tab.scene, tab.iterations("player")) == (scene, [iteration - 3])
