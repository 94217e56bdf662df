"""The inverse of the Fisher matrix at a geometry, block by block, so that time stays linear in S."""

from typing import NamedTuple

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import GENERATORS
from raygeo_core.solver.schur import back_substitute, reduce
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions, Linearisation, Timing
from raygeo_core.types import Array


class Information(NamedTuple):
    """What each measurement is worth: 1/variance, (N,S)."""

    doa: Array
    """Of each angle across the direction, in 1/rad²."""
    time: Array | None = None
    """Of an arrival, as a length of path."""
    shared_clocks: bool = False


class Covariances(NamedTuple):
    nodes: Array
    """(N,D,D)."""
    events: Array
    """(S,D,D)."""
    rotations: Array
    """(N,R,R), in rad²."""


def held_clocks(timed: Array, dim: int, shared_clocks: bool) -> Array:
    """(P,N): the clocks that are not unknowns: shared ones, those never read, and the first."""
    held = np.zeros((dim + 1 + len(GENERATORS[dim]), len(timed)), bool)
    read = timed.any(axis=1)
    held[dim] = shared_clocks | ~read
    held[dim, np.argmax(read)] = True
    return held


def similarity_motions(points: Array, scale: bool = True) -> Array:
    """(M,D,G): how points move under each turn, then each shift, then a change of scale."""
    count, dim = points.shape
    arms = points - points.mean(axis=0)
    parts = [np.einsum("rab,mb->mar", GENERATORS[dim], arms), np.broadcast_to(np.eye(dim), (count, dim, dim))]
    return np.concatenate([*parts, arms[..., None]] if scale else parts, axis=2)


class InverseFisher:
    """Errors are a part shared through the nodes, factor @ white noise, plus each event's own part."""

    def __init__(self, geometry: Geometry, information: Information) -> None:
        self._geometry, self._timed = geometry, information.time is not None
        count, dim = geometry.nodes.shape
        free = dim + self._timed
        batch, doa = State.of(geometry), geometry.directions().mT[:, None]
        distances = geometry.distances()
        # A DoA pins an event ever harder as it nears the node; past a point that is only round-off.
        near = np.minimum(distances / (0.01 * np.median(distances) + 1e-200), 1) ** 2
        weights = np.broadcast_to((information.doa * near)[:, None], (dim, count, 1, len(geometry.events)))
        held = np.zeros((dim + len(GENERATORS[dim]), count), bool)
        timing = None
        if information.time is not None:
            batch = batch.timed(np.zeros(count), np.zeros(len(geometry.events)))
            timing = Timing(np.zeros(1), np.ones(1), 1.0)
            weights = np.concatenate([weights, information.time[None, :, None]])
            held = held_clocks(information.time > 0, dim, information.shared_clocks)
        rows = Directions(COSTS["ml"], doa, timing=timing).linearise(batch).rows
        rows[:dim] *= 2  # from half a chord to an angle
        self._rows = rows[:, :-1, :, 0].transpose(2, 3, 0, 1)

        # Any fixed gauge will do here: one node's pose and, without TDoAs, one coordinate of another.
        first = int(np.argmax((information.doa > 0).sum(axis=1)))
        held[:dim, first] = held[free:, first] = True
        if not self._timed:
            held.flat[np.argmax(np.abs(geometry.nodes - geometry.nodes[first]).T)] = True
        system = reduce(Linearisation(rows, weights), dim, free, np.array([1e-15]), held)
        unit = 1 / np.sqrt(np.abs(np.diag(system.matrix[0])) + 1e-200)
        values, vectors = np.linalg.eigh(system.matrix[0] * unit * unit[:, None])
        factor = (unit * ~held.ravel())[:, None] * vectors / np.sqrt(np.maximum(values, 1e-13))
        self._nodes = factor.reshape(-1, count, len(factor))  # (P,N,m)

        coupling = system.coupling[0, :-1].reshape(len(factor), free, 1, -1).swapaxes(0, 1)
        response = back_substitute(system.factors, coupling)[:, :, 0]  # (E,PN,S)
        self._events = -response.mT @ factor  # (E,S,m)
        own = np.eye(free)[..., None, None] * np.ones(system.factors.shape)
        own = back_substitute(system.factors, own)[:, :, 0].transpose(2, 0, 1)
        self._own = own @ own.mT  # (S,E,E)

    def predictions(self) -> Array:
        """(N,S,K,K): the covariance of what the fit predicts for each pair: the DoA, then any arrival."""
        params, count, width = self._nodes.shape
        free, events, _ = self._events.shape
        by_node, by_event = self._nodes.swapaxes(0, 1), self._events.swapaxes(0, 1)
        cross = self._nodes.reshape(-1, width) @ self._events.reshape(-1, width).T
        cross = cross.reshape(params, count, free, events).transpose(1, 3, 0, 2)
        near = self._rows[..., :free]
        both = self._rows @ cross @ near.mT
        return (
            self._rows @ (by_node @ by_node.mT)[:, None] @ self._rows.mT
            + near @ (by_event @ by_event.mT + self._own) @ near.mT
            + both
            + both.mT
        )

    def covariances(self, *, robust: bool = False) -> Covariances:
        """In the gauge of the best fit over all nodes and events: rigid with TDoAs, else a similarity.

        In that gauge one loose event makes every point uncertain. `robust` leaves such events out of the fit.
        """
        count, dim = self._geometry.nodes.shape
        turns = len(GENERATORS[dim])
        motions = similarity_motions(self._geometry.points, scale=not self._timed)
        shared = np.concatenate([-self._nodes[:dim], self._events[:dim]], axis=1).swapaxes(0, 1)
        own = np.concatenate([np.zeros((count, dim, dim)), self._own[:, :dim, :dim]])
        counted = np.ones((len(own), 1, 1))
        if robust:
            looseness = np.trace(own[count:], axis1=1, axis2=2)
            counted[count:, 0, 0] = looseness <= 25 * np.median(looseness)
        fit = np.linalg.pinv((counted * motions).reshape(-1, motions.shape[2])).T.reshape(motions.shape)

        gauge_shared = np.tensordot(fit, shared, axes=([0, 1], [0, 1]))
        gauge_own = (fit.mT @ own @ fit).sum(axis=0)
        shared = shared - motions @ gauge_shared
        overlap = motions @ fit.mT @ own
        points = shared @ shared.mT + own - overlap - overlap.mT + motions @ gauge_own @ motions.mT
        spins = self._nodes[-turns:].swapaxes(0, 1) + gauge_shared[:turns]
        points = (points + points.mT) / 2
        return Covariances(points[:count], points[count:], spins @ spins.mT + gauge_own[:turns, :turns])
