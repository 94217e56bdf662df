"""Sounds above or below the plane of a 2D scene.

A height hⱼ leaves the azimuths alone and makes the path √(‖sⱼ − nᵢ‖² + hⱼ²), so its sign cannot be known.
Each event's height is a common mean plus its own offset, and the offsets have a spread that is estimated.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from raygeo_core.solver.state import Block, State
from raygeo_core.solver.term import PointRows
from raygeo_core.terms.costs import dot
from raygeo_core.terms.kinds import Stated, Statement
from raygeo_core.types import Array

MEAN_HEIGHT = Block("mean height", "shared")
HEIGHT_OFFSET = Block("height offset", "event")

_SPREADS = (0.05, 0.4)
"""Metres. With less, the heights of real talkers fall to 0; with more, they soak up any error of the TDoAs."""
_FIRST_SPREAD = 0.25


def path_lengths(state: State, height: float) -> tuple[Array, Array, dict[Block, Array]]:
    """The paths (N,B,S) from event to node, and their derivatives by v (D,N,B,S) and by any height blocks.

    `height` counts where the state has no heights of its own.
    """
    v, estimated = state.arms(), MEAN_HEIGHT in state.blocks
    heights = state.per_pair(MEAN_HEIGHT) + state.per_pair(HEIGHT_OFFSET) if estimated else height
    paths = np.sqrt(dot(v, v) + heights**2 + 1e-200)
    return paths, v / paths, dict.fromkeys((MEAN_HEIGHT, HEIGHT_OFFSET) if estimated else (), heights / paths)


def event_heights(state: State) -> Array | None:
    """(S,) of a single state, if it has them."""
    return (
        np.abs(state.blocks[MEAN_HEIGHT] + state.blocks[HEIGHT_OFFSET])[0]
        if MEAN_HEIGHT in state.blocks
        else None
    )


@dataclass(frozen=True, eq=False)
class HeightSpread(Stated):
    """Holds each event's height near the mean."""

    presumed: bool = False
    """Whether the data would fit as well without heights, had they poor TDoAs."""

    least_fault: ClassVar[float] = np.inf

    @classmethod
    def at(cls, state: State, mean: float, presumed: bool = False) -> tuple[Self, State]:
        """The term, and the state with all heights at `mean`. That must not be 0, which is a saddle."""
        count, events = state.nodes.shape[1], state.events.shape[1]
        term = cls.stating(Statement("", (count + event,), 0.0, _FIRST_SPREAD) for event in range(events))
        assert term is not None
        return replace(term, presumed=presumed), state.with_blocks({MEAN_HEIGHT: mean, HEIGHT_OFFSET: 0.0})

    def rows(self, state: State) -> PointRows:
        return PointRows(state.blocks[HEIGHT_OFFSET][0], self.points, by_block=((HEIGHT_OFFSET, 1.0),))

    def reassessed(self, values: Array, predictions: Array) -> Self:
        spare = np.sum(1 - predictions * self.information)
        spread = np.sqrt(values @ values / spare) if spare > 0.5 else self.tolerances[0]
        return replace(self, tolerances=np.full(len(values), np.clip(spread, *_SPREADS)))
