"""Many geometries of one size, stacked so that one NumPy call serves them all."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.types import Array


class State(NamedTuple):
    """Nodes (B,N,E), rotations (B,N,D,D) and events (B,S,E).

    E is D, or D + 1 when TDoAs are fitted: the last coordinate is then a time, as a length of path.
    """

    nodes: Array
    rotations: Array
    events: Array

    @classmethod
    def of(cls, *geometries: Geometry) -> State:
        return cls.join(cls(one.nodes[None], one.rotations[None], one.events[None]) for one in geometries)

    @classmethod
    def join(cls, batches: Iterable[State]) -> State:
        return cls(*(np.concatenate(parts) for parts in zip(*batches, strict=True)))

    @property
    def size(self) -> int:
        return len(self.nodes)

    @property
    def dim(self) -> int:
        return int(self.rotations.shape[-1])

    def take(self, index: Any) -> State:
        return State(self.nodes[index], self.rotations[index], self.events[index])

    def put(self, index: Any, other: State) -> None:
        for mine, theirs in zip(self, other, strict=True):
            mine[index] = theirs

    def copy(self) -> State:
        return State(self.nodes.copy(), self.rotations.copy(), self.events.copy())

    def repeat(self, count: int) -> State:
        return self.take(np.repeat(np.arange(self.size), count))

    def geometry(self, index: int = 0) -> Geometry:
        dim = self.dim
        return Geometry._trusted(
            self.nodes[index, :, :dim], self.rotations[index], self.events[index, :, :dim]
        )

    def spreads(self) -> Array:
        """(B,): the root mean square distance of all points from their centre."""
        points = np.concatenate([self.nodes, self.events], axis=1)[..., : self.dim]
        return np.sqrt(points.var(axis=1).sum(axis=1))

    def timed(self, node_times: Array, event_times: Array) -> State:
        """A batch of one, with times as the last coordinate."""
        return State(
            np.concatenate([self.nodes, node_times[None, :, None]], axis=2),
            self.rotations,
            np.concatenate([self.events, event_times[None, :, None]], axis=2),
        )
