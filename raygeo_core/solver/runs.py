"""What a solver returns, and how it reports its iterates."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from raygeo_core.solver.state import State
from raygeo_core.types import Array

COLLAPSE = 1e-3
"""A scene that has shrunk to this share of its starting size has collapsed."""


class Stop(StrEnum):
    CONVERGED = "converged"
    COLLAPSED = "collapsed"
    ITERATION_LIMIT = "iteration limit"
    STOPPED = "stopped"
    """A stage with no cost, such as a user's method, has ended. Whether it had converged is not known."""


class Runs(NamedTuple):
    batch: State
    costs: Array
    iterations: Array
    stops: Array
    """(B,): why each run stopped, as a `Stop`."""

    def take(self, index: Array) -> Runs:
        return Runs(self.batch.take(index), *(part[index] for part in self[1:]))

    @classmethod
    def join(cls, outcomes: Iterable[Runs]) -> Runs:
        batches, *rest = zip(*outcomes, strict=True)
        return cls(State.join(batches), *(np.concatenate(parts) for parts in rest))


Observer = Callable[[Array, State, Array, Array | None], None]
"""Called at every iteration with the indices of the members still running, their iterates, their costs and the ray
lengths ψ (N,S), which are None unless the solver has them as variables. The solver never changes these arrays later.
"""
