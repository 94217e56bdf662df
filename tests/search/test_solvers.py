import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import raygeo_core as rg
from raygeo_core.search.methods import BUILT_IN
from raygeo_core.search.stages import SOLVERS
from raygeo_core.search.starts import RandomStarts, perturb
from raygeo_core.solver import lm
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from tests.helpers import findings, node_rmse, noisy, scene


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("method", ["ray", "ml"])
@pytest.mark.parametrize("seed", range(3))
def test_both_solvers_reach_the_same_minimum(dim, method, seed):
    truth = scene(dim, 6, 12, seed)
    measured, start = noisy(truth, 1, seed=seed, tdoa=False), perturb(truth, 0.02, seed)
    ours, scipys = (rg.calibrate(measured, method, solver, init=start) for solver in SOLVERS)
    assert ours.trace.costs[-1] == pytest.approx(scipys.trace.costs[-1], rel=1e-4)
    assert max(rg.evaluate(ours.geometry, scipys.geometry).epsilon) < 2e-3


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", BUILT_IN)
def test_every_method_recovers_an_exact_scene_from_nearby(method, solver, dim):
    truth = scene(dim)
    result = rg.calibrate(rg.simulate(truth), method, solver, init=perturb(truth, 0.03))
    assert result.metric
    assert rg.evaluate(result.geometry, truth, rigid=True).success
    assert not result.geometry.nodes[0].any()
    assert_array_equal(result.geometry.rotations[0], np.eye(dim))


@pytest.mark.tour
def test_ray_nearly_always_succeeds_and_ml_does_not():
    truths = [rg.random_geometry(5, 10, seed=seed) for seed in range(1000)]
    measured = [rg.simulate(truth) for truth in truths]
    starts = RandomStarts((5, 10, 3), 0).draw(1000)
    ray, ml = (
        np.mean([rg.evaluate(ends.geometry(k), truth).success for k, truth in enumerate(truths)])
        for ends in (lm.solve(Directions.of(COSTS[name], measured), starts).batch for name in ("ray", "ml"))
    )
    assert 0.93 <= ray <= 0.97  # 0.95, within three standard errors
    assert ml < ray - 0.15


@pytest.mark.parametrize("name", COSTS)
def test_a_run_does_not_depend_on_its_batch(name):
    directions, starts = (
        Directions.of(COSTS[name], [noisy(scene(3), missing=0.1)]),
        RandomStarts((5, 10, 3), 0).draw(6),
    )
    together = lm.solve(directions, starts)
    alone = State.join(lm.solve(directions, starts.take([k])).batch for k in range(6))
    assert_allclose(together.batch.nodes, alone.nodes, rtol=1e-9, atol=1e-12)


def test_starts_do_not_depend_on_how_they_are_drawn():
    supply = RandomStarts((4, 5, 3), 7)
    pieces = State.join([supply.draw(1), supply.draw(4)])
    for part, whole in zip(pieces, RandomStarts((4, 5, 3), 7).draw(5), strict=True):
        assert_array_equal(part, whole)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_trace_runs_from_the_start_through_both_stages(solver):
    start = scene(2, seed=5)
    trace = rg.calibrate(noisy(scene(2)), "ray+ml", solver, init=start).trace
    stages = np.array(trace.stages)
    assert list(dict.fromkeys(trace.stages)) == ["ray", "ml"]
    assert_allclose(trace[0].geometry.nodes, start.nodes)
    assert all((np.diff(trace.costs[stages == stage]) <= 0).all() for stage in ("ray", "ml"))
    last = trace[int(np.sum(stages == "ray")) - 1]
    assert np.sum((last.tips - last.tips.mean(axis=0)) ** 2) == pytest.approx(last.cost, rel=1e-4)
    assert trace.reason == "converged"


def test_a_long_run_keeps_its_early_iterates_and_its_end():
    result = rg.calibrate(rg.simulate(scene(3)), "ray", "lbfgsb", lam=1)
    kept = [iterate.iteration for iterate in result.trace]
    assert kept[:100] == list(range(100))
    assert len(kept) < kept[-1]
    assert max(rg.evaluate(result.trace[-1].geometry, result.geometry).epsilon) < 1e-9


def test_lambda_sets_the_size_of_the_solution_and_not_its_shape():
    small, large = (rg.calibrate(noisy(scene(2)), "ray", lam=lam).trace[-1] for lam in (0.1, 1))
    assert_allclose(large.geometry.distances(), 10 * small.geometry.distances(), rtol=1e-3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_cost_weighted_by_distance_collapses_under_noise(solver):
    truth = scene(2)
    result = rg.calibrate(noisy(truth, 10), "schmalenstroeer2011", solver, init=truth)
    assert result.trace.reason == "collapsed"
    assert "collapsed" in findings(result)


def test_more_starts_never_end_higher():
    measured = rg.simulate(scene(3, seed=2))
    ones = [rg.calibrate(measured, "ml", seed=seed).trace.costs[-1] for seed in range(6)]
    assert max(ones) > 1e-3
    assert (
        max(rg.calibrate(measured, "ml", starts=30, seed=seed).trace.costs[-1] for seed in range(6)) < 1e-15
    )


@pytest.mark.parametrize("method", ["ray+ml", "auto"])
def test_scale_and_clock_offsets_are_recovered(method):
    truth, offsets = scene(3), np.array([0, 0.1, -0.08, 2.5, 0.003])
    ideal = rg.simulate(truth)
    tdoa = ideal.tdoa + offsets[:, None]
    tdoa[2, 3] += 0.02  # one gross error
    tdoa[0, 5] = np.nan  # and an event that node 0 missed
    result = rg.calibrate(rg.Measurements(ideal.doa, tdoa), method, init=truth)
    assert_allclose(result.clock_offsets, offsets, atol=1e-7)
    assert node_rmse(result, truth) < 1e-4


def test_the_speed_of_sound_sets_the_scale():
    ideal = rg.simulate(scene(2))
    air, water = (rg.calibrate(rg.Measurements(ideal.doa, ideal.tdoa, speed_of_sound=c)) for c in (343, 1372))
    assert_allclose(water.geometry.nodes, 4 * air.geometry.nodes, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "rays"}, "Unknown method 'rays'.*ray\\+ml"),
        ({"solver": "newton"}, "Unknown solver"),
        ({"starts": 0}, "number of starts"),
        ({"seed": -1}, "seed"),
        ({"lam": 0}, "Lambda"),
        ({"init": scene(3)}, "same size"),
        ({"init": rg.Geometry(np.zeros((5, 2)), scene(2).rotations, np.zeros((10, 2)))}, "coincide"),
        ({"distance": ("n1", "n9", 2)}, "unknown node or event 'n9'"),
        ({"distance": (0, "n1", 2)}, "to itself"),
        ({"distance": (0, 1, -2)}, "distance in metres"),
    ],
)
def test_bad_arguments_name_their_cause(options, message):
    with pytest.raises(rg.InputError, match=message):
        rg.calibrate(rg.simulate(scene(2)), **options)
