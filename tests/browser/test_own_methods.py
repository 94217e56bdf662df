"""Someone brings an optimiser, or only a file of its iterates, and learns why it fails."""

import sys

import pytest
from playwright.sync_api import expect

import raygeo_core as rg
from benchmarks.browser import ROOT, serve
from raygeo_core.runs.run import parse_run
from raygeo_core.scenes.presets import FAILURES
from raygeo_core.search.methods import titled
from raygeo_core.search.transposed import transposed

pytestmark = pytest.mark.tour

PLANE = FAILURES["A ray minimum in the plane"].scene().changed(minima_starts=30)
UPLOADER = "The iterates of your own optimiser, as .npz or .mat"


def enter(tab, label, text):
    """Type into a menu, and take what was typed."""
    box = tab.page.get_by_role("combobox", name=label).first
    box.click()
    box.fill(text)
    tab.page.get_by_role("option", name=f"Add: {text}").click()
    tab.settle()


def open_run(tab, name, data):
    tab.page.get_by_role("button", name="Open a run").filter(has_not_text="fails").click()
    tab.settle()
    tab.upload(UPLOADER, name, data)


def test_a_chain_is_typed_or_put_together_and_a_bad_one_is_refused(visit):
    tab = visit("", PLANE)
    enter(tab, "Method", "jacob2013+ray")
    tab.tap("Solver, start and λ")
    tab.choose("Then run", titled("reseat"))
    assert tab.scene.estimating.method == "jacob2013+ray+reseat"
    enter(tab, "Method", "ray+typo")
    tab.says("Unknown method 'typo' in the chain 'ray+typo'")
    tab.go("Compare")
    enter(tab, "Methods", "ml+ray")
    expect(tab.part("compare")).to_contain_text("ml+ray")


def test_an_own_method_plays_races_and_is_explained(visit, tmp_path):
    source = (ROOT / "examples/own_methods.py").read_text(encoding="utf-8")
    (path := tmp_path / "mine.py").write_text(source, encoding="utf-8")
    scene = PLANE.with_estimating(method="facing").changed(compare=[("facing", "lm"), ("ray", "lm")])
    with serve([sys.executable, "-m", "raygeo_core", "app", "--costs", str(path)]) as server:
        tab = visit("", scene, server.url)
        expect(tab.verdict).to_contain_text("Stopped in a wrong place")
        tab.go("Compare")
        tab.press("Why did facing fail?")
        tab.says("random starts of facing")
        tab.says("From here, ")
        tab.choose("Cost for depth and passes", "Depth under ml")
        tab.says("Under ml")
        path.write_text(source.replace("nodes = -np.vecmat", "nodes = -np.typo"), encoding="utf-8")
        tab.says("AttributeError at line")
        expect(tab.verdict).to_contain_text("Stopped in a wrong place")
        tab.page.close()


def test_a_run_is_downloaded_opened_beside_ray_and_explained(visit):
    tab = visit("local_minima", PLANE)
    tab.press("Save the run")
    data = tab.download("The run for MATLAB")
    tab.page.keyboard.press("Escape")
    open_run(tab, "theirs.mat", data)
    expect(tab.part("opened")).to_contain_text("ray from the same start")
    expect(tab.verdict).to_contain_text("Stopped in a wrong place")
    tab.says("Under ray the run settles in a local minimum")

    open_run(tab, "bad.mat", b"MATLAB 7.3 MAT-file")
    tab.says("bad.mat cannot be opened as a run. It is a v7.3 file")
    expect(tab.part("opened")).to_contain_text("theirs.mat")
    tab.page.keyboard.press("Escape")

    run = parse_run(data, "")
    slipped = rg.Run(run.measurements, [run.iterates[0], transposed(run.truth)], truth=run.truth)
    open_run(tab, "slipped.npz", slipped.to_bytes("npz"))
    expect(tab.verdict).to_contain_text("Rotations transposed")
    tab.press("Transpose the rotations")
    expect(tab.verdict).to_contain_text("Solved")
    tab.press("Back to the scene")
    expect(tab.verdict).to_contain_text("Trapped in a local minimum")
