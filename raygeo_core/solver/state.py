"""The unknowns. A `State` is a batch of B layouts with the same numbers of nodes and events, as stacked arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np

from raygeo_core.geometry.alignment import Similarity
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import GENERATORS, from_rotvec
from raygeo_core.types import Array


class Block(NamedTuple):
    """An extra unknown, such as a clock offset. It has one number for each node, one for each event, or one in all."""

    name: str
    owner: Literal["node", "event", "shared"]


class Columns:
    """Where each unknown stands in the linear system.

    An event has E parameters: its blocks, then its position (D). A node has P: its position (D), its turn
    (R), then its blocks. The *reduced* unknowns are those left when the events are eliminated. Their order is the first
    parameter of all N nodes, then the second of all N nodes, and so on, and last the shared blocks.
    """

    def __init__(self, dim: int, nodes: int, blocks: tuple[Block, ...]) -> None:
        self.dim, self.nodes, self.turns = dim, nodes, len(GENERATORS[dim])
        self.of_events, self.of_nodes, self.shared = (
            tuple(block for block in blocks if block.owner == owner) for owner in ("event", "node", "shared")
        )
        self.per_event = len(self.of_events) + dim
        self.per_node = dim + self.turns + len(self.of_nodes)
        self.size = self.per_node * nodes + len(self.shared)

    def reduced(self, block: Block) -> slice:
        """The indices among the reduced unknowns of a node's block or of a shared block."""
        if block.owner == "shared":
            first = self.per_node * self.nodes + self.shared.index(block)
            return slice(first, first + 1)
        first = (self.dim + self.turns + self.of_nodes.index(block)) * self.nodes
        return slice(first, first + self.nodes)


_columns = cache(Columns)


class State(NamedTuple):
    """Nodes (B,N,D), world-to-local rotations (B,N,D,D), events (B,S,D), and the terms' own blocks."""

    nodes: Array
    rotations: Array
    events: Array
    blocks: Mapping[Block, Array] = MappingProxyType({})
    """The values of each block: (B,N) for a node's block, (B,S) for an event's, and (B,1) for a shared one."""

    def __reduce__(self) -> tuple[Any, ...]:
        return State, (*self[:3], dict(self.blocks))

    @classmethod
    def of(cls, *geometries: Geometry) -> State:
        return cls.join(cls(one.nodes[None], one.rotations[None], one.events[None]) for one in geometries)

    @classmethod
    def join(cls, states: Iterable[State]) -> State:
        nodes, rotations, events, blocks = zip(*states, strict=True)
        joined = {block: np.concatenate([one[block] for one in blocks]) for block in blocks[0]}
        return cls(np.concatenate(nodes), np.concatenate(rotations), np.concatenate(events), joined)

    @property
    def size(self) -> int:
        return len(self.nodes)

    @property
    def dim(self) -> int:
        return int(self.rotations.shape[-1])

    @property
    def columns(self) -> Columns:
        return _columns(self.dim, self.nodes.shape[1], tuple(self.blocks))

    @property
    def points(self) -> Array:
        """(B,N+S,D): the nodes, then the events."""
        return np.concatenate([self.nodes, self.events], axis=1)

    def take(self, index: Any) -> State:
        blocks = {block: values[index] for block, values in self.blocks.items()}
        return State(self.nodes[index], self.rotations[index], self.events[index], blocks)

    def put(self, index: Any, other: State) -> None:
        self.nodes[index], self.rotations[index], self.events[index] = other[:3]
        for block, values in self.blocks.items():
            values[index] = other.blocks[block]

    def copy(self) -> State:
        return self.take(np.arange(self.size))

    def filled(self, other: State) -> State:
        """This state, with each NaN replaced by the value in `other`. The blocks are dropped."""
        nodes, rotations, events = (
            np.where(np.isnan(one), two, one) for one, two in zip(self[:3], other[:3], strict=True)
        )
        return State(nodes, rotations, events)

    def repeat(self, count: int) -> State:
        return self.take(np.repeat(np.arange(self.size), count))

    def geometry(self, index: int = 0) -> Geometry:
        return Geometry._trusted(self.nodes[index], self.rotations[index], self.events[index])

    def spreads(self) -> Array:
        """(B,): the root mean square distance of all points from their centre."""
        return np.sqrt(self.points.var(axis=1).sum(axis=1))

    def arms(self) -> Array:
        """(D,N,B,S): v = sⱼ − nᵢ, from each node to each event."""
        return np.subtract(self.events.transpose(2, 0, 1)[:, None], self.nodes.T[..., None], order="C")

    def per_pair(self, block: Block) -> Array:
        """A block's values, shaped to broadcast over pairs (N,B,S)."""
        values = self.blocks[block]
        return values.T[..., None] if block.owner == "node" else values[None]

    def with_blocks(self, values: Mapping[Block, Array | float]) -> State:
        """The state with these blocks added or replaced."""
        sizes = {"node": self.nodes.shape[1], "event": self.events.shape[1], "shared": 1}
        added = {block: np.zeros((self.size, sizes[block.owner])) + one for block, one in values.items()}
        return self._replace(blocks={**self.blocks, **added})

    def transformed(self, view: Similarity) -> State:
        """The geometry in another frame. The blocks stay as they are."""
        return State(
            view.points(self.nodes), self.rotations @ view.rotation.T, view.points(self.events), self.blocks
        )

    def mirrored(self) -> State:
        """The mirror image, which has the same DoAs with every azimuth reversed."""
        flip = np.array([1.0, -1.0, 1.0])[: self.dim]
        return State(
            self.nodes * flip, self.rotations * flip * flip[:, None], self.events * flip, self.blocks
        )

    def moved(self, reduced: Array, events: Array) -> State:
        """The state after a step of the reduced unknowns (B,·) and of the events' parameters (B,S,E).

        Positions and blocks add. A turn ω multiplies the world-to-local rotation by exp(ω) on the right, so
        the node sees the world turn by ω.
        """
        columns, dim = self.columns, self.dim
        poses = reduced[:, : (dim + columns.turns) * columns.nodes].reshape(self.size, -1, columns.nodes).mT
        blocks = {
            block: values
            + (
                events[..., columns.of_events.index(block)]
                if block.owner == "event"
                else reduced[:, columns.reduced(block)]
            )
            for block, values in self.blocks.items()
        }
        return State(
            self.nodes + poses[..., :dim],
            self.rotations @ from_rotvec(poses[..., dim:]),
            self.events + events[..., -dim:],
            blocks,
        )
