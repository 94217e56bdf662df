"""The stage that moves a trapped node, judged against the truth."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.plots.frames import animate
from raygeo_core.search.methods import method_named
from raygeo_core.search.reseat import moves_in
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions


@cache
def trials(dim=3, nodes=8, events=6, noise_deg=0.0, missing=0.0, count=40):
    truths = [rg.random_geometry(nodes, events, (10, 10, 3)[:dim], seed) for seed in range(count)]
    measured = [
        rg.simulate(one, doa_noise=np.radians(noise_deg), missing=missing, tdoa=False, seed=seed)
        for seed, one in enumerate(truths)
    ]
    return truths, measured, RandomStarts((nodes, events, dim), 0).draw(count)


def ends(method, **options):
    _, measured, starts = trials(**options)
    return method_named(method).run(Directions.of(COSTS["ray"], measured), starts)


def first_trap():
    truths, measured, starts = trials()
    index = int(np.argmax(ends("ray").costs > 1e-6))
    return truths[index], measured[index], starts.geometry(index)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"dim": 2, "nodes": 10, "events": 5, "count": 100},
        {"noise_deg": 1.5},
        {"nodes": 10, "events": 8, "missing": 0.15},
    ],
)
def test_reseating_frees_most_traps_of_ray_and_leaves_the_other_runs_alone(options):
    truths, measured, _ = trials(**options)
    best = method_named("ray").run(Directions.of(COSTS["ray"], measured), State.of(*truths)).costs
    before, after = (ends(method, **options).costs for method in ("ray", "ray+reseat"))
    trapped, still = (costs > 1.02 * best + 1e-10 for costs in (before, after))
    assert trapped.sum() >= 3 and still.sum() <= trapped.sum() / 3
    assert (after <= before + 1e-15).all()


def test_a_run_alone_ends_as_it_does_in_a_batch_of_scenes_or_of_starts():
    _, measured, starts = trials()
    index, together = int(np.argmax(ends("ray").costs > 1e-6)), ends("ray+reseat")
    same_scene = method_named("ray+reseat").run(Directions.of(COSTS["ray"], [measured[index]]), starts)
    assert_allclose(same_scene.batch.points[index], together.batch.points[index], atol=1e-8)
    alone = rg.calibrate(measured[index], "ray+reseat", init=starts.geometry(index))
    assert rg.evaluate(alone.geometry, together.batch.geometry(index)).success


@pytest.mark.parametrize("solver", ["lm", "lbfgsb"])
def test_the_film_carries_one_node_while_all_else_holds_still(solver):
    truth, measured, start = first_trap()
    trapped = rg.calibrate(measured, "ray", init=start)
    result = rg.calibrate(measured, "reseat", solver, init=trapped.geometry)
    assert rg.evaluate(result.geometry, truth).success and not rg.evaluate(trapped.geometry, truth).success
    first = result.trace.stages.index("reseat")
    carried = np.array([one.geometry.points for one in result.trace[first - 1 : first + 12]])
    assert np.count_nonzero(np.ptp(carried, axis=0).max(axis=1) > 1e-9) == 1
    assert result.trace.stages[-1] == "ray"
    move = moves_in(result.trace)[0]
    assert move.node == np.ptp(carried, axis=0).max(axis=1).argmax() and move.put_down - move.picked_up == 12
    film = animate(result, result.geometry, truth)
    shown = [view.points(one.geometry.events) for one, view in zip(film.iterates, film.views, strict=True)]
    during = [points for points, one in zip(shown, film.iterates, strict=True) if one.stage == "reseat"][:12]
    assert len(during) == 12 and np.ptp(during, axis=0).max() < 1e-6


def test_reseat_keeps_to_the_cost_before_it_unless_that_can_collapse():
    costs = {name: method_named(f"{name}+reseat").cost.name for name in ("ray", "ml", "jacob2013")}
    assert costs == {"ray": "ray", "ml": "ml", "jacob2013": "ray"}
