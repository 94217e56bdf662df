"""Heights in a 2D scene: of the sounds above or below the nodes, and of the nodes among themselves.

An event at the height hⱼ has the same azimuth from a node at any height zᵢ, but its path is √(‖sⱼ − nᵢ‖² + (hⱼ − zᵢ)²).
Each event's height is a common mean plus its own offset, and the offsets have a spread that is estimated.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from raygeo_core.solver.state import Block, State
from raygeo_core.solver.term import PointRows
from raygeo_core.terms.costs import dot
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Stated, Statement
from raygeo_core.types import Array

MEAN_HEIGHT = Block("mean height", "shared")
HEIGHT_OFFSET = Block("height offset", "event")
NODE_HEIGHT = Block("node height", "node")

_LEAST_SPREAD = 0.05
"""The spread of the events' heights is never estimated below this many metres.

The height of a standing talker's mouth varies that much.
"""


def path_lengths(state: State, height: float) -> tuple[Array, Array, dict[Block, Array]]:
    """The path lengths (N,B,S) from events to nodes, with their derivatives by v (D,N,B,S) and by any heights.

    `height` is the events' height above the nodes. It is used only if the state has no fitted mean height.
    """
    v, signs = state.arms(), {MEAN_HEIGHT: 1.0, HEIGHT_OFFSET: 1.0, NODE_HEIGHT: -1.0}
    signs = {block: sign for block, sign in signs.items() if block in state.blocks}
    rise = height * (MEAN_HEIGHT not in signs) + sum(
        sign * state.per_pair(block) for block, sign in signs.items()
    )
    paths = np.sqrt(dot(v, v) + rise**2 + 1e-200)
    return paths, v / paths, {block: sign * rise / paths for block, sign in signs.items()}


def event_heights(state: State) -> Array | None:
    """(S,): each event's vertical distance in metres from the lowest node, or None if the state has no heights."""
    if MEAN_HEIGHT not in state.blocks:
        return None
    lowest = state.blocks[NODE_HEIGHT].min() if NODE_HEIGHT in state.blocks else 0.0
    return np.abs(state.blocks[MEAN_HEIGHT] + state.blocks[HEIGHT_OFFSET] - lowest)[0]


@dataclass(frozen=True, eq=False)
class HeightSpread(Stated):
    """A prior that keeps each event's height near the mean height."""

    widest: float = 0.4
    """The heights' spread is at most this many metres. A wider spread would absorb any error of the TDoAs."""
    at_a_table: bool = False

    least_fault: ClassVar[float] = np.inf

    @classmethod
    def at(
        cls, state: State, mean: float, widest: float = 0.4, at_a_table: bool = False
    ) -> tuple[Self, State]:
        """Make this prior, and a copy of the state in which every event has the height `mean`.

        The mean must not be 0, because the cost has a saddle there.
        """
        count, events = state.nodes.shape[1], state.events.shape[1]
        term = cls.stating(Statement("", (count + event,), 0.0, 0.6 * widest) for event in range(events))
        assert term is not None
        return replace(term, widest=widest, at_a_table=at_a_table), state.with_blocks(
            {MEAN_HEIGHT: mean, HEIGHT_OFFSET: 0.0}
        )

    def rows(self, state: State) -> PointRows:
        return PointRows(state.blocks[HEIGHT_OFFSET][0], self.points, by_block=((HEIGHT_OFFSET, 1.0),))

    def reassessed(self, values: Array, predictions: Array) -> Self:
        spare = np.sum(1 - predictions * self.information)
        spread = np.sqrt(values @ values / spare) if spare > 0.5 else self.tolerances[0]
        return replace(self, tolerances=np.full(len(values), np.clip(spread, _LEAST_SPREAD, self.widest)))


@dataclass(frozen=True, eq=False)
class NodeHeights(Stated):
    """A prior on each node's height above the lowest node.
    A node with no given height gets the mean of the given ones, with their range as its tolerance.
    """

    given: bool = True

    least_fault: ClassVar[float] = np.inf

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        measurements = inputs.measurements
        given = {
            inputs.nodes[node.name]: (z, node.tolerance_m)
            for node in inputs.known.nodes
            for z in node.position[2:]
            if z is not None and node.name in inputs.nodes
        }
        heights = np.array([z for z, _ in given.values()])
        has_paths = measurements.tdoa is not None or measurements.ranges is not None
        if measurements.dim == 3 or not has_paths or len(set(heights)) < 2:
            return None
        rows = (given.get(node, (heights.mean(), np.ptp(heights))) for node in inputs.nodes.values())
        return cls.stating(
            Statement("", (node,), z - heights.min(), tolerance) for node, (z, tolerance) in enumerate(rows)
        )

    @classmethod
    def unknown(cls, count: int, spread: float) -> Self:
        """The prior for `count` nodes whose heights are all unknown, and differ by about `spread` metres."""
        term = cls.stating(Statement("", (node,), 0.0, spread) for node in range(count))
        assert term is not None
        return replace(term, given=False)

    def started(self, state: State, blur: float) -> tuple[Self, State]:
        return self, state.with_blocks({NODE_HEIGHT: self.values})

    def rows(self, state: State) -> PointRows:
        return PointRows(
            state.blocks[NODE_HEIGHT][0] - self.values, self.points, by_block=((NODE_HEIGHT, 1.0),)
        )
