import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.search.lbfgsb import Objective
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from tests.helpers import central, noisy, scene

pytestmark = pytest.mark.parametrize("dim", [2, 3])
every_cost = pytest.mark.parametrize("name", COSTS)


def setting(name, dim):
    measured = noisy(scene(dim, 4, 6), 5, missing=0.1)
    measured = rg.Measurements(measured.doa, weights=np.random.default_rng(0).uniform(0.5, 2, (4, 6)))
    return measured, Directions.of(COSTS[name], [measured], 0.5), RandomStarts((4, 6, dim), 3).draw(1)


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
