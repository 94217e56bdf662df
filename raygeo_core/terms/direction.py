"""A cost together with the measurements it is summed over.

Arrays over pairs are laid out (components…, N, B, S). With the small axes first every NumPy call runs over
long contiguous rows, and sums keep their order, so a result does not depend on the size of its batch.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from raygeo_core.geometry.rotations import GENERATORS
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import DEFAULT_LAMBDA, Cost, dot, length
from raygeo_core.types import Array

_CHUNK_PAIRS = 12_000  # pairs solved at once: enough to hide NumPy's overhead, few enough to stay in cache


class Timing(NamedTuple):
    """Arrival times as lengths of path, (N,1,S), modelled as ψᵢⱼ + the event's time − the node's."""

    paths: Array
    weights: Array
    cauchy: float
    """The scale of the robust loss, as a length."""


class Linearisation(NamedTuple):
    rows: Array
    """(K,P+1,N,B,S): each residual's derivatives by v (E) and by the node's turn (R), then its value."""
    weights: Array | None
    """(K or 1,N,B or 1,S), with the robust loss included."""

    def costs(self, weights: Array | None) -> Array:
        """(B,): the sum of squared residuals under the given weights."""
        values = self.rows[:, -1]
        squares = values * values if weights is None else values * values * weights
        return np.add.reduce(np.add.reduce(squares.reshape(-1, *squares.shape[2:])), axis=1)


def _swept(vectors: Array) -> Array:
    """(R,D,…): the velocities of vectors (D,…) when turning about each axis."""
    dim = len(vectors)
    return (GENERATORS[dim].reshape(-1, dim) @ vectors.reshape(dim, -1)).reshape(-1, *vectors.shape)


@dataclass(frozen=True, eq=False)
class Directions:
    cost: Cost
    doa: Array
    """(N,B or 1,D,S), with a placeholder where the weight is 0."""
    weights: Array | None = None
    """(N,B or 1,S); None when all are 1."""
    lam: float = DEFAULT_LAMBDA
    cauchy: Array | None = None
    """(N,B or 1,S) or (1,B or 1,1): the angle at which a DoA's weight is halved; None for least squares."""
    timing: Timing | None = None
    held: Array | None = None
    """(P,N) booleans: node parameters that may not move."""

    @classmethod
    def of(cls, cost: Cost, measurements: Sequence[Measurements], lam: float = DEFAULT_LAMBDA) -> Directions:
        """One problem a set of measurements. A single set serves a whole batch of starts."""
        weights = np.stack([one.weights / one.weights[one.heard].mean() for one in measurements], axis=1)
        doa = np.stack([one.doa for one in measurements], axis=1)
        doa[weights == 0] = np.eye(doa.shape[-1])[0]
        return cls(cost, np.ascontiguousarray(doa.mT), None if (weights == 1).all() else weights, lam)

    @property
    def chunk(self) -> int:
        """How many starts to solve at once."""
        return max(1, _CHUNK_PAIRS // (self.doa.shape[0] * self.doa.shape[-1]))

    @property
    def pair_weights(self) -> Array:
        return np.ones((len(self.doa), 1, self.doa.shape[-1])) if self.weights is None else self.weights

    def take(self, index: Any) -> Directions:
        """The problems of some members of the batch."""
        parts = {"doa": self.doa, "weights": self.weights, "cauchy": self.cauchy}
        own: Any = {
            key: part[:, index] for key, part in parts.items() if part is not None and part.shape[1] > 1
        }
        return replace(self, **own) if own else self

    def vectors(self, batch: State) -> tuple[Array, Array]:
        """v (E,N,B,S), from each node to each event, and u (D,N,B,S), the DoAs turned into the world."""
        v = np.subtract(batch.events.transpose(2, 0, 1)[:, None], batch.nodes.T[..., None], order="C")
        u = np.empty((self.doa.shape[2], *v.shape[1:]))
        np.matmul(batch.rotations.transpose(1, 0, 3, 2), self.doa, out=u.transpose(1, 2, 0, 3))
        return v, u

    def chords(self, batch: State) -> Array:
        """(N,B,S): 2·sin(θ/2) for the angle θ by which each DoA misses its event."""
        v, u = self.vectors(batch)
        v = v[: len(u)]
        return length(v / length(v) - u)

    def costs(self, batch: State) -> Array:
        """(B,): the DoA cost, with the Cauchy loss that reweighting minimises if there is one."""
        v, u = self.vectors(batch)
        residual, _ = self.cost.residual(v[: len(u)], u, self.lam)
        terms = dot(residual, residual) * self.pair_weights
        if self.cauchy is not None:
            excess = (self.chords(batch) / self.cauchy) ** 2 + 1e-300
            terms *= np.log1p(excess) / excess
        return terms.sum(axis=0).sum(axis=1)

    def linearise(self, batch: State) -> Linearisation:
        full, u = self.vectors(batch)
        dim, free = len(u), len(full)
        v = full[:dim]
        residual, slope = self.cost.residual(v, u, self.lam)
        count, generators = len(residual), GENERATORS[dim]
        make = np.empty if self.timing is None else np.zeros
        rows = make((count + free - dim, free + len(generators) + 1, *v.shape[1:]))
        rows[:count, :dim] = slope
        rows[:count, -1] = residual
        turned = rows[:count, free:-1]
        np.einsum("kd...,rd...->kr...", slope, _swept(v), out=turned)
        if count == dim:  # a vector residual is taken in the world, and so does not turn back with v
            turned -= _swept(residual).swapaxes(0, 1)

        weights = self.weights
        if self.cauchy is not None:
            chord = v / length(v) - u
            weights = self.pair_weights / (1 + dot(chord, chord) / self.cauchy**2)
        if self.timing is None:
            return Linearisation(rows, None if weights is None else weights[None])

        distance = length(v)
        rows[-1, :dim], rows[-1, dim] = v / distance, 1.0
        rows[-1, -1] = distance + full[dim] - self.timing.paths
        both = np.empty((len(rows), *distance.shape))
        both[:-1] = 1.0 if weights is None else weights
        both[-1] = self.timing.weights / (1 + (rows[-1, -1] / self.timing.cauchy) ** 2)
        return Linearisation(rows, both)
