"""What the solver asks of a term: its residuals and their derivatives, as rows of the Jacobian."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from raygeo_core.geometry.rotations import GENERATORS
from raygeo_core.solver.state import Block, State
from raygeo_core.types import Array


class PairRows(NamedTuple):
    """K residuals for each pair of a node and an event, in each of B states.

    The small axes come first, so that every NumPy call runs over long contiguous rows. Sums are then always taken in
    the same order, so a result does not depend on the size of its batch.
    """

    rows: Array
    """(K,C,N,B,S): the rows.
    Their C columns are the derivatives by v = sⱼ − nᵢ (D), by the node's turn (R) and by each of `blocks`.
    The last column is the residual itself.
    """
    weights: Array | None = None
    """(K or 1,N,B or 1,S): the rows' weights, with any robust loss included. None means that all are 1."""
    blocks: tuple[Block, ...] = ()

    @classmethod
    def of(
        cls,
        values: Array,
        by_arm: Array,
        by_turn: Array | float = 0.0,
        by_block: Mapping[Block, Array | float] | None = None,
    ) -> PairRows:
        """Build the rows from the residuals (K,N,B,S) and their derivatives.
        Those are (K,D,N,B,S) by v = sⱼ − nᵢ, (K,R,N,B,S) by the node's turn, and (K,N,B,S) by each block.
        """
        dim, by_block = by_arm.shape[1], by_block or {}
        pose = dim + len(GENERATORS[dim])
        rows = np.empty((len(values), pose + len(by_block) + 1, *values.shape[1:]))
        rows[:, :dim], rows[:, dim:pose], rows[:, -1] = by_arm, by_turn, values
        for column, slopes in enumerate(by_block.values(), pose):
            rows[:, column] = slopes
        return cls(rows, None, tuple(by_block))

    @property
    def values(self) -> Array:
        """(K,N,B,S): the residuals without their derivatives."""
        return self.rows[:, -1]

    def costs(self, weights: Array | None) -> Array:
        """(B,): the sum of squared residuals under the given weights."""
        values = self.rows[:, -1]
        squares = values * values if weights is None else values * values * weights
        return np.add.reduce(np.add.reduce(squares.reshape(-1, *squares.shape[2:])), axis=1)


class PointRows(NamedTuple):
    """M residuals that each depend on T points, in a single state. Points are numbered nodes first, then events."""

    values: Array
    """(M,): the residuals."""
    points: Array
    """(M,T): the indices of the points that each residual touches."""
    by_point: Array | float = 0.0
    """(M,T,D): the derivatives by their positions."""
    by_turn: Array | float = 0.0
    """(M,R): the derivatives by the turn of the first point, if that is a node."""
    by_block: tuple[tuple[Block, Array | float], ...] = ()
    """For each block, the derivatives (M,) by the first point's value in that block, or by the block's shared value."""
    weights: Array | float = 1.0
    """(M,): the weight of each residual."""

    def costs(self, weights: Array | float) -> Array:
        """(1,): the sum of squared residuals under the given weights."""
        return np.sum(weights * self.values**2, keepdims=True)


class Term(ABC):
    """One kind of measurement or knowledge. A problem is a tuple of these."""

    @abstractmethod
    def linearise(self, state: State) -> PairRows | PointRows:
        """The weighted rows at a state."""

    @property
    def reweighted(self) -> bool:
        """Whether the weights depend on the state, as under a robust loss."""
        return True

    @property
    def shrinkage(self) -> float:
        """The power p for a cost that goes as (scene size)^p, and so can be lowered by shrinking. Otherwise 0."""
        return 0

    def take(self, index: Any) -> Self:
        """The term for the batch members in `index`. A term whose data all members share returns itself."""
        return self
