"""Score tests: do a fit's residuals follow a pattern that its model lacks?

For patterns X, with W the weights and r the residuals, g = XᵀWr has the covariance V that
`Errors.unexplained` gives. Fitting the patterns would lower χ² by gᵀV⁻¹g, which is compared with what would
remain by an F test (Rao's score test). No refit is needed.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from raygeo_core.calibration.refine import Fit
from raygeo_core.terms.kinds import Measured
from raygeo_core.types import Array

_MIMICKED = 1e-4
"""A combination of patterns of which less than this share is unexplained is no pattern at all."""
_ROUND_OFF = 0.02
"""Exact measurements leave a χ² under this for each freedom, which can follow any pattern."""


class Score(NamedTuple):
    gain: float
    """The fall in χ²."""
    freedoms: int
    ratio: float
    """F: the gain for each freedom, over the remaining χ² for each."""
    chance: float
    """Of so high a ratio from noise alone."""
    share: float
    """The gain, over the χ² that there was."""

    @classmethod
    def of(cls, gain: float, freedoms: int, squares: float, spare: float, least: float = 0.0) -> Score:
        """Out of a χ² of `squares` with `spare` degrees of freedom, of which `least` each is sure to remain."""
        if not freedoms or spare - freedoms < 2:
            return NOTHING
        ratio = gain / freedoms / max((squares - gain) / (spare - freedoms), least, _ROUND_OFF)
        return cls(
            gain,
            freedoms,
            ratio,
            float(fdtrc(freedoms, spare - freedoms, ratio)),
            gain / max(squares, 1e-300),
        )


NOTHING = Score(0.0, 0, 0.0, 1.0, 0.0)


class Residuals:
    """Those of one measured term in a fit. Errors that are known to be correlated count `factor` times less."""

    def __init__(self, fit: Fit, term: Measured, factor: float = 1.0) -> None:
        self._factor = factor
        self._errors, self._noise = fit.as_fitted, term.noise
        self._rows = next(rows for other, rows in fit.measured() if other is term)
        pairs = self._errors.linear.pairs
        assert pairs.weights is not None
        self.values = self._errors.settled[..., self._rows]
        self.weights = pairs.weights[self._rows, :, 0].transpose(1, 2, 0)
        """(N,S,K) each."""
        self.squares = (self.weights * self.values**2).sum(axis=(1, 2))
        self.spares = (term.noise.spares * np.ones(self.values.shape[:2])).sum(axis=1)

    def by_pose(self, node: int) -> Array:
        """(D+R,1,S,K): the derivatives of a node's residuals by its position and its turn."""
        columns = self._errors.linear.columns
        slopes = self._errors.slopes(self._rows, slice(node, node + 1))[0]
        return np.moveaxis(slopes[..., : columns.dim + columns.turns], -1, 0)

    def moments(self, shapes: Array, node: int | None = None) -> tuple[Array, Array]:
        """g and V for patterns (q,N,S,K), or (q,1,S,K) of one node, each scaled to a weighted length of 1."""
        nodes = slice(None) if node is None else slice(node, node + 1)
        weights = self.weights[nodes]
        shapes = shapes / (np.sqrt((weights * shapes**2).sum(axis=(1, 2, 3), keepdims=True)) + 1e-300)
        return np.tensordot(shapes, weights * self.values[nodes], 3), self._errors.unexplained(
            shapes, self._rows, nodes, weights
        )

    def amount(self, shape: Array) -> tuple[float, float]:
        """How much of one pattern (1,N,S,K) the model lacks, and the standard error of that."""
        (slope,), ((variance,),) = self.moments(shape)
        variance, size = max(variance, 1e-12), np.sqrt((self.weights * shape**2).sum()) + 1e-300
        return float(-slope / variance / size), float(1 / np.sqrt(variance) / size)

    def judged(self, gain: float, freedoms: int, node: int | None = None) -> Score:
        squares, spare, least = self.squares.sum(), self.spares.sum(), 0.0
        if (
            node is not None
            and (factor := np.broadcast_to(self._noise.node_factors, (len(self.spares), 1))[node, 0]) > 1
        ):
            squares, spare, least = (
                self.squares[node],
                self.spares[node],
                factor**-2,
            )  # it may owe its noise to this
        score = Score.of(gain / self._factor, freedoms, squares, spare, least / 2)
        return score if node is None else score._replace(share=gain / max(self.squares[node], 1e-300))

    def test(self, shapes: Array, node: int | None = None) -> Score:
        return self.judged(*gain(*self.moments(shapes, node)), node)


def gain(slope: Array, covariance: Array) -> tuple[float, int]:
    """gᵀV⁻¹g, and its degrees of freedom."""
    values, vectors = np.linalg.eigh(covariance)
    seen = values > _MIMICKED
    return float(np.sum((slope @ vectors[:, seen]) ** 2 / values[seen])), int(seen.sum())


def trend_of_each(t: Array, nodes: int) -> Array:
    """(N,N,S,1): the patterns in which one node's single residual follows t."""
    return np.eye(nodes)[:, :, None, None] * np.nan_to_num(t - np.nanmean(t))[:, None]


class NodeScores(NamedTuple):
    """One of a term's patterns, tried on each node."""

    cause: str
    each: list[Score]
    together: Score
    """Of their sum, which shows an error that all nodes have a little of."""


def node_scores(fit: Fit, factor: float) -> Iterator[NodeScores]:
    for term, _ in fit.measured():
        residuals = Residuals(fit, term, factor)
        for shapes, cause in term.patterns(fit.state):
            each = [residuals.test(shapes[:, [node]], node) for node in range(shapes.shape[1])]
            # Neighbours' residuals echo a node's pattern, so the sum may pass the χ² that there is.
            total = min(sum(one.gain for one in each), 0.9 * residuals.squares.sum())
            freedoms = sum(one.freedoms for one in each)
            together = Score.of(
                total, freedoms, residuals.squares.sum() + total, residuals.spares.sum() + freedoms
            )
            yield NodeScores(
                cause, each, together._replace(share=total / max(residuals.squares.sum(), 1e-300))
            )
