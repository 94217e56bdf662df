from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.minima import tree
from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.outcome.curvature import curvature
from raygeo_core.analysis.outcome.mechanism import Mechanism, classify
from raygeo_core.analysis.outcome.rules import SAME_END
from raygeo_core.analysis.point_maps import Grid, PointMaps
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.rotations import from_rotvec
from raygeo_core.scenes.presets import FAILURES, PRESETS
from raygeo_core.search.shape_distance import group, signatures
from raygeo_core.search.starts import perturb
from raygeo_core.solver import lm
from raygeo_core.solver.runs import Runs
from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions
from tests.helpers import findings, mirror_image, noisy, random_similarity, scene, surveyed


@cache
def census(name, starts=60):
    preset = FAILURES[name].scene()
    return Census(Request(preset.measure(), preset.estimating.method), preset.geometry(), starts)


def failure(found, outcome):
    """The diagnosis of a start of the commonest end with this outcome."""
    index = np.argmax(found.counts * (np.array(found.endings) == outcome))
    assert found.endings[index] == outcome
    return Diagnosis.of(found, seed=found.seed_of(index))


@pytest.mark.parametrize("dim", [2, 3])
def test_copies_under_any_similarity_are_one_group_and_a_mirror_image_is_not(dim):
    truth = scene(dim)
    copies = [
        random_similarity(dim, seed).apply(one) for one in (truth, mirror_image(truth)) for seed in range(20)
    ]
    assert group(signatures(State.of(*copies)), SAME_END).tolist() == [0] * 20 + [20] * 20


def test_minima_rise_in_cost_and_account_for_every_start():
    measured = noisy(scene(3))
    minima = rg.find_minima(measured, "ml", starts=300)  # more than one chunk
    costs = [minimum.cost for minimum in minima]
    assert costs == sorted(costs) and sum(minimum.count for minimum in minima) == 300
    for minimum in minima[:5]:
        assert rg.calibrate(measured, "ml", init=minimum.start).trace.costs[-1] == pytest.approx(minimum.cost)


def kind_of(truth, geometry, stop="converged"):
    ends = Runs(State.of(geometry), np.zeros(1), np.zeros(1), np.array([stop]))
    return classify(Request(rg.simulate(truth), "ml").directions, ends)[0]


def test_each_kind_of_end():
    truth = scene(2)
    nodes, rotations, events = truth.nodes, truth.rotations, truth.events
    backward = rotations * np.array([1, -1, 1, 1, 1])[:, None, None]  # no gradient, and every turn helps
    assert kind_of(truth, truth) == "minimum"
    assert kind_of(truth, rg.Geometry(nodes, backward, events)) == "saddle"
    assert kind_of(truth, rg.Geometry(nodes + np.eye(5, 2), rotations, events)) == "unfinished"
    assert kind_of(truth, rg.Geometry(nodes, rotations, events + 1e4 * np.eye(10, 2))) == "runaway"
    assert kind_of(truth, rg.Geometry(nodes, rotations, [nodes[0] + 1e-6, *events[1:]])) == "event-on-node"
    assert kind_of(truth, truth, "collapsed") == "shrunk"


@pytest.mark.parametrize("method", ["ray", "ml"])
@pytest.mark.parametrize("dim", [2, 3])
def test_with_the_gauge_out_a_noisy_minimum_curves_up_everywhere(method, dim):
    directions = Request(noisy(scene(dim)), method).directions
    slope, least = curvature(directions, lm.solve(directions, State.of(scene(dim))).batch)
    assert slope[0] < 1e-6 and least[0] > 1e-5


def test_kind_keeps_its_values_and_its_collapse_covers_two_mechanisms():
    kinds = {str(mechanism): mechanism.kind for mechanism in Mechanism}
    assert kinds.pop("stopped") == "unfinished"
    assert kinds.pop("event-on-node") == kinds.pop("shrunk") == "collapse"
    assert all(name == kind for name, kind in kinds.items()) and len(kinds) == 4
    assert rg.Minimum(scene(2), 0.0, 1, "saddle", scene(2)).mechanism == "saddle"


