"""DoAs under one of the paper's costs: the term that the search and the paper's methods minimise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from raygeo_core.geometry.rotations import GENERATORS
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.solver.state import State
from raygeo_core.solver.term import PairRows, Term
from raygeo_core.terms.costs import DEFAULT_LAMBDA, Cost, dot, length
from raygeo_core.types import Array

# A batch holds about this many node-event pairs: enough to hide NumPy's overhead, and few enough to stay in cache.
_CHUNK_PAIRS = 12_000


def swept(vectors: Array) -> Array:
    """(R,D,…): the velocities of vectors (D,…) when turning about each axis."""
    dim = len(vectors)
    return (GENERATORS[dim].reshape(-1, dim) @ vectors.reshape(dim, -1)).reshape(-1, *vectors.shape)


@dataclass(frozen=True, eq=False)
class Directions(Term):
    cost: Cost
    doa: Array
    """(N,B or 1,D,S): the measured directions, with a placeholder where the weight is 0."""
    weights: Array | None = None
    """(N,B or 1,S): the DoAs' weights, or None when all are 1."""
    lam: float = DEFAULT_LAMBDA
    cauchy: Array | None = None
    """The angular error, in radians, at which the Cauchy loss halves a DoA's weight, as (N,B or 1,S) or (1,B or 1,1).
    None means least squares.
    """
    axial: Array | None = None
    """(1,B or 1,1) booleans: the batch members in which a DoA that points away from its event is reversed."""
    sources: tuple[Measurements, ...] = ()
    """The original measurements, which are passed to a user's method.
    There is one set, or one for each member of the batch.
    """

    @classmethod
    def of(cls, cost: Cost, measurements: Sequence[Measurements], lam: float = DEFAULT_LAMBDA) -> Directions:
        """The term with one batch member for each set of measurements. A single set serves a whole batch of starts."""
        weights = np.stack([one.weights / one.weights[one.heard].mean() for one in measurements], axis=1)
        doa = np.stack([one.doa for one in measurements], axis=1)
        doa[weights == 0] = np.eye(doa.shape[-1])[0]
        return cls(
            cost,
            np.ascontiguousarray(doa.mT),
            None if (weights == 1).all() else weights,
            lam,
            sources=tuple(measurements),
        )

    @property
    def chunk(self) -> int:
        """How many starts to solve at once."""
        return max(1, _CHUNK_PAIRS // (self.doa.shape[0] * self.doa.shape[-1]))

    @property
    def pair_weights(self) -> Array:
        return np.ones((len(self.doa), 1, self.doa.shape[-1])) if self.weights is None else self.weights

    def take(self, index: Any) -> Directions:
        """The term restricted to the batch members in `index`."""
        parts = {"doa": self.doa, "weights": self.weights, "cauchy": self.cauchy, "axial": self.axial}
        own: Any = {
            key: part[:, index] for key, part in parts.items() if part is not None and part.shape[1] > 1
        }
        if len(self.sources) > 1:
            own["sources"] = tuple(self.sources[one] for one in np.arange(len(self.sources))[index].tolist())
        return replace(self, **own) if own else self

    @property
    def reweighted(self) -> bool:
        return self.cauchy is not None

    @property
    def shrinkage(self) -> float:
        return self.cost.degree if self.cost.can_collapse else 0

    def vectors(self, batch: State) -> tuple[Array, Array]:
        """(D,N,B,S) each: v from each node to each event, and u, the DoAs turned into the world."""
        v = batch.arms()
        u = np.empty_like(v)
        np.matmul(batch.rotations.transpose(1, 0, 3, 2), self.doa, out=u.transpose(1, 2, 0, 3))
        if self.axial is not None:
            u *= np.where(self.axial & (dot(u, v) < 0), -1.0, 1.0)
        return v, u

    def chords(self, batch: State) -> Array:
        """(N,B,S): the chord 2·sin(θ/2) of the angle θ by which each DoA misses its event."""
        v, u = self.vectors(batch)
        return length(v / length(v) - u)

    def pair_costs(self, batch: State) -> Array:
        """(N,B,S): the cost of each DoA. If `cauchy` is set, the cost includes that robust loss."""
        residual = self.cost.value(*self.vectors(batch), self.lam)
        terms = dot(residual, residual) * self.pair_weights
        if self.cauchy is not None:
            excess = (self.chords(batch) / self.cauchy) ** 2 + 1e-300
            terms *= np.log1p(excess) / excess
        return terms

    def costs(self, batch: State) -> Array:
        """(B,): the total cost of each member of the batch."""
        return self.pair_costs(batch).sum(axis=0).sum(axis=1)

    def linearise(self, state: State) -> PairRows:
        v, u = self.vectors(state)
        residual, slope, turn = self.cost.derivatives(v, u, self.lam)
        dim = len(v)
        rows = np.empty((len(residual), dim + len(GENERATORS[dim]) + 1, *v.shape[1:]))
        rows[:, :dim], rows[:, -1] = slope, residual
        turned = rows[:, dim:-1]
        if turn is not None:
            turned[:] = turn
        else:
            np.einsum("kd...,rd...->kr...", slope, swept(v), out=turned)
            # A vector residual is in the world's frame. Rotating it does not change its length, so that part of the
            # derivative is subtracted.
            if len(residual) == dim:
                turned -= swept(residual).swapaxes(0, 1)

        weights = self.weights
        if self.cauchy is not None:
            chord = v / length(v) - u
            weights = self.pair_weights / (1 + dot(chord, chord) / self.cauchy**2)
        return PairRows(rows, None if weights is None else weights[None])
