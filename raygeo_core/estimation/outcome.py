"""What a solver returns, and how it reports its iterates."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from raygeo_core.estimation.batch import Batch
from raygeo_core.types import Array

COLLAPSE = 1e-3
"""A scene that has shrunk to this share of its starting size has collapsed."""


class Stop(StrEnum):
    CONVERGED = "converged"
    COLLAPSED = "collapsed"
    ITERATION_LIMIT = "iteration limit"


class Outcome(NamedTuple):
    batch: Batch
    costs: Array
    iterations: Array
    stops: Array
    """(B,) of `Stop`."""

    def take(self, index: Array) -> Outcome:
        return Outcome(self.batch.take(index), *(part[index] for part in self[1:]))

    @classmethod
    def join(cls, outcomes: Iterable[Outcome]) -> Outcome:
        batches, *rest = zip(*outcomes, strict=True)
        return cls(Batch.join(batches), *(np.concatenate(parts) for parts in rest))


Observer = Callable[[Array, Batch, Array, Array | None], None]
"""Called at every iteration with the indices of the members still running, their iterates, their costs and,
where they are free variables, the distances ψ (N,S). The solver never changes these arrays afterwards."""
