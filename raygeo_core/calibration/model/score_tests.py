"""Score tests: do a fit's residuals follow a pattern that its model lacks?

For patterns X, with W the weights and r the residuals, g = XᵀWr has the covariance V that
`Errors.unexplained` gives. Fitting the patterns would lower χ² by gᵀV⁻¹g, which is compared with what would
remain by an F test (Rao's score test). No refit is needed.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import fdtrc

from raygeo_core.calibration.model.fit import Fit
from raygeo_core.terms.kinds import Measured
from raygeo_core.types import Array

_MIMICKED = 1e-4
"""A combination of patterns is ignored if the model's own unknowns can mimic all but this share of it."""
_ROUND_OFF = 0.02
"""The F test's residual variance is at least this, so that round-off in noise-free data cannot look significant."""
_AT_ONCE = 2_000_000
"""Nodes are tested in groups whose patterns and derivatives have about this many entries."""


class Score(NamedTuple):
    """The result of a score test. Each field is a number, or an array with one number for each test."""

    fall: Any
    """How much fitting the patterns would lower χ²."""
    freedoms: Any
    ratio: Any
    """The F statistic: the fall in χ² for each degree of freedom, divided by the remaining χ² for each."""
    chance: Any
    """The chance that noise alone gives so high a ratio."""

    @classmethod
    def of(cls, fall: Any, freedoms: Any, squares: Any, spare: Any, least: Any = 0.0) -> Score:
        """The F test of a fall in χ² of `fall`, which uses up `freedoms` degrees of freedom.
        The χ² was `squares` before, with `spare` degrees of freedom. The residual variance counts as at least `least`.
        """
        used, left = np.maximum(freedoms, 1), np.maximum(spare - freedoms, 1)
        ratio = fall / used / np.maximum((squares - fall) / left, np.maximum(least, _ROUND_OFF))
        ratio = ratio * ((freedoms > 0) & (spare - freedoms >= 2))
        return cls(fall, freedoms, ratio, fdtrc(used, left, ratio))


def chi_square_fall(slopes: Array, covariances: Array) -> tuple[Array, Array]:
    """gᵀV⁻¹g and its degrees of freedom, from g (…,q) and V (…,q,q)."""
    values, vectors = np.linalg.eigh(covariances)
    seen = values > _MIMICKED
    parts = (slopes[..., None, :] @ vectors)[..., 0, :] ** 2 / np.maximum(values, _MIMICKED)
    return (parts * seen).sum(axis=-1), seen.sum(axis=-1)


