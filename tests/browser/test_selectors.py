"""The selectors and accessible names that outside scripts rely on, in the app and the playground alike."""

import pytest
from playwright.sync_api import expect

from benchmarks.calm import MOST_IN_SANDBOX, controls_in_view, to_sandbox
from raygeo_core.plots.playground import playground_html
from raygeo_core.scenes.presets import GROUPS, STUDIO, default_scene

NAMES = {*STUDIO.node_names, *STUDIO.event_names}


def names_in(picture):
    script = "all => all.filter(one => one instanceof SVGElement).map(one => one.dataset.name)"
    return set(picture.locator("[data-name]").evaluate_all(script))


def check_two_methods(tab):
    expect(tab.page.get_by_role("slider", name="DoA noise", exact=True)).to_be_visible()
    tab.page.get_by_role("combobox", name="Beside it", exact=True).select_option("ml")
    pictures = tab.page.locator(".raygeo .panels > *")
    expect(pictures).to_have_count(2)
    assert names_in(tab.page.locator(".plan")) == names_in(pictures.first) == NAMES
    for verdict, tone in enumerate(("good", "bad")):
        expect(tab.page.locator(".verdict").nth(verdict)).to_have_attribute("data-tone", tone)


@pytest.mark.tour
def test_the_playground_has_them_and_few_other_controls(visit, tmp_path):
    (tmp_path / "page.html").write_text(playground_html(default_scene()), encoding="utf-8")
    tab = visit("page.html", url=tmp_path.as_uri())
    to_sandbox(tab.page)
    assert 8 < len(controls_in_view(tab.page)) <= MOST_IN_SANDBOX
    assert tab.page.locator("optgroup").evaluate_all("all => all.map(one => one.label)") == list(GROUPS)
    expect(tab.page.locator(".curves")).to_be_hidden()
    check_two_methods(tab)
    tab.menu().get_by_label("Cost charts").check()
    expect(tab.page.locator(".curves")).to_contain_text("Node error")


@pytest.mark.tour
def test_the_app_has_them(visit):
    tab = visit()
    expect(tab.page.get_by_role("slider", name="DoA noise")).to_be_visible()
    expect(tab.verdict).to_have_attribute("data-tone", "good")
    tab.page.get_by_role("button", name="Present", exact=True).click()
    tab.settle()
    check_two_methods(tab)
    tab.page.get_by_role("button", name="Stop presenting", exact=True).click()
    expect(tab.page.get_by_role("button", name="Present", exact=True)).to_be_visible()


@pytest.mark.tour
def test_a_lesson_and_a_challenge_open_by_name(visit):
    expect(visit("learn?lesson=why-rays").page.locator(".cost-surface").first).to_be_visible()
    challenge = visit("learn?lesson=fewest-doas").page
    for part in (".plan [data-name]", ".raygeo .panels > svg [data-name]"):
        expect(challenge.locator(part).first).to_be_attached()
    expect(challenge.locator(".curves")).to_be_hidden()
