"""A cost as a surface over layouts: moves on it, their lengths, and the moves that leave the cost unchanged.

A *move* is a flat vector of changes: first to the nodes' positions and rotations, and then to the events.
Its length counts positions in units of the scene's spread, and turns in radians.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raygeo_core.geometry.alignment import Similarity
from raygeo_core.geometry.rotations import GENERATORS, as_rotvec, from_rotvec
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array, Mask


def flat(nodes: Array, turns: Array, events: Array) -> Array:
    """Pack the nodes' shifts (B,N,D), their turns (B,N,R) and the events' shifts (B,S,D) into moves (B,n)."""
    poses = np.concatenate([nodes, turns], axis=2).mT
    return np.concatenate([poses.reshape(len(poses), -1), events.reshape(len(poses), -1)], axis=1)


def parts(batch: State, moves: Array) -> tuple[Array, Array]:
    """Split flat moves into the two parts that the solver takes: the reduced unknowns, and the events."""
    size = batch.columns.size
    return moves[:, :size], moves[:, size:].reshape(batch.events.shape)


def moved(batch: State, moves: Array) -> State:
    return batch.moved(*parts(batch, moves))


def between(first: State, second: State) -> Array:
    """(B,n): the straight moves from one to the other, in which each node takes the shortest turn."""
    turns = as_rotvec(first.rotations.mT @ second.rotations)
    return flat(second.nodes - first.nodes, turns, second.events - first.events)


def units(batch: State) -> Array:
    """(B,n): what each entry of a move is divided by before its length is taken."""
    spreads = batch.spreads()[:, None, None]
    turns = np.ones((*batch.nodes.shape[:2], batch.columns.turns))
    return flat(spreads + 0 * batch.nodes, turns, spreads + 0 * batch.events)


def resized(batch: State, factors: Array) -> State:
    """Each member scaled about its own centre."""
    centres, factors = batch.points.mean(axis=1, keepdims=True), factors[:, None, None]
    nodes, events = (centres + factors * (points - centres) for points in (batch.nodes, batch.events))
    return State(nodes, batch.rotations, events)


def growth(batch: State) -> Array:
    """(B,n): the move that makes the scene grow about its centre."""
    centres = batch.points.mean(axis=1, keepdims=True)
    turns = np.zeros((*batch.nodes.shape[:2], batch.columns.turns))
    return flat(batch.nodes - centres, turns, batch.events - centres)


@dataclass(frozen=True, eq=False)
class Surface:
    """A cost as a function of the layout.

    Its invariances are found by trial, since a user's cost does not declare them.
    """

    directions: Directions

    def costs(self, batch: State) -> Array:
        step = self.directions.chunk
        chunks = (batch.take(slice(first, first + step)) for first in range(0, batch.size, step))
        return np.concatenate([self.directions.costs(chunk) for chunk in chunks])

    def negligible(self, state: State) -> float:
        """A cost that is as good as zero at this state's size.

        It is 1e-12 times the cost of the state's mirror image, which serves as an example of a poor fit.
        """
        return 1e-12 * float(self.costs(state.mirrored())[0])

    @cached_property
    def _probe(self) -> State:
        nodes, _, dim, events = self.directions.doa.shape
        return RandomStarts((nodes, events, dim), 0).draw(1)

    @cached_property
    def free_axes(self) -> Mask:
        """(R,): the axes about which the whole scene can turn without changing the cost.

        A user's cost may treat the vertical differently.
        """
        probe = self._probe
        turns = from_rotvec(np.eye(probe.columns.turns))
        turned = State.join(probe.transformed(Similarity(1.0, turn, np.zeros(probe.dim))) for turn in turns)
        return np.isclose(self.costs(turned), self.costs(probe), rtol=1e-7, atol=0)

    @cached_property
    def sized(self) -> bool:
        """Whether the scene's size is an unknown of the cost, as under the minimum ray length λ.

        If not, the cost is a power of the size times a function of the shape. A path must then keep one size, because
        it could otherwise avoid every ridge by shrinking the scene to a point.
        """
        first, second, third = self.costs(resized(self._probe.repeat(3), np.array([0.01, 1.0, 100.0])))
        return not np.isclose(second**2, first * third, rtol=1e-9, atol=0)

    def gauge(self, batch: State) -> Array:
        """(B,n,g): orthonormal columns that span the moves which leave the shape as it is.

        They are scaled by `units`.
        """
        dim, count = batch.dim, len(GENERATORS[batch.dim])
        centres = batch.points.mean(axis=1, keepdims=True)
        nodes, events = batch.nodes - centres, batch.events - centres
        still = np.zeros((*nodes.shape[:2], count))
        moves = [flat(0 * nodes + axis, still, 0 * events + axis) for axis in np.eye(dim)]
        for axis in np.flatnonzero(self.free_axes):
            turn = GENERATORS[dim][axis].T
            moves.append(flat(nodes @ turn, still - np.eye(count)[axis], events @ turn))
        if not self.sized:
            moves.append(growth(batch))
        return np.linalg.qr(np.stack(moves, axis=2) / units(batch)[..., None])[0]

    def reshaping(self, batch: State, moves: Array) -> Array:
        """(B,n): the part of each move that changes the shape, scaled by `units`."""
        gauge, scaled = self.gauge(batch), moves / units(batch)
        return scaled - np.matvec(gauge, np.vecmat(scaled, gauge))

    def stepped(self, batch: State, moves: Array) -> State:
        """The batch after the moves. It keeps its size, unless the size is an unknown of the cost."""
        after = moved(batch, moves)
        return after if self.sized else resized(after, batch.spreads() / after.spreads())

    def at_best_size(self, state: State) -> State:
        """The state scaled to the size that gives the lowest cost. It is left alone if no finite size is best.

        An exact fit of `ray` stays exact at every larger size. A slight penalty on the size picks the smallest.
        """
        if not self.sized:
            return state
        sizes, toll = np.geomspace(1e-6, 1e6, 49), self.negligible(state)
        for zoom in range(6):
            best = int(np.argmin(self.costs(resized(state.repeat(len(sizes)), sizes)) + toll * sizes**2))
            if zoom == 0 and best in (0, len(sizes) - 1):
                return state
            chosen = sizes[[best]]
            sizes = np.geomspace(sizes[max(best - 1, 0)], sizes[min(best + 1, len(sizes) - 1)], 21)
        return resized(state, chosen)
