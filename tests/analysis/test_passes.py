"""Passes against answers that share no code with them: the paper's formulas, and their finite differences."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import raygeo_core as rg
from raygeo_core.analysis.minima.find import final_surface
from raygeo_core.analysis.minima.pass_story import sentence
from raygeo_core.analysis.minima.saddle import find_saddle
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.rotations import from_rotvec
from raygeo_core.plots.passes import pass_storyboard
from raygeo_core.scenes.presets import FAILURES
from raygeo_core.search.own_costs import replace_costs
from raygeo_core.search.shape_distance import difference
from raygeo_core.solver.state import State
from tests.helpers import noisy, random_similarity, scene

PLANE, SPACE, ANGLES = "A ray minimum in the plane", "A ray local minimum", "An ml minimum that ray escapes"


@pytest.fixture(autouse=True)
def forget_own_costs():
    yield
    replace_costs({})


def unit(v):
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def ray(v, u):
    return v - np.maximum(np.sum(u * v, axis=-1, keepdims=True), 0.1) * u


def ml(v, u):
    return (unit(v) - u) / 2


def lines(v, u):
    return v - np.sum(u * v, axis=-1, keepdims=True) * u


def upright(v, u):
    """Counts a vertical miss for less, so that only a turn about the vertical leaves it as it is."""
    return ml(v, u) * [1, 1, 0.8]


def cost(residual, measured, layout):
    arms = layout.events - layout.nodes[:, None]
    return np.nansum(residual(arms, measured.doa @ layout.rotations) ** 2)


def shifted(layout, step):
    """After a step of all positions, in units of the scene's size, and then of all headings."""
    count, dim = layout.nodes.shape
    points = layout.points + layout.points.std() * step[: layout.points.size].reshape(-1, dim)
    turns = step[layout.points.size :].reshape(count, -1)
    turned = Rotation.from_rotvec(np.pad(turns, ((0, 0), (3 - turns.shape[1], 0)))).as_matrix()[:, :dim, :dim]
    return rg.Geometry._trusted(points[:count], layout.rotations @ turned, points[count:])


def slopes_and_curvatures(residual, measured, layout, h=1e-4):
    steps = h * np.eye(layout.points.size + len(layout.nodes) * (2 * layout.dim - 3))

    def f(step):
        return cost(residual, measured, shifted(layout, step))

    ahead, behind, centre = np.array([*map(f, steps)]), np.array([*map(f, -steps)]), f(0 * steps[0])
    hessian, own = np.zeros_like(steps), ahead + behind - 2 * centre
    for a, b in zip(*np.tril_indices(len(steps)), strict=True):
        both = steps[a] + steps[b]
        hessian[a, b] = (f(both) + f(-both) - 2 * centre - own[a] - own[b]) / (2 * h * h)
    return (ahead - behind) / (2 * h), *np.linalg.eigh(hessian)


def highest_between_frames(residual, measured, way):
    def part_way(a, b, t):
        left, _, right = np.linalg.svd(a.rotations + t * (b.rotations - a.rotations))
        points = a.points + t * (b.points - a.points)
        return rg.Geometry._trusted(points[: len(a.nodes)], left @ right, points[len(a.nodes) :])

    legs = zip(way.path, way.path[1:], strict=False)
    return max(cost(residual, measured, part_way(a, b, t)) for a, b in legs for t in np.linspace(0, 1, 12))


def best_and_trap(measured, method, starts=60):
    best, *others = [one for one in rg.find_minima(measured, method, starts) if one.mechanism == "minimum"]
    return best, max(others, key=lambda one: one.count)


@cache
def preset(name):
    chosen = FAILURES[name].scene()
    measured, method = chosen.measure(), chosen.estimating.method
    best, trap = best_and_trap(measured, method)
    return measured, trap, best, rg.find_pass(measured, trap, best, method)


