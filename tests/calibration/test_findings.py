import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.geometry.rotations import from_rotvec
from raygeo_core.io.results import parse_result, result_json
from raygeo_core.plots.report import report_html
from raygeo_core.scenes.presets import FAILURES
from raygeo_core.search.methods import BUILT_IN
from tests.helpers import findings, node_rmse, noisy, scene

both = pytest.mark.parametrize("method", ["auto", "ray+ml"])


@pytest.mark.parametrize(
    ("dim", "nodes", "events", "solvable"),
    [
        (2, 3, 5, True),
        (2, 4, 4, True),
        (2, 3, 4, False),
        (2, 2, 30, False),
        (2, 9, 3, False),
        (3, 2, 5, True),
        (3, 3, 4, True),
        (3, 2, 4, False),
        (3, 9, 3, False),
    ],
)
def test_the_smallest_solvable_sizes(dim, nodes, events, solvable):
    assert (
        "underdetermined" not in findings(rg.calibrate(rg.simulate(scene(dim, nodes, events), tdoa=False)))
    ) == solvable


@pytest.mark.parametrize("method", BUILT_IN)
@pytest.mark.parametrize("size", [(2, 1, 1), (3, 1, 4), (2, 4, 1), (3, 2, 2)])
def test_a_hopeless_scene_is_explained_and_can_be_saved(method, size):
    truth = scene(*size)
    result = rg.calibrate(noisy(truth), method)
    assert judge(result, truth).headline == "Cannot be solved"
    assert parse_result(result_json(result).encode(), "x").findings[0].code == "underdetermined"
    assert "Cannot be solved" in report_html(result, {}, truth)


@both
@pytest.mark.parametrize("dim", [2, 3])
def test_an_event_that_one_node_heard_is_named_and_the_rest_solved(method, dim):
    truth, heard = scene(dim), np.ones((5, 10))
    heard[1:, 4] = 0
    result = rg.calibrate(rg.Measurements(truth.directions(), weights=heard), method, starts=8)
    finding = findings(result)["underdetermined"]
    assert "e5" in finding.message and finding.events == (4,)
    assert np.isnan(result.geometry.events[4]).all()
    assert rg.evaluate(result.geometry, truth).success


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(("shared", "left_out"), [(0, (0, 1, 2, 3)), (1, (0, 1, 2, 3)), (3, ())])
def test_groups_that_share_too_few_events(dim, shared, left_out):
    truth, heard = scene(dim, 9, 24), np.zeros((9, 24))
    heard[:4, : 12 + shared] = heard[4:, 12:] = 1
    result = rg.calibrate(rg.Measurements(truth.directions(), weights=heard))
    assert tuple(np.flatnonzero(np.isnan(result.geometry.nodes[:, 0]))) == left_out
    assert not left_out or result.findings[0].nodes == left_out
    assert rg.evaluate(result.geometry, truth).success


@both
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("node", [0, 3])
def test_a_clockwise_node_is_named(method, dim, node):
    truth = scene(dim, 5, 14)
    doa = np.array(noisy(truth).doa)
    doa[node, :, 1] *= -1
    result = rg.calibrate(rg.Measurements(doa), method)
    assert findings(result)["mirrored-node"].nodes == (node,)
    assert method != "auto" or node_rmse(result, truth) < 0.2


def test_twins_are_returned_until_tdoas_decide():
    twin = FAILURES["The three-node twin"].scene()
    truth, result = twin.geometry(), rg.calibrate(twin.measure())
    assert "ambiguous" in findings(result)
    layouts = [result.geometry, *result.alternatives]
    assert sorted(rg.evaluate(layout, truth).success for layout in layouts) == [False, True]
    for layout in layouts:
        assert_allclose(layout.directions(), truth.directions(), atol=1e-6)
    for seed in range(4):
        decided = rg.calibrate(noisy(truth, 0.5, tdoa_noise=5e-5, clock_offsets=0.1), seed=seed)
        assert not decided.alternatives and node_rmse(decided, truth) < 0.2


@both
@pytest.mark.parametrize("flat", [(1, 0), (1, 1, 0), (1, 0, 0)])
def test_events_on_a_line_or_in_a_plane_are_weak(method, flat):
    truth = scene(len(flat), 5, 12)
    truth = rg.Geometry(truth.nodes, truth.rotations, truth.events * flat)
    assert "weak-geometry" in findings(rg.calibrate(rg.simulate(truth, tdoa=False), method, init=truth))


