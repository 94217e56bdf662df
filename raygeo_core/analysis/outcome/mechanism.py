"""What stopped a run: a minimum, a saddle, a slope, or a distance that went to zero or infinity. No truth is needed."""

from enum import StrEnum

import numpy as np

from raygeo_core.analysis.outcome.curvature import curvature
from raygeo_core.analysis.outcome.probing import probe
from raygeo_core.analysis.outcome.rules import AS_GOOD, EXACT_MISS, STALL_ITERATIONS
from raygeo_core.search.symptoms import huddled, on_nodes, runaways
from raygeo_core.solver import lm
from raygeo_core.solver.runs import Runs, Stop
from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array, Mask

_SLOPE = 1e-5
"""A run is on a slope when going downhill could still save more than this share of its cost."""
_DOWNWARD = -1e-4
"""A run is on a saddle when its lowest curvature, divided by the typical one, is under this."""
_UNCURVED = 1e-6
"""A cost is flat when its lowest curvature, divided by the typical one, is under this."""


class Kind(StrEnum):
    MINIMUM = "minimum"
    SADDLE = "saddle"
    COLLAPSE = "collapse"
    RUNAWAY = "runaway"
    UNFINISHED = "unfinished"


class Mechanism(StrEnum):
    """Why a run stopped where it did."""

    MINIMUM = "minimum"
    SADDLE = "saddle"
    EVENT_ON_NODE = "event-on-node"
    SHRUNK = "shrunk"
    RUNAWAY = "runaway"
    UNFINISHED = "unfinished"
    STOPPED = "stopped"
    """The method has no cost to test for a minimum, and its end shows no collapse, runaway or event on a node."""

    @property
    def kind(self) -> Kind:
        if self in (Mechanism.EVENT_ON_NODE, Mechanism.SHRUNK):
            return Kind.COLLAPSE
        return Kind.UNFINISHED if self == Mechanism.STOPPED else Kind(self.value)

    @property
    def singular(self) -> bool:
        """Whether some distance has gone to zero or to infinity, so that the cost is not smooth there."""
        return self in (Mechanism.EVENT_ON_NODE, Mechanism.SHRUNK, Mechanism.RUNAWAY)


def stopped_at(state: State, stop: Stop = Stop.CONVERGED) -> Runs:
    """Wrap layouts as the ends of runs that stopped for the reason `stop`."""
    return Runs(state, np.zeros(state.size), np.zeros(state.size, int), np.full(state.size, stop, object))


def misses(directions: Directions, batch: State) -> Array:
    """(B,N·S): the radians by which each DoA misses its event, and NaN where there is no DoA."""
    angles = 2 * np.arcsin(np.minimum(directions.chords(batch) / 2, 1))
    return np.where(directions.pair_weights > 0, angles, np.nan).swapaxes(0, 1).reshape(batch.size, -1)


def fits_exactly(directions: Directions, batch: State) -> Mask:
    return ~(misses(directions, batch) > EXACT_MISS).any(axis=1)


def has_shrunk(ends: Runs) -> Mask:
    return huddled(ends.batch) | (ends.stops == Stop.COLLAPSED)


def by_symptoms(directions: Directions, ends: Runs) -> Array:
    """(B,): EVENT_ON_NODE, RUNAWAY or SHRUNK for each end that shows that symptom, and None for the others.
    These tests need no derivatives.
    """
    inexact = ~fits_exactly(directions, ends.batch)
    found = np.full(ends.batch.size, None, object)
    found[inexact & on_nodes(directions, ends.batch).any(axis=(1, 2))] = Mechanism.EVENT_ON_NODE
    found[inexact & runaways(directions, ends.batch).any(axis=1)] = Mechanism.RUNAWAY
    found[has_shrunk(ends)] = Mechanism.SHRUNK
    return found


def _by_derivatives(directions: Directions, batch: State) -> Array:
    slope, least = curvature(directions, batch)
    found = np.array([Mechanism.MINIMUM] * batch.size, object)
    found[least < _DOWNWARD] = Mechanism.SADDLE
    found[slope > _SLOPE] = Mechanism.UNFINISHED
    # Only a cost from outside the paper can have a kink, where derivatives mislead. Small steps decide there.
    if directions.cost.equation is None and len(some := np.flatnonzero(found != Mechanism.MINIMUM)):
        probed = probe(directions.take(some), batch.take(some))
        rough = probed.kinked | probed.on_plateau
        found[some[rough & probed.falling]] = Mechanism.UNFINISHED
        found[some[rough & ~probed.falling]] = Mechanism.MINIMUM
    return found


def _where_smooth(directions: Directions, batch: State) -> Array:
    """The mechanisms of ends at which the cost is smooth.

    A run that stopped just short of a minimum is continued to it, and classified there.
    """
    found = _by_derivatives(directions, batch)
    if not directions.cost.can_collapse and len(some := np.flatnonzero(found == Mechanism.UNFINISHED)):
        own, stopped = directions.take(some), batch.take(some)
        onward = lm.solve(own, stopped, iterations=STALL_ITERATIONS)
        stalled = (onward.stops == Stop.CONVERGED) & (own.costs(stopped) <= AS_GOOD * own.costs(onward.batch))
        if len(near := np.flatnonzero(stalled & ~by_symptoms(own, onward).astype(bool))):
            found[some[near]] = _by_derivatives(own.take(near), onward.batch.take(near))
    return found


def classify(
    directions: Directions, ends: Runs, *, has_cost: bool = True, settled: Mask | bool = False
) -> list[Mechanism]:
    """The mechanism that stopped each run.

    `directions` is the term that the runs minimised last. It holds one scene for all runs, or one for each.
    `settled` marks the ends that are known to be minima, so that their curvature need not be computed.
    """
    mechanisms: list[Mechanism] = []
    for first in range(0, ends.batch.size, directions.chunk):
        index = np.arange(first, min(first + directions.chunk, ends.batch.size))
        own, part = directions.take(index), ends.take(index)
        found = by_symptoms(own, part)
        # A sum of squares cannot go below zero, so an exact fit is a minimum.
        known = np.broadcast_to(settled, ends.batch.size)[index] | fits_exactly(own, part.batch)
        smooth = np.flatnonzero(~found.astype(bool) & ~known)
        if has_cost and len(smooth):
            found[smooth] = _where_smooth(own.take(smooth), part.batch.take(smooth))
        mechanisms += [one or (Mechanism.MINIMUM if has_cost else Mechanism.STOPPED) for one in found]
    return mechanisms


def is_flat(directions: Directions, batch: State) -> Mask:
    """(B,): whether some move that changes the shape leaves the cost as it is, as under a truncated loss."""
    return probe(directions, batch).on_plateau | (np.abs(curvature(directions, batch).least) < _UNCURVED)
