import csv
import io
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from raygeo_core.experiments.shipped import shipped
from raygeo_core.scenes.presets import default_scene

FIXTURES = Path(__file__).parents[1] / "fixtures"
pytestmark = pytest.mark.tour

# For each entry of a saved chart's legend, by how many pixels its text passes the legend's box or the picture.
OVERHANG = """(text) => {
  document.body.innerHTML = text;
  const edges = ["svg", ".legend .bg"].map((one) => document.querySelector(one).getBoundingClientRect().right);
  const texts = [...document.querySelectorAll(".legendtext")];
  return texts.map((one) => one.getBoundingClientRect().right - Math.min(...edges));
}"""


def open_folder(tab, folder):
    tab.page.get_by_test_id("stFileUploader").locator("input[type=file]").set_input_files(folder)
    tab.settle()


def test_a_duel_leads_from_a_cell_to_a_scene_and_its_cause_and_leaves_the_users_scene(visit):
    tab = visit("experiments")
    tab.says(shipped("traps").lead.headline)
    cards = tab.page.locator(".failures figure")
    expect(cards).to_have_count(4)
    expect(cards.last.get_by_role("button", name="Why?")).to_be_in_viewport()
    expect(cards.locator(".culprit")).to_have_count(4)
    tab.click_chart("duel-map", 0.5, 0.72)
    tab.says("Nodes along a wall, 6 nodes")
    tab.press("Only ml fails: more scenes")
    tab.says("3–4")
    headline, detail = (cards.first.locator(part).inner_text() for part in ("b", "figcaption"))
    tab.press("Why?")
    expect(tab.verdict).to_contain_text(f"{headline}: {detail}")
    assert (tab.scene.estimating.method, len(tab.scene.layout.nodes)) == ("ml", 6)
    tab.go("Experiments")
    tab.says("Nodes along a wall, 6 nodes")
    assert tab.scene == default_scene()


def test_a_duel_draws_as_it_runs_can_be_cancelled_and_gives_files_for_a_paper(visit):
    tab = visit("experiments")
    tab.choose("Method", "Rays, then angles (ray+ml)")
    tab.choose("First axis", "DoA noise")
    tab.press("Run the duel")
    tab.says(re.compile(r"So far.*ray fails from"))
    tab.press("Cancel")
    tab.says("Stopped after")
    tab.press("Resume")
    tab.go("Learn")
    tab.go("Experiments")
    expect(tab.page.get_by_role("button", name="For a paper")).to_be_visible(timeout=180_000)
    tab.says("--methods ray ray+ml --trials 100 --nodes 4 6 10 --events 10 --noise-deg 0.0 2.0 5.0")
    tab.press("For a paper")
    rows = list(csv.DictReader(io.StringIO(tab.download("trials.csv").decode())))
    assert (
        len({(row["nodes"], row["noise_deg"], row["trial"], row["method"]) for row in rows})
        == len(rows)
        == 1800
    )
    assert tab.download("traps.pdf").startswith(b"%PDF") and b"ray+ml &" in tab.download("summary.tex")


def test_it_opens_a_folder_and_keeps_it_when_the_next_is_wrong(visit, tmp_path):
    tab = visit("experiments")
    tab.tap("Open a study's folder")
    open_folder(tab, FIXTURES / "study_v1")
    tab.says("An earlier release wrote 6 runs")
    theirs = shutil.copytree(FIXTURES / "study_v4", tmp_path / "theirs")
    for file in theirs.iterdir():
        file.write_text(re.sub(r"\bml\b", "not_loaded", file.read_text()))
    (theirs / "traps.pdf").write_bytes(b"%PDF")
    open_folder(tab, theirs)
    tab.says(re.compile("not_loaded fails from .* % of 8 starts|not_loaded from"))
    (theirs / "settings.json").unlink()
    open_folder(tab, theirs)
    tab.says("That folder has no settings.json")
    tab.says("--methods ray not_loaded")


def test_each_of_the_papers_studies_leads_with_what_it_shows(visit):
    tab = visit("experiments")
    for study in ("convergence", "noise", "rooms"):
        tab.tap(study.capitalize())
        tab.says(shipped(study).lead.headline)
        tab.says("The solver is lm")
        assert tab.page.locator(".nsewdrag").first.bounding_box()["height"] > 180
        expect(tab.page.locator(".raygeo-claims")).to_have_count(0)
    expect(
        tab.page.locator(".raygeo-study-table").get_by_text("ray+reseat+ml", exact=True)
    ).to_be_in_viewport()
    expect(tab.page.locator(".legend")).to_contain_text("The paper's RMSE")
    tab.tap("The paper's claims")
    expect(tab.page.locator(".raygeo-claims")).to_contain_text("Not reproduced")
    tab.tap("Median")
    expect(tab.part("three-panels-median")).not_to_contain_text("paper")
    tab.tap("Convergence")
    tab.page.locator(".js-plotly-plot").hover()
    saved = tab.download("Download as SVG").decode()
    blank = tab.page.context.new_page()
    overhangs = blank.evaluate(OVERHANG, saved)
    blank.close()
    assert len(overhangs) == 9 and max(overhangs) <= 0
    tab.tap("Look at one trial")
    tab.choose("Method", "Angle alone (ml)")
    tab.press("Open on Explore")
    expect(tab.verdict).to_have_attribute("data-tone", "bad")
    assert tab.scene.estimating.method == "ml"


def test_randomise_offers_the_families_and_keeps_to_one(visit):
    tab = visit()
    tab.press("Families of layouts")
    tab.press("Nodes along a wall", "menuitem")
    first = tab.scene
    tab.press("Randomise")
    for scene in (first, tab.scene):
        assert scene.geometry().nodes[:, 1].max() < 0.8 < scene.geometry().events[:, 1].min()
    assert tab.scene != first