@both
@pytest.mark.parametrize("fault", ["shuffled", "negated"])
@pytest.mark.parametrize("degrees", [0, 1])
def test_junk_tdoas_are_flagged(method, fault, degrees):
    truth = scene(3, 5, 16)
    measured = noisy(truth, degrees)
    tdoa = -measured.tdoa if fault == "negated" else np.random.default_rng(0).permuted(measured.tdoa, axis=1)
    result = rg.calibrate(rg.Measurements(measured.doa, tdoa), method, init=truth)
    assert ("opposite sign" in findings(result)["tdoa-inconsistent"].message) == (fault == "negated")
    assert not result.metric and node_rmse(result, truth) < 0.15


def test_clocks_wrongly_declared_shared_are_flagged():
    result = rg.calibrate(noisy(scene(2), clock_offsets=0.05), shared_clocks=True)
    assert "shared" in findings(result)["tdoa-inconsistent"].message


@both
@pytest.mark.parametrize("dim", [2, 3])
def test_one_outlier_is_named(method, dim):
    doa = np.array(noisy(scene(dim, 6, 15)).doa)
    doa[2, 7] = from_rotvec(np.full(2 * dim - 3, 0.35)) @ doa[2, 7]
    result = rg.calibrate(rg.Measurements(doa), method)
    assert np.argwhere(result.outliers).tolist() == [[2, 7]]
    assert findings(result)["outliers"].nodes == (2,)


@pytest.mark.tour
def test_doas_that_mean_nothing_fit_poorly():
    assert "poor-fit" in findings(rg.calibrate(noisy(scene(3, 6, 15), outliers=1)))


def test_a_local_minimum_is_recognised_without_the_truth():
    result = FAILURES["A ray local minimum"].scene().calibrate()
    assert "local minimum" in findings(result)["poor-fit"].message
    assert judge(result).headline == "Trapped in a local minimum"


def test_a_run_that_is_cut_short_says_so():
    measured = rg.simulate(scene(3))
    results = [rg.calibrate(measured, "jacob2012", seed=seed) for seed in range(12)]
    cut = [result.trace.reason == "iteration limit" for result in results]
    assert any(cut)
    for result, was_cut in zip(results, cut, strict=True):
        codes = set(findings(result))
        assert codes & {"not-converged", "collapsed"} if was_cut else "not-converged" not in codes


def test_without_a_scale_nothing_says_metres():
    result = rg.calibrate(noisy(scene(2), tdoa=False))
    assert not result.metric and list(findings(result)) == ["no-scale"]
    assert not re.search(r"\d (c|m)?m\b", judge(result).sentence + result.findings[0].message)


def test_an_event_on_a_node_is_named_as_that_and_its_end_serves_as_a_start():
    truth = rg.random_geometry(5, 10, (10, 10), 1)
    measured = rg.simulate(truth, doa_noise=0.02)
    end = min(rg.find_minima(measured, "ml", starts=12), key=lambda one: one.geometry.distances().min())
    node, event = np.unravel_index(end.geometry.distances().argmin(), (5, 10))
    found = findings(rg.calibrate(measured, "ml", init=end.geometry))
    assert (
        "collapsed" not in found
        and node in found["event-on-node"].nodes
        and event in found["event-on-node"].events
    )
    events = np.array(end.geometry.events)
    events[event] = end.geometry.nodes[node]
    touching = rg.Geometry(end.geometry.nodes, end.geometry.rotations, events)
    assert node_rmse(rg.calibrate(measured, "ray", init=touching), truth) < 0.3


@pytest.mark.parametrize("seed", range(10))
def test_heavy_noise_alone_is_not_called_outliers(seed):
    """Noise puts an event behind a nearby node in about half of these scenes."""
    result = rg.calibrate(noisy(scene(2, seed=seed), 6, tdoa=False, seed=seed), "ray+ml")
    assert "outliers" not in findings(result) and not result.outliers.any()
    assert judge(result).ending != "outliers"


def test_a_reversed_doa_that_nothing_can_check_is_named_and_not_green():
    """The other nodes are so far from e1 that they cannot tell on which side of n1 it lies."""
    plain = scene(2, 5, 20)
    events = plain.events.copy()
    events[0] = plain.nodes[0] + (0.1, 0.05)
    doa = noisy(rg.Geometry(plain.nodes, plain.rotations, events)).doa.copy()
    doa[0, 0] *= -1
    result = rg.calibrate(rg.Measurements(doa), "ray")
    assert "outliers" not in findings(result)
    assert "e1 from n1" in findings(result)["weak-geometry"].message and not result.trusted