def test_every_start_of_a_census_is_the_run_of_its_seed(monkeypatch):
    monkeypatch.setattr(Directions, "chunk", 7)
    truth = scene(2)
    measured = rg.simulate(truth)
    found = Census(Request(measured, "ml"), truth, 20)
    runs = [rg.calibrate(measured, "ml", seed=seed) for seed in range(20)]
    assert_allclose(found.costs, [run.trace.costs[-1] for run in runs], rtol=1e-6, atol=1e-12)
    assert found.right[found.labels].tolist() == [rg.evaluate(run.geometry, truth).success for run in runs]
    assert [found.index_of(run.geometry) for run in runs] == found.labels.tolist()
    scores = [rg.evaluate(one.geometry, truth) for one in found.minima]
    assert_allclose(found.errors, [(one.node_rmse, one.rotation_rmse) for one in scores], atol=1e-6)
    assert sum(found.shares().values()) == 20 and list(found.shares())[:2] == ["right", "event-on-node"]

    flow = found.flow("ray")
    failed = [run for run in runs if not rg.evaluate(run.geometry, truth).success]
    fresh = [rg.calibrate(measured, "ray", seed=seed) for seed in range(20)]
    onward = [rg.calibrate(measured, "ray", init=run.trace[-1].geometry) for run in failed]
    solved = [sum(rg.evaluate(run.geometry, truth).success for run in some) for some in (fresh, onward)]
    assert [sum(n for (_, second), n in flow.counts.items() if second == "right"), flow.rescued] == solved


def test_a_true_minimum_has_its_node_blamed_and_a_pass_out():
    caught = failure(census("A ray local minimum"), "minimum")
    assert caught.outcome.sentence.startswith("Trapped in a local minimum: n5 faces 145° the wrong way")
    assert caught.outcome.nodes == (4,) and caught.has_pass and not caught.misled
    assert caught.end.cost == pytest.approx(caught.result.trace.costs[-1])


def test_a_slower_solver_that_stops_just_short_of_a_trap_is_in_that_trap():
    found = census("A ray minimum in the plane")
    near = perturb(failure(found, "minimum").end.geometry, 0.05)
    caught = Diagnosis.of(found, "lbfgsb", init=near)
    assert (caught.result.solver, caught.outcome.ending, caught.has_pass) == ("lbfgsb", "minimum", True)


def test_ray_gets_ml_out_of_a_pit_and_out_of_a_true_minimum():
    found = census("An ml minimum that ray escapes")
    pit, trap = failure(found, "event-on-node"), failure(found, "minimum")
    assert pit.outcome.pairs and not pit.has_pass and "no pit" in pit.advice(pit.rescue())
    assert rg.evaluate(pit.rescue().result.geometry, found.truth).success
    assert trap.continued("ray").solved and not trap.continued("ml").solved


@pytest.mark.parametrize("method", ["ray", "ray+ml"])
def test_outliers_are_blamed_on_the_measurements_and_not_on_the_start(method):
    preset = PRESETS["Outliers"].scene()
    run = Diagnosis.of(Census(Request(preset.measure(), method), preset.geometry(), 10))
    assert run.outcome.headline == "Misled by outliers" and "disagree" in run.depth_without_pass()
    assert run.advice(run.rescue()).startswith("Use auto")


def test_the_equation_8_preset_fits_perfectly_with_nodes_backward():
    backward = failure(census("Front and back (Eq. 8)"), "backward")
    assert backward.end.cost < 1e-12
    assert "faces 180° the wrong way" in backward.outcome.detail
    assert backward.outcome.headline == "Front and back confused"


def test_the_collapse_preset_shrinks_and_the_best_known_is_never_a_collapse():
    found = census("A collapse", 12)
    assert found.shares()["right"] == 0 and found.shares()["shrunk"] > 6
    assert "no bottom" in failure(found, "shrunk").depth_without_pass()
    blind = Census(found.request, None, 12)
    assert blind.minima[0].mechanism == "shrunk"
    assert rg.evaluate(blind.reference, found.truth, rigid=True).node_rmse < 0.3


def test_the_twin_preset_has_two_exact_layouts():
    found = census("The three-node twin")
    assert [minimum.cost < 1e-12 for minimum in found.minima] == [True, True]
    assert sorted(found.right) == [False, True]