@pytest.mark.parametrize(("name", "residual"), [(PLANE, ray), (SPACE, ray), (ANGLES, ml)])
def test_a_pass_joins_its_ends_over_a_saddle_from_which_runs_fall_to_them(name, residual):
    measured, trap, best, way = preset(name)
    assert difference(way.path[0], trap.geometry) < 1e-6 and difference(way.path[-1], best.geometry) < 1e-6
    assert_allclose(way.costs, [cost(residual, measured, one) for one in way.path], atol=1e-12)
    assert way.costs[0] == pytest.approx(trap.cost) and way.barrier == way.costs.max() - way.costs[0]
    assert highest_between_frames(residual, measured, way) < way.costs.max() + 0.02 * way.barrier

    assert cost(residual, measured, way.saddle) == pytest.approx(way.costs.max())
    slopes, values, vectors = slopes_and_curvatures(residual, measured, way.saddle)
    assert np.abs(slopes).max() < 1e-4 and (values < -1e-5).sum() == 1
    sides = [shifted(way.saddle, step * vectors[:, 0]) for step in (-0.1, 0.1)]
    ends = sorted(rg.calibrate(measured, way.method, init=side).trace.costs[-1] for side in sides)
    assert ends == pytest.approx([best.cost, trap.cost], abs=1e-6)


@pytest.mark.parametrize(("name", "top"), [(PLANE, 0.0400), (SPACE, 0.0308), (ANGLES, 0.689 / 4)])
def test_the_top_is_as_low_as_a_dense_string_method_found(name, top):
    """That code summed whole chords, which makes four times the cost of ml."""
    assert preset(name)[-1].costs.max() < 1.01 * top


def test_geometries_in_any_frame_and_at_any_size_give_the_same_pass_in_either_direction():
    measured, trap, _, way = preset(PLANE)
    truth, stuck = FAILURES[PLANE].scene().geometry(), random_similarity(2, 0).apply(trap.geometry)
    back = rg.find_pass(measured, truth, stuck)
    assert (back.costs[-1], back.costs.max()) == pytest.approx((trap.cost, way.costs.max()))
    assert back.path[0].distances().min() == pytest.approx(0.1, rel=1e-3)


@pytest.mark.parametrize(("name", "residual"), [(PLANE, ray), (ANGLES, ml)])
def test_a_users_copy_of_a_cost_has_the_same_pass(name, residual):
    rg.register_cost("mine", residual)
    measured, trap, best, way = preset(name)
    mine = rg.find_pass(measured, trap, best, "mine")
    assert mine.saddle is not None and mine.barrier == pytest.approx(way.barrier, rel=1e-4)


def test_a_cost_that_treats_the_vertical_apart_keeps_its_ends_upright():
    rg.register_cost("upright", upright)
    measured = preset(ANGLES)[0]
    best, trap = best_and_trap(measured, "upright", 16)
    way = rg.find_pass(measured, trap, best, "upright")
    assert cost(upright, measured, trap.geometry) == pytest.approx(trap.cost) == way.costs[0]
    assert highest_between_frames(upright, measured, way) < way.costs.max() + 0.02 * way.barrier


def test_a_cost_that_can_collapse_does_not_slip_under_the_ridge_by_shrinking():
    truth = scene(2)
    measured = rg.simulate(truth)
    backward = rg.Geometry(
        truth.nodes, truth.rotations * np.array([1, -1, 1, 1, 1])[:, None, None], truth.events
    )
    way = rg.find_pass(measured, backward, truth, "schmalenstroeer2011")
    assert_allclose([one.points.var(axis=0).sum() for one in way.path], truth.points.var(axis=0).sum())
    assert_allclose(way.costs, [cost(lines, measured, one) for one in way.path], atol=1e-9)
    assert way.saddle is not None and way.barrier > 1 and sentence(way).startswith("n2 has to")


def test_a_way_through_a_nodes_pit_jumps_no_wall():
    measured = rg.simulate(rg.random_geometry(6, 10, seed=6))
    best, trap = best_and_trap(measured, "ml", 50)
    way = rg.find_pass(measured, trap, best, "ml")
    assert highest_between_frames(ml, measured, way) < way.costs.max() + 0.02 * way.barrier


def test_layouts_of_one_exact_family_have_no_ridge_between_them():
    *_, way = preset("Events on a line")
    assert way.barrier < 1e-12 and way.saddle is None and "is flat" in sentence(way)


def test_what_the_doas_cannot_place_stays_out_of_the_path():
    measured = preset(PLANE)[0]
    lone = np.full((6, 1, 2), np.nan)
    lone[0] = 1, 0
    padded = rg.Measurements(np.concatenate([measured.doa, lone], axis=1))
    way = rg.find_pass(padded, *best_and_trap(padded, "ray")[::-1])
    assert way.barrier == pytest.approx(preset(PLANE)[-1].barrier, rel=1e-4)
    assert np.isnan(way.saddle.events[-1]).all() and "has to" in rg.show(way).summary


