"""Heights in a 2D scene: of the sounds above or below the nodes, and of the nodes among themselves.

A sound at the height hⱼ and a node at zᵢ keep their azimuth, and the path becomes √(‖sⱼ − nᵢ‖² + (hⱼ − zᵢ)²).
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
"""The sounds' heights spread by at least this many metres, as those of a standing talker do."""


def path_lengths(state: State, height: float) -> tuple[Array, Array, dict[Block, Array]]:
    """The paths (N,B,S) from event to node, and their derivatives by v (D,N,B,S) and by any height blocks.

    `height` is that of the sounds, where the state has no heights for them.
    """
    v, signs = state.arms(), {MEAN_HEIGHT: 1.0, HEIGHT_OFFSET: 1.0, NODE_HEIGHT: -1.0}
    signs = {block: sign for block, sign in signs.items() if block in state.blocks}
    rise = height * (MEAN_HEIGHT not in signs) + sum(
        sign * state.per_pair(block) for block, sign in signs.items()
    )
    paths = np.sqrt(dot(v, v) + rise**2 + 1e-200)
    return paths, v / paths, {block: sign * rise / paths for block, sign in signs.items()}


def event_heights(state: State) -> Array | None:
    """(S,) metres above or below the lowest node, for a single state that has heights."""
    if MEAN_HEIGHT not in state.blocks:
        return None
    lowest = state.blocks[NODE_HEIGHT].min() if NODE_HEIGHT in state.blocks else 0.0
    return np.abs(state.blocks[MEAN_HEIGHT] + state.blocks[HEIGHT_OFFSET] - lowest)[0]


@dataclass(frozen=True, eq=False)
class HeightSpread(Stated):
    """Holds each event's height near the mean."""

    widest: float = 0.4
    """The heights' spread is at most this many metres. A wider spread would absorb any error of the TDoAs."""
    at_a_table: bool = False

    least_fault: ClassVar[float] = np.inf

    @classmethod
    def at(
        cls, state: State, mean: float, widest: float = 0.4, at_a_table: bool = False
    ) -> tuple[Self, State]:
        """The term, and the state with all heights at `mean`.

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
    """Each node's height above the lowest node. A height that is not given is expected to be like the given ones."""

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
        """For nodes whose heights are all to be fitted, and differ by about `spread` metres."""
        term = cls.stating(Statement("", (node,), 0.0, spread) for node in range(count))
        assert term is not None
        return replace(term, given=False)

    def started(self, state: State, blur: float) -> tuple[Self, State]:
        return self, state.with_blocks({NODE_HEIGHT: self.values})

    def rows(self, state: State) -> PointRows:
        return PointRows(
            state.blocks[NODE_HEIGHT][0] - self.values, self.points, by_block=((NODE_HEIGHT, 1.0),)
        )
