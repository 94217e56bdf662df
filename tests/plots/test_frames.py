import base64
import json
import re
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.minima.census import Census
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.alignment import fit_similarity, spread
from raygeo_core.plots.frames import animate, thin
from raygeo_core.plots.maps import pair_map
from raygeo_core.plots.minima.films import run_film
from raygeo_core.plots.panels import run_storyboard
from raygeo_core.plots.report import report_html
from raygeo_core.plots.style import node_colours
from raygeo_core.scenes.presets import FAILURES
from tests.helpers import noisy, scene


def test_thinning_keeps_the_beginning_the_end_and_the_change_of_stage():
    kept = thin(("ray",) * 700 + ("ml",) * 300, 60)
    assert len(kept) <= 60
    assert {*range(20), 699, 700, 999} <= set(kept)


@pytest.mark.parametrize("dim", [2, 3])
def test_frames_are_steady_and_end_on_the_result(dim):
    truth = scene(dim)
    result = rg.calibrate(noisy(truth), "ray+ml")
    aligned = rg.evaluate(result.geometry, truth)
    frames = animate(result, aligned.aligned, truth)
    drawn = [view.apply(one.geometry) for one, view in zip(frames.iterates, frames.views, strict=True)]
    assert spread(frames.iterates[0].geometry.points) > 5 * spread(frames.iterates[-1].geometry.points)
    centre = aligned.aligned.points.mean(axis=0)
    radii = [np.linalg.norm(one.points - centre, axis=1).max() for one in drawn]
    assert_allclose(radii, radii[-1], rtol=1e-6)
    for first, second in pairwise(drawn):
        assert_allclose(fit_similarity(first, second).rotation, np.eye(dim), atol=1e-4)
    assert_allclose(drawn[-1].points, aligned.aligned.points, atol=1e-9)


@pytest.mark.parametrize("tdoa", [False, True])
def test_the_error_curve_measures_what_the_verdict_does(tdoa):
    truth = scene(2)
    result = rg.calibrate(noisy(truth, tdoa=tdoa), "ray+ml")
    accuracy = rg.evaluate(result.geometry, truth, rigid=result.metric)
    frames = animate(result, accuracy.aligned, truth)
    assert result.metric == tdoa and frames.errors[-1] == accuracy.node_rmse
    for iterate, view, error in zip(frames.iterates, frames.views, frames.errors, strict=True):
        drawn = view.apply(iterate.geometry)
        assert error == pytest.approx(rg.evaluate(drawn, truth, rigid=tdoa).node_rmse, rel=1e-6)


@pytest.mark.tour
def test_payloads_are_plain_json_whatever_is_missing():
    truth = scene(3, 6, 12)
    result = rg.calibrate(noisy(truth, missing=0.55), "ray+ml")
    assert np.isnan(result.geometry.points).any()
    assert json.loads(json.dumps(run_storyboard(result, truth, (10, 10, 3)), allow_nan=False))["panels"][0][
        "costs"
    ]


def test_a_scene_past_the_limit_is_plotted_without_animation():
    (panel,) = run_storyboard(rg.calibrate(rg.simulate(scene(2, 4, 201)), "ray"))["panels"]
    assert "regions" in panel and "costs" not in panel


def test_a_node_keeps_its_colour_when_another_goes():
    assert node_colours(["n1", "n3"]) == node_colours(["n1", "n2", "n3"])[::2]


def test_names_stay_text():
    names = ["</script><img src=x>", "<b>&amp;", "%{x}", "$a$", "<!--"]
    result = rg.calibrate(rg.simulate(scene(2), node_names=names))
    html = report_html(result, {"File": "<i>.csv"})
    assert not re.search("<img|<i>|<b>&|<!--", html) and html.count("</script>") == 2
    ticks = pair_map(result.residuals, result.measurements, "").layout.yaxis.ticktext
    assert ticks[1:4] == ("&lt;b&gt;&amp;amp;", "&#37;{x}", "&#36;a&#36;")


def test_the_report_lists_its_nodes_where_its_pictures_draw_them():
    truth = scene(2)
    html = report_html(rg.calibrate(noisy(truth, 0.2)), {}, truth, (10, 10))
    stages = json.loads(re.search(r'application/json">(.*?)</script>', html)[1])
    row = re.search(r"<h2>Nodes</h2>.*?<td>n2</td><td>(.*?)</td><td>(.*?)</td>", html, re.DOTALL)
    for drawn in stages:
        packed = base64.b64decode(drawn["panels"][0]["poses"])
        last = np.frombuffer(packed, "<f4", offset=24)[-(7 * 5 + 3 * 10) :]
        place = (np.frombuffer(packed, "<f8", 3) + last[3:6])[:2]
        assert_allclose([float(row[1]), float(row[2])], place, atol=1e-3)


def test_a_run_without_doas_has_no_curve_of_their_misses():
    truth = scene(2, 6, 12)
    known = rg.Known(nodes=[{"name": f"n{i + 1}", "position": tuple(at)} for i, at in enumerate(truth.nodes)])
    measured = rg.Measurements(np.full((6, 12, 2), np.nan), rg.simulate(truth).tdoa)
    (panel,) = run_storyboard(rg.calibrate(measured, known=known, shared_clocks=True))["panels"]
    assert panel["costs"] and panel["errors"] is None


def test_a_trapped_runs_curve_ends_at_the_figure_that_every_page_gives():
    scene = FAILURES["An ml minimum that ray escapes"].scene()
    census = Census(Request(scene.measure(), "ml"), scene.geometry(), 10)
    run = Diagnosis.of(census, seed=scene.estimating.seed)
    curve = run_film(census, run.result, "", None, run.outcome)["panels"][0]["errors"]
    assert run.result.metric
    error = rg.evaluate(scene.calibrate().geometry, scene.geometry(), rigid=True).node_rmse
    assert curve[-1] == pytest.approx(error) == run.outcome.accuracy.node_rmse