def test_the_line_preset_has_a_family_of_exact_layouts():
    found = census("Events on a line")
    assert sum(minimum.cost < 1e-12 for minimum in found.minima) >= 3
    assert "weak-geometry" in findings(failure(found, "twin").result)


def test_without_a_truth_the_answer_of_auto_is_the_reference():
    blind = Census(census("A ray local minimum").request, None, 20)
    assert blind.endings[0] == "right" and "n5 faces" in failure(blind, "minimum").outcome.detail


def test_the_tree_joins_minima_by_their_lowest_passes_first():
    costs = {0: 0.0, 1: 2.0, 2: 3.0, 3: 1.0}
    assert [one.leaves for one in tree.grow(costs, {(2, 0): 9.0})] == [(0, 2), (1,), (3,)]
    (root,) = tree.grow(costs, {(1, 0): 5.0, (2, 0): 9.0, (2, 1): 4.0, (3, 0): 7.0})
    inner = root.children[0]
    assert [(one.height, one.link) for one in (root, inner, inner.children[1])] == [
        (7, (3, 0)),
        (5, (1, 0)),
        (4, (2, 1)),
    ]


def test_the_tree_looks_for_the_passes_of_the_commonest_minima_first():
    found = census("A ray local minimum")
    best, common, rare = leaves = tree.smooth_minima(found)
    assert found.right[best] and found.counts[common] > found.counts[rare]
    assert tree.links(found, leaves) == [(common, best), (rare, best), (rare, common)]


@pytest.mark.parametrize("name", ["A ray minimum in the plane", "A ray local minimum"])
def test_a_nodes_map_has_a_valley_where_it_is_stuck_and_low_ground_where_it_belongs(name):
    caught = failure(census(name), "minimum")
    node, grid = caught.outcome.nodes[0], Grid.over(np.full(2, -3.0), np.full(2, 13.0), 24)
    costs = PointMaps(caught, node).costs(grid)
    stuck = caught.census.view(caught.end.geometry).points(caught.end.geometry.nodes[node])
    assert list(costs) == ["ml", "ray"]
    for x, y in (stuck[:2], caught.census.truth.nodes[node, :2]):
        cell = np.abs(grid.y - y).argmin(), np.abs(grid.x - x).argmin()
        assert costs["ray"][cell] < np.quantile(costs["ray"], 0.2)


def test_a_cell_of_a_nodes_map_has_the_cost_of_the_best_heading():
    caught = failure(census("A ray minimum in the plane"), "minimum")
    end, grid = caught.end.geometry, Grid(np.array([1.0, 6.0]), np.array([9.0]))
    costs = PointMaps(caught, 2).costs(grid)
    rays = caught.result.measurements.doa[2] @ from_rotvec(np.radians(np.arange(0, 360, 0.1))[:, None])
    for column, x in enumerate(grid.x):
        arms = end.events - caught.census.view(end).inverse().points(np.array([x, 9.0]))
        tips = np.maximum(np.sum(rays * arms, axis=2, keepdims=True), 0.1) * rays
        chords = (arms / np.linalg.norm(arms, axis=1, keepdims=True) - rays) / 2
        for name, misses in (("ray", arms - tips), ("ml", chords)):
            assert costs[name][0, column] == pytest.approx(np.sum(misses**2, axis=(1, 2)).min(), rel=0.01)


def test_a_basin_cell_plays_the_run_that_coloured_it():
    caught = failure(census("A ray minimum in the plane"), "minimum")
    maps, grid = PointMaps(caught, 2), Grid.over(np.zeros(2), np.full(2, 10), 3)
    labels = maps.basins(grid).ravel()
    assert set(labels) == {"right", "minimum"}
    for cell, label in enumerate(labels):
        cost = maps.cell_run(grid, cell).trace.costs[-1]
        assert cost == pytest.approx(caught.end.cost * (label != "right"), rel=1e-4, abs=1e-12)


def test_a_result_that_a_survey_mirrors_is_still_at_the_end_that_its_run_found():
    truth = scene(2)
    measured = rg.simulate(mirror_image(truth))
    declared = {"known": surveyed(truth, nodes=range(5))}
    run = Diagnosis.of(Census(Request(measured, "ray"), None, 10), declared=declared)
    assert not np.allclose(run.result.doa, measured.doa) and run.outcome.ending == "right"