def test_progress_rises_to_one_and_can_cancel():
    measured, trap, best, _ = preset(PLANE)
    shares = []
    rg.find_pass(measured, trap, best, progress=shares.append)
    assert len(shares) > 20 and shares == sorted(shares) and shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        rg.find_pass(measured, trap, best, progress=lambda share: 1 / (share < 0.2))


def test_bad_ends_are_refused_with_the_cause():
    measured, trap, best, _ = preset(PLANE)
    other = rg.simulate(scene(2, 6, 7, seed=3))
    pit = next(one for one in rg.find_minima(measured, "ml", 20) if one.mechanism == "event-on-node")
    shrunk = rg.find_minima(noisy(scene(2, 6, 7)), "jacob2013", 4)[0]
    holed = rg.Geometry._trusted(trap.geometry.nodes * np.nan, trap.geometry.rotations, trap.geometry.events)
    for arguments, words in [
        ((measured, "trap", best), "start must be a Minimum or a Geometry, not str"),
        ((measured, trap, scene(3)), "end has 5 nodes and 10 events in 3D"),
        ((other, trap, best), "minimum of other measurements"),
        ((other, trap.geometry, best.geometry), "not near a minimum of ray"),
        ((measured, trap, best, "ml"), "another method"),
        ((measured, pit, best, "ml"), r"start is singular.* e\d sits on n\d"),
        ((measured, best, pit.geometry, "ml"), r"end is singular"),
        ((measured, shrunk, best, "jacob2013"), "shrunk to a point"),
        ((measured, holed, best), "leaves out a node"),
        ((measured, best, best), "the same minimum"),
        ((rg.simulate(scene(2, 2, 2)), trap, best), "too few"),
    ]:
        with pytest.raises(rg.InputError, match=words):
            rg.find_pass(*arguments)


def test_a_pass_is_shown_with_its_sentence():
    way = preset(PLANE)[-1]
    picture = rg.show(way, FAILURES[PLANE].scene().geometry())
    assert picture.summary.startswith("n3 has to swing around the events")
    assert "the cost rises from 0.0243 to 0.0400 on the way" in picture.html and "The saddle" in picture.html


@pytest.mark.parametrize(("method", "dim"), [("ml", 2), ("ml", 3), ("jacob2013", 2), ("jacob2013", 3)])
def test_every_end_works_as_a_start(method, dim):
    measured = noisy(scene(dim))
    ends = rg.find_minima(measured, method, 16)
    assert any(end.mechanism.singular for end in ends)
    for end in ends:
        assert np.isfinite(rg.calibrate(measured, "ray", init=end.geometry).geometry.points).all()


def test_a_path_does_not_zigzag_and_its_film_keeps_the_swinging_node_in_view():
    way = preset(PLANE)[-1]
    legs = unit(np.diff([one.points.ravel() for one in way.path], axis=0))
    assert np.degrees(np.arccos(np.sum(legs[1:] * legs[:-1], axis=1))).mean() < 10
    film = pass_storyboard(way, FAILURES[PLANE].scene().geometry(), (10, 8))
    trail = np.array(film["panels"][0]["paths"][0]["points"])
    assert trail[:, 1].max() > 9 and (trail >= film["low"][:2]).all() and (trail <= film["high"][:2]).all()


def test_turning_a_node_the_other_way_round_can_be_lower():
    truth = scene(2)
    measured, tops = rg.simulate(truth), []
    # A half turn is as short either way. A little more or less decides which way is tried first.
    for extra in (-1e-6, 1e-6):
        rotations = truth.rotations @ from_rotvec((np.pi + extra) * np.eye(5)[1][:, None])
        ends = rg.Geometry(truth.nodes, rotations, truth.events), truth
        tops.append(rg.find_pass(measured, *ends, "schmalenstroeer2011").costs.max())
    assert tops[0] == pytest.approx(tops[1], rel=1e-3)


def test_only_a_point_with_exactly_one_way_down_is_a_saddle():
    """A node that faces backward has no gradient, and more than one way down. A minimum has none."""
    truth = rg.random_geometry(5, 10, (10, 8))
    surface = final_surface(Request(rg.simulate(truth), "ml"))
    backward = truth.rotations * np.array([1, -1, -1, 1, 1])[:, None, None]
    for layout in (truth, rg.Geometry(truth.nodes, backward, truth.events)):
        assert find_saddle(surface, State.of(layout), lambda: None) is None
