"""Testing an end by small steps, for a cost with a kink or a plateau, where derivatives tell nothing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from raygeo_core.search.symptoms import spans
from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array, Mask

_STEP = 1e-3
"""The length of a test step: radians for a turn, and a share of the median distance for a move."""
_KINKED = 50.0
"""A step a tenth as long makes the second difference 100 times smaller for a smooth cost, but only 10 times at a kink.
A ratio under this one means a kink.
"""
_UNCHANGED = 1e-13
"""A step that changes the cost by less than this share has changed it only by rounding."""
_FALL = 1e-3
"""A run is unfinished when the steps together lower its cost by more than this share."""


def _changes(directions: Directions, batch: State, step: float) -> Iterator[Array]:
    """For each coordinate and turn axis, yield the change (2,B,points) in the cost of each point's DoAs after a step
    back and after a step forward.

    A pair depends on one node and one event, so all nodes can step at once, and so can all events.
    """
    (size, count, dim), here = batch.nodes.shape, directions.pair_costs(batch)
    lengths, params = step * spans(batch)[1], batch.columns.per_node
    for unknown in range(params + dim):
        nodes, events = np.zeros((size, params, count)), np.zeros_like(batch.events)
        if unknown < params:
            nodes[:, unknown] = lengths[:, None] if unknown < dim else step
        else:
            events[..., unknown - params] = lengths[:, None]
        moved = (batch.moved(sign * nodes.reshape(size, -1), sign * events) for sign in (-1, 1))
        changes = np.array([directions.pair_costs(one) - here for one in moved])
        yield changes.sum(axis=3).mT if unknown < params else changes.sum(axis=1)


class Probe(NamedTuple):
    """What small steps show of each of B layouts."""

    kinked: Mask
    """Whether the layout lies on a kink of the cost."""
    on_plateau: Mask
    """Whether some point can step without any change of the cost."""
    falling: Mask
    """Whether small steps lower the cost."""


def probe(directions: Directions, batch: State) -> Probe:
    long, short = (
        np.concatenate(list(_changes(directions, batch, step)), axis=2) for step in (_STEP, _STEP / 10)
    )
    bends = [np.abs(one.sum(axis=0)).sum(axis=1) for one in (long, short)]
    falls = np.maximum(-np.minimum(long, short).min(axis=0), 0).sum(axis=1)
    costs = directions.costs(batch)
    on_plateau = np.abs(long).max(axis=0).min(axis=1) < _UNCHANGED * costs
    return Probe(bends[0] < _KINKED * bends[1], on_plateau, falls > _FALL * costs)
