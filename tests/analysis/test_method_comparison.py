import numpy as np
import pytest
from numpy.testing import assert_array_equal

import raygeo_core as rg
from raygeo_core.analysis.method_comparison import MethodComparison
from raygeo_core.scenes.presets import FAILURES, default_scene
from raygeo_core.types import no_progress

TRAP = FAILURES["An ml minimum that ray escapes"].scene()
PAIRS = [("ray", "lm"), ("ml", "lm")]


def comparison(seed=0, truth=True, pairs=PAIRS):
    settings = TRAP.estimating.changed(seed=seed)
    return MethodComparison(
        TRAP.measure(), TRAP.geometry() if truth else None, pairs, settings, None, no_progress
    )


def test_all_begin_at_the_same_start():
    entries = comparison(pairs=[*PAIRS, ("jacob2012", "lbfgsb")]).entries
    for entry in entries:
        assert_array_equal(entry.result.trace[0].geometry.nodes, entries[0].result.trace[0].geometry.nodes)


@pytest.mark.parametrize("truth", [True, False])
def test_repeats_count_what_single_runs_do(truth):
    singles = [
        [
            rg.evaluate(rg.calibrate(TRAP.measure(), *pair, seed=seed).geometry, TRAP.geometry()).success
            for seed in range(30)
        ]
        for pair in PAIRS
    ]
    assert_array_equal(
        [tally["right"] for tally in comparison(truth=truth).many_starts(30, no_progress)],
        np.sum(singles, axis=1),
    )


def test_a_found_disagreement_is_one():
    seed = comparison().disagreement(50, no_progress)
    assert sorted(entry.success for entry in comparison(seed).entries) == [False, True]
    assert comparison(pairs=[PAIRS[0]] * 2).disagreement(30, no_progress) is None


def test_a_run_that_collapses_in_the_right_shape_is_no_success():
    scene = default_scene()
    pairs, truth = [("ray", "lm"), ("jacob2013", "lm")], scene.geometry()
    both = MethodComparison(scene.measure(), truth, pairs, scene.estimating, truth, no_progress)
    shrunk = both.entries[1]
    assert rg.evaluate(shrunk.result.geometry, truth).node_rmse < 0.2
    assert (shrunk.success, shrunk.outcome.ending) == (False, "shrunk")
    assert both.findings() == ([], {})  # the verdict has said it

    results = [rg.calibrate(scene.measure(), "jacob2013", seed=seed) for seed in range(6)]
    collapses = sum(result.trace.reason == "collapsed" for result in results)
    tallies = both.many_starts(6, no_progress)
    assert [tally["shrunk"] for tally in tallies] == [0, collapses]
    assert tallies[1]["right"] <= 6 - collapses < 6


@pytest.mark.tour
def test_a_solver_is_named_only_where_the_solvers_differ():
    same, mixed = (
        [one.label for one in comparison(pairs=[("ray", "lm"), ("ml", solver)]).entries]
        for solver in ("lm", "lbfgsb")
    )
    assert (same[1], mixed[1]) == ("Angle alone (ml)", "Angle alone (ml), L-BFGS-B")


def compared(scene, truth=True):
    pairs, true = [("auto", "lm"), ("ray+ml", "lm")], scene.geometry() if truth else None
    return MethodComparison(
        scene.measure(), true, pairs, scene.estimating, None, no_progress, scene.declared()
    )


def test_every_estimator_is_told_what_the_scene_knows():
    scene = default_scene().with_measuring(source="ideal", tdoa=False)
    nodes = [node.changed(surveyed=index < 3) for index, node in enumerate(scene.layout.nodes)]
    for entry in compared(scene.changed(layout=scene.layout.changed(nodes=nodes))).entries:
        assert entry.success and entry.result.metric
        assert entry.result.geometry.nodes == pytest.approx(scene.geometry().nodes, abs=1e-4)


@pytest.mark.tour
@pytest.mark.parametrize("truth", [True, False])
def test_auto_succeeds_by_leaving_out_a_node_that_fits_nothing(truth):
    both = compared(default_scene().with_measuring(fault="shuffled", faulty_node="n1"), truth)
    assert np.isnan(both.entries[0].result.geometry.nodes[0]).all()
    assert both.entries[0].success and both.many_starts(2, no_progress)[0] == {"right": 2}
    assert not (truth and both.entries[1].success)  # ray+ml keeps the node, metres from its place
