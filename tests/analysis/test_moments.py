from pathlib import Path

import numpy as np
import pytest

import raygeo_core as rg
from raygeo_core.analysis.minima.moments import bound_pairs, moments
from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.scenes.presets import FAILURES
from tests.helpers import noisy, scene


def marked(result):
    return moments(result, judge(result))


def run_ending_in(mechanism, dim):
    truth = scene(dim)
    measured = rg.simulate(truth)
    end = next(one for one in rg.find_minima(measured, "ml", 60) if one.mechanism == mechanism)
    return truth, rg.calibrate(measured, "ml", init=end.start)


@pytest.mark.parametrize("dim", [2, 3])
def test_an_event_on_a_node_is_named_and_so_is_the_step_at_which_it_hits(dim):
    truth, result = run_ending_in("event-on-node", dim)
    distances = result.geometry.distances()
    node, event = np.unravel_index(distances.argmin(), distances.shape)
    for verdict in (judge(result, truth), judge(result)):
        assert (node, event) in verdict.pairs and verdict.tone == "bad"
        assert f"e{event + 1} sits on n{node + 1}" in verdict.detail or len(verdict.pairs) > 1
        assert "ollapse" not in verdict.sentence
    hit = next(one for one in marked(result) if one.text == f"e{event + 1} hits n{node + 1}")
    gaps = {
        step.iteration: step.geometry.distances()[node, event] / np.median(step.geometry.distances())
        for step in result.trace
    }
    assert all(gap < 0.02 for iteration, gap in gaps.items() if iteration >= hit.iteration)
    assert [gap for iteration, gap in gaps.items() if iteration < hit.iteration][-1] >= 0.02


def test_a_runaway_is_named_and_marked():
    truth, result = run_ending_in("runaway", 3)
    farthest = np.linalg.norm(result.geometry.points - np.median(result.geometry.points, 0), axis=1).argmax()
    name = [*result.measurements.node_names, *result.measurements.event_names][farthest]
    assert name in judge(result, truth).detail.split("ran far out")[0]
    assert f"{name} leaves the scene" in [moment.text for moment in marked(result)]


def test_a_trapped_ray_run_stalls_with_rays_on_the_bound_and_its_worst_node_blamed():
    preset = FAILURES["A ray local minimum"].scene()
    result = preset.calibrate()
    verdict, (stall,) = judge(result, preset.geometry()), marked(result)
    assert verdict.nodes == (4,) and "n5" in verdict.detail
    costs = {step.iteration: step.cost for step in result.trace}
    assert 0 < stall.iteration < result.trace.iterations
    assert costs[stall.iteration] == pytest.approx(result.trace.costs[-1], rel=0.01)
    last = result.trace[-1].geometry
    held = np.argwhere(last.distances() * np.cos(result.residuals) < 0.0999)
    assert len(held) and bound_pairs(result) == tuple(map(tuple, held))


@pytest.mark.parametrize("method", ["ray", "ml", "ray+ml", "auto"])
def test_a_run_that_ends_well_blames_nothing(method):
    truth = scene(2)
    result = rg.calibrate(noisy(truth), method, init=truth)
    assert not judge(result, truth).nodes + judge(result, truth).events and marked(result) == []


def test_only_a_scene_that_shrinks_is_called_collapsed():
    truth = scene(2)
    result = rg.calibrate(noisy(truth), "jacob2013", init=truth)
    assert [moment.text for moment in marked(result)] == ["The scene shrinks"]
    assert (
        judge(result, truth).sentence
        == judge(result).sentence
        == "Shrunk to a point: the picture is magnified."
    )


def test_a_run_that_was_still_falling_at_its_limit_has_not_stalled():
    measured = rg.read_measurements(Path(__file__).parents[2] / "examples/office_2d/doa.csv")
    cut = rg.calibrate(measured, "jacob2013")
    assert (
        cut.trace.reason == "iteration limit"
        and cut.trapped
        and cut.trace.costs[-10] > 1.01 * cut.trace.costs[-1]
    )
    assert "The run stalls" not in [moment.text for moment in marked(cut)]
