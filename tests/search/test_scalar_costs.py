"""Own costs with one residual a pair, against the built-in `ml`, which has one for each axis."""

import numpy as np
import pytest

import raygeo_core as rg
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver import lm
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.terms.own_cost import Differenced, OwnCost
from raygeo_core.user_code import UserCode


def cosine(v, u):
    return np.clip(np.sum(v * u, axis=-1, keepdims=True) / np.linalg.norm(v, axis=-1, keepdims=True), -1, 1)


def scalar_ml(v, u):
    return np.sqrt((1 - cosine(v, u)) / 2)


def angle(v, u):
    return np.arccos(cosine(v, u))


def problem(residual, dim, noise_deg, count=12):
    truths = [rg.random_geometry(5, 10, (10, 10, 3)[:dim], seed) for seed in range(count)]
    measured = [rg.simulate(one, doa_noise=np.radians(noise_deg), tdoa=False) for one in truths]
    cost = (
        OwnCost("mine", None, "", Differenced(UserCode.of("mine", residual)), 0, "")
        if residual
        else COSTS["ml"]
    )
    return Directions.of(cost, measured), State.of(*truths)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_scalar_copy_of_ml_ends_where_ml_does_and_as_soon(dim):
    ours, theirs = (lm.solve(*problem(residual, dim, 2)) for residual in (scalar_ml, None))
    np.testing.assert_allclose(ours.costs, theirs.costs, rtol=1e-3)
    assert np.median(ours.iterations) <= np.median(theirs.iterations) + 2


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("noise_deg", [0, 2])
def test_the_angle_converges_from_random_starts(dim, noise_deg):
    directions, truths = problem(angle, dim, noise_deg)
    ends = lm.solve(directions, RandomStarts((5, 10, dim), 0).draw(truths.size))
    assert np.mean(ends.stops == "converged") > 0.8


def test_an_l1_loss_gets_as_low_as_reweighted_least_squares_does():
    directions, state = problem(lambda v, u: np.sqrt(2 * scalar_ml(v, u)), 3, 2, count=3)
    ends = lm.solve(directions, state)
    for _ in range(150):
        weights = 1 / np.maximum(directions.chords(state), 1e-7)
        state = lm.solve(Directions(COSTS["ml"], directions.doa, weights), state, iterations=2).batch
    assert (ends.costs < 1.001 * directions.costs(state)).all()
