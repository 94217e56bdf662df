"""A small problem that holds every kind of term and every block, and its dense Jacobian."""

import numpy as np

from raygeo_core.calibration.auto.effects import with_bias
from raygeo_core.calibration.auto.gains import with_gain
from raygeo_core.calibration.model.fit import Fit
from raygeo_core.measurement.known import Known
from raygeo_core.solver.state import State
from raygeo_core.terms.arrival import PACE, Arrivals
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.catalogue import terms_of
from raygeo_core.terms.cone import Cones
from raygeo_core.terms.gain import LENS, PLAIN, SPACING, Gain
from raygeo_core.terms.height import HeightSpread
from raygeo_core.terms.inputs import Inputs
from tests.helpers import central, noisy, scene, surveyed

NODES, EVENTS = 4, 7


def inputs(dim, seed):
    truth = scene(dim, NODES, EVENTS, seed)
    measured = noisy(truth, 3, missing=0.1, tdoa_noise=1e-4, clock_offsets=0.01, seed=seed)
    partial = Known(
        nodes=[
            {"name": "n4", "position": (None, 2.0), "angles_deg": (20, None, 5)},
            {"name": "n1", "angles_deg": (90,), "compass": True},
        ]
        + [{"name": f"n{k}", "position": (None, None, k)} for k in (1, 2)] * (dim == 2),
        tapes=[{"first": a, "second": b, "metres": 3} for a, b in (("n1", "n2"), ("e2", "n3"), ("e1", "e5"))]
        + [{"first": "n2", "second": "e6", "metres": 0, "tolerance_m": 1}],
    )
    known = surveyed(truth, [0, 1], [1, 2], [3]) + partial
    return Inputs(
        measured.changed(ranges=truth.distances() + 0.1, linear=np.arange(NODES) == 2),
        known,
        level=True,
        event_height=0.3,
    ), truth


def everything(dim, seed=0):
    """Near the truth, so that no event is left without a place."""
    given, truth = inputs(dim, seed)
    rng, state, terms = np.random.default_rng(seed), State.of(truth), []
    for term in terms_of(given):
        term = term.drifting(rng.random(EVENTS)) if isinstance(term, Arrivals) else term
        term, started = term.started(state, 0.05)
        state = state._replace(blocks=started.blocks)
        terms.append(term)
    fit = Fit(tuple(terms), state.with_blocks({PACE: 1.0}))
    if dim == 2:
        spread, state = HeightSpread.at(fit.state, 0.5)
        fit = fit.plus(spread, state=state)
    fit = fit if dim == 2 else with_bias(fit)
    for node, law in enumerate((LENS, PLAIN, SPACING, SPACING)):
        term = fit.find(Cones if node == 2 else Bearings)
        fit = with_gain(fit, term, Gain(law, node % dim, np.arange(NODES) == node))
    return Fit(fit.terms, nudged(fit.state, rng.normal(0, 0.1, unknowns(fit.state))))


def unknowns(state):
    return state.columns.size + state.events.shape[1] * state.columns.per_event


def nudged(state, step):
    size = state.columns.size
    return state.moved(step[None, :size], step[size:].reshape(1, state.events.shape[1], -1))


def dense(terms, state):
    """The weighted Jacobian by central differences, and the weighted residuals."""
    parts = [term.linearise(state) for term in terms]
    roots = np.sqrt(
        np.concatenate([np.broadcast_to(part.weights, part.values.shape).ravel() for part in parts])
    )

    def residuals(step):
        return roots * np.concatenate([term.linearise(nudged(state, step)).values.ravel() for term in terms])

    return central(residuals, unknowns(state)), residuals(np.zeros(unknowns(state)))