class Residuals:
    """Score tests on the residuals of one measured term in a fit.
    Every fall in χ² is divided by `factor`, which is the variance inflation from correlated errors.
    """

    def __init__(self, fit: Fit, term: Measured, factor: float = 1.0) -> None:
        self._errors, self._noise, self._factor = fit.as_fitted, term.noise, factor
        self._rows = fit.rows_of(term)
        weights = self._errors.linear.pairs.weights
        assert weights is not None
        self.values, self.weights = (
            self._errors.settled[..., self._rows],
            weights[self._rows, :, 0].transpose(1, 2, 0),
        )
        """The residuals and their weights, (N,S,K) each."""
        self.squares = (self.weights * self.values**2).sum(axis=(1, 2))
        self.spares = (term.noise.spares * np.ones(self.values.shape[:2])).sum(axis=1)

    def by_pose(self) -> Array:
        """(N,D+R,S,K): the derivatives of each node's residuals by the vector sⱼ − nᵢ and by the node's turn."""
        columns = self._errors.linear.columns
        return np.moveaxis(self._errors.slopes[0][:, :, self._rows, : columns.dim + columns.turns], -1, 1)

    def groups(self, tests: Array, patterns: int) -> list[Array]:
        """Split single-node tests, each of `patterns` patterns, into groups small enough to compute at once."""
        patterns += self._errors.linear.pairs.rows.shape[1]  # each test also copies its node's derivatives
        return np.array_split(
            tests, min(-(-len(tests) * patterns * self.values[0].size // _AT_ONCE), len(tests))
        )

    def moments(self, shapes: Array, nodes: Array, *, together: bool = False) -> tuple[Array, Array]:
        """The moments g (B,q) and V (B,q,q) for patterns (B,q,n,S,K) on the nodes (B,n).

        Each pattern is scaled to a weighted length of 1.
        """
        weights = self.weights[nodes][:, None]
        shapes = shapes / (np.sqrt((weights * shapes**2).sum(axis=(2, 3, 4), keepdims=True)) + 1e-300)
        weighted = weights * shapes
        slopes = (weighted * self.values[nodes][:, None]).sum(axis=(2, 3, 4))
        return slopes, self._errors.unexplained(shapes, weighted, self._rows, nodes, together=together)

    def _of_all(self, shapes: Array) -> tuple[Array, Array]:
        """The module's g and V for patterns (q,N,S,K), or for one pattern (N,S,K) with a coefficient for each node."""
        nodes = np.arange(len(self.values))
        if shapes.ndim == 3:
            slopes, covariances = self.moments(shapes[:, None, None], nodes[:, None], together=True)
        else:
            slopes, covariances = self.moments(shapes[None], nodes[None])
        return slopes.ravel(), covariances[0]

    def test(self, shapes: Array) -> Score:
        """Test patterns (q,N,S,K) over all nodes, or one pattern (N,S,K) with a separate amount for each node."""
        fallen, freedoms = chi_square_fall(*self._of_all(shapes))
        return Score.of(fallen / self._factor, freedoms, self.squares.sum(), self.spares.sum())

    def test_each(self, shapes: Array) -> Score:
        """Test patterns (q,N,S,K) on each node alone. The score's fields are arrays (N,)."""
        nodes = np.arange(len(self.values))
        parts = [
            chi_square_fall(*self.moments(shapes.swapaxes(0, 1)[some, :, None], some[:, None]))
            for some in self.groups(nodes, len(shapes))
        ]
        falls, freedoms = map(np.concatenate, zip(*parts, strict=True))
        return self.judged(falls, freedoms, nodes)

    def amount(self, shape: Array) -> tuple[float, float]:
        """The coefficient that one pattern (1,N,S,K) would get if it were fitted, and its standard error."""
        (slope,), ((variance,),) = self._of_all(shape)
        variance, size = max(variance, 1e-12), np.sqrt((self.weights * shape**2).sum()) + 1e-300
        return float(-slope / variance / size), float(1 / np.sqrt(variance) / size)

    def amounts(self, shapes: Array) -> Array:
        """(N,): the coefficients that a pattern (N,S,K) would get if one were fitted for each node, all jointly."""
        slopes, covariances = self._of_all(shapes)
        sizes = np.sqrt((self.weights * shapes**2).sum(axis=(1, 2))) + 1e-300
        return -np.linalg.solve(covariances + _MIMICKED * np.eye(len(slopes)), slopes) / sizes

    def judged(self, falls: Array, freedoms: Array, nodes: Array) -> Score:
        """F tests of the falls in χ² `falls`, each from a pattern on one node. `nodes` broadcasts against them.

        A node with its own noise level is tested against its own residuals only, since the pattern may be the cause.
        """
        factors = (self._noise.node_factors * np.ones((len(self.spares), 1)))[nodes, 0]
        squares, spare = (
            np.where(factors > 1, part[nodes], part.sum()) for part in (self.squares, self.spares)
        )
        return Score.of(falls / self._factor, freedoms, squares, spare, (factors > 1) / (2 * factors**2))


def trend_of_each(t: Array, nodes: int) -> Array:
    """(N,S,1): the pattern in which each node's residual is in proportion to t."""
    return np.ones((nodes, 1, 1)) * np.nan_to_num(t - np.nanmean(t))[:, None]


class NodeScores(NamedTuple):
    """The score tests of one of a term's patterns on each node."""

    cause: str
    each: Score
    """The test on each node alone, with arrays (N,)."""
    together: Score
    """The test of all nodes' falls in χ² summed, which detects a small error that every node has."""
    squares: Array
    """(N,): each node's χ² before the pattern is fitted."""
    size: float
    """The noise level of the term's noisiest node."""
    degree: int
    """The term's power of length, which gives the unit of `size`: 1 for metres, and 0 for radians."""


def node_scores(fit: Fit, factor: float) -> Iterator[NodeScores]:
    for term, _ in fit.measured():
        for shapes, cause in term.patterns(fit.state) if term.noise.measured.any() else ():
            residuals = Residuals(fit, term, factor)
            each = residuals.test_each(shapes)
            # One node's pattern also shows in its neighbours' residuals, so the
            # summed fall is tested against the whole χ².
            squares, total, count = residuals.squares.sum(), each.fall.sum(), each.freedoms.sum()
            together = Score.of(total, count, squares + total, residuals.spares.sum() + count)
            yield NodeScores(
                cause,
                each,
                together,
                residuals.squares,
                term.noise.deviation * np.max(term.noise.node_factors),
                term.degree,
            )
