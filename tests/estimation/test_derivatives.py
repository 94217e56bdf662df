from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.lbfgsb import Objective
from raygeo_core.solver.lm import moved
from raygeo_core.solver.schur import descent, reduce
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions, Timing
from tests.helpers import noisy, scene

pytestmark = pytest.mark.parametrize("dim", [2, 3])
every_cost = pytest.mark.parametrize("name", COSTS)


def setting(name, dim):
    measured = noisy(scene(dim, 4, 6), 5, missing=0.1)
    measured = rg.Measurements(measured.doa, weights=np.random.default_rng(0).uniform(0.5, 2, (4, 6)))
    return measured, Directions.of(COSTS[name], [measured], 0.5), RandomStarts((4, 6, dim), 3).draw(1)


def central(function, size, step=1e-6):
    return np.stack(
        [(function(step * one) - function(-step * one)) / (2 * step) for one in np.eye(size)], axis=-1
    )


def dense_jacobian(directions, batch):
    """Of all residuals, by the nodes' parameters and then the events', from the blocks and by differences."""
    rows = directions.linearise(batch).rows[:, :-1, :, 0]
    (count, params, nodes, events), free = rows.shape, batch.nodes.shape[-1]
    by_node = np.einsum("kpns,nm->knspm", rows, np.eye(nodes)).reshape(count * nodes * events, -1)
    by_event = np.einsum("kens,st->knste", rows[:, :free], np.eye(events)).reshape(len(by_node), -1)

    def residuals(step):
        shifted = moved(
            batch, -step[None, : params * nodes], -step[params * nodes :].reshape(1, events, free)
        )
        return directions.linearise(shifted).rows[:, -1].ravel()

    blocks = np.hstack([by_node, by_event])
    return blocks, central(residuals, blocks.shape[1])


@every_cost
def test_costs_are_the_papers(name, dim):
    measured, directions, batch = setting(name, dim)
    geometry = batch.geometry()
    psi, cosine = geometry.distances(), np.vecdot(geometry.directions(), measured.doa)
    best = np.maximum(0.5, psi * cosine)
    terms = {
        "schmalenstroeer2011": psi**2 * (1 - cosine**2),
        "jacob2012": psi**2 * (1 - cosine) ** 2,
        "jacob2013": psi * (1 - cosine),
        "ml": (1 - cosine) / 2,
        "ray": psi**2 - 2 * psi * best * cosine + best**2,
    }
    assert_allclose(directions.costs(batch), np.nansum(terms[name] * directions.weights[:, 0]))


def test_lbfgsb_minimises_equation_16_itself(dim):
    measured, start = noisy(scene(dim)), scene(dim, seed=1)
    objective = Objective(Directions.of(COSTS["ray"], [measured]))
    tips = start.nodes[:, None] + start.distances()[..., None] * (measured.doa @ start.rotations)
    batch = State.of(start)
    assert_allclose(objective(objective.pack(batch))[0], np.sum((tips - tips.mean(axis=0)) ** 2))


@every_cost
def test_gradients_agree_with_finite_differences(name, dim):
    _, directions, batch = setting(name, dim)
    objective = Objective(directions)
    x = objective.pack(batch)
    assert_allclose(
        objective(x)[1], central(lambda step: objective(x + step)[0], len(x)), rtol=1e-5, atol=1e-5
    )


@every_cost
def test_jacobians_agree_with_finite_differences(name, dim):
    assert_allclose(*dense_jacobian(*setting(name, dim)[1:]), atol=1e-6)


def test_the_joint_jacobian_agrees_with_finite_differences(dim):
    _, directions, batch = setting("ml", dim)
    timed = replace(directions, timing=Timing(np.ones((4, 1, 6)), np.ones((4, 1, 6)), 1.0))
    assert_allclose(*dense_jacobian(timed, batch.timed(np.arange(4.0), np.arange(6.0))), atol=1e-6)


def test_the_schur_step_is_the_dense_least_squares_step(dim):
    measured = noisy(scene(dim, 5, 8), 3)
    directions, batch = Directions.of(COSTS["ml"], [measured]), State.of(scene(dim, 5, 8))
    linear, (jacobian, _) = directions.linearise(batch), dense_jacobian(directions, batch)
    held = np.zeros((3 * dim - 3, 5), bool)
    held[:, :2] = True
    free = np.concatenate([~held.ravel(), np.ones(8 * dim, bool)])
    nodes, events = descent(reduce(linear, dim, dim, np.array([1e-14]), held))
    expected = np.linalg.lstsq(jacobian[:, free], linear.rows[:, -1].ravel())[0]
    assert_allclose(np.concatenate([nodes.ravel(), events.ravel()])[free], expected, atol=1e-8)
