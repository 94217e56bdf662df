"""Which side of nearly coplanar events a node is on. From its mirror position it would hear much the same."""

import numpy as np

from raygeo_core.calibration.trust.examination import Examination
from raygeo_core.search.candidate import mirror
from raygeo_core.search.multistart import FLAT, flatness
from raygeo_core.solver import lm
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.terms.level import Level
from raygeo_core.terms.prices import RIVAL_MARGIN, Price
from raygeo_core.types import Array

_MOST_EVENTS = 200


def better_reversed(exam: Examination) -> Array:
    """(N,): the nodes that fit better across the events' plane, with their azimuths reversed.

    The search seldom assumes a mirrored node where the events are coplanar, since echoes can mimic one.
    So such a node is only reported, and not corrected.
    """
    count = len(exam.solution.fit.outliers)
    if (
        (fit := exam.noisy_fit) is None
        or fit.find(Level)
        or fit.primary is not fit.bearings
        or flatness(fit.state.events[0])[-1] >= FLAT
    ):
        return np.zeros(count, bool)
    some = slice(None, None, -(-len(exam.order) // _MOST_EVENTS))
    state, noise, each = fit.state._replace(blocks={}), fit.bearings.noise, np.arange(count)
    centre = np.median(state.events[0], axis=0)
    normal = np.linalg.svd(state.events[0] - centre, full_matrices=False)[2][-1]
    across = np.eye(state.dim) - 2 * np.outer(normal, normal)

    # Member i of the batch has node i on the other side, and the last member is the fit as it is.
    batch = state._replace(events=state.events[:, some]).repeat(count + 1)
    batch.nodes[each, each] = centre + (state.nodes[0] - centre) @ across
    batch.rotations[each, each] = np.array([1, -1, 1])[: state.dim, None] * state.rotations[0] @ across
    weights = (noise.reliabilities * ~noise.outliers)[:, None, some]
    directions = Directions(COSTS["ml"], fit.bearings.doa[:, some].mT[:, None], weights)
    reversing = np.eye(count + 1, count, dtype=bool)
    costs = lm.solve(mirror(directions, reversing), batch, iterations=10, tolerance=1e-3).costs
    variance = exam.systematic * costs.min() / max(noise.redundancy / some.step, 1.0)
    return (costs[:-1] < costs[-1] - (Price.MIRRORED - RIVAL_MARGIN) * variance) & noise.nodes
