"""Noise levels and outliers, from the residuals alone.

A fit bends toward each measurement, so raw residuals understate the noise and a robust scale taken from them
would shrink to nothing. Each is therefore judged against what the other measurements predict for it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, stdtrit

from raygeo_core.solver.state import State
from raygeo_core.terms.costs import length
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array

LEAST_NOISE = 1e-5
"""Radians. DoAs that fit better than this count as exact."""

CAUCHY = 3.0
"""The scale of the robust loss, in standard deviations."""

_FALSE_ALARM = 2e-6  # the tail of Student's t past which a measurement is an outlier: about 5σ
_OUTLIER_COST = 7.5  # −2·log of the density of one DoA in twenty pointing anywhere, less the Gaussian's 2π


class Assessment(NamedTuple):
    ratio: float
    """The noise found, over the noise assumed."""
    outliers: Array
    """(N,S) booleans."""
    redundancy: float
    """The degrees of freedom that the estimate of the noise rests on."""


def assess(residuals: Array, predictions: Array, assumed: Array, used: Array, least: float) -> Assessment:
    """Judge residuals (N,S,K), given the covariances (N,S,K,K) of their predictions.

    `assumed` is each measurement's 1/variance and `used` the weight the fit gave it. A residual with K > 1
    is a chord between unit vectors, which has K − 1 freedoms. The ratio is kept at `least` or more.
    """
    measured = assumed > 0
    radial = int(residuals.shape[-1] > 1)
    freedoms = residuals.shape[-1] - radial
    variances, axes = np.linalg.eigh(predictions[measured])
    variances = np.maximum(variances, 0)
    spare = np.maximum(1 - used[measured][:, None] * variances, 1e-4)
    parts = (residuals[measured][:, None] @ axes)[:, 0] ** 2
    parts /= spare / assumed[measured][:, None] + variances
    squares, excess, shares = (parts / spare).sum(axis=1), parts.sum(axis=1), spare.sum(axis=1) - radial

    outliers = np.zeros(measured.shape, bool)
    if shares.sum() < 0.5:
        return Assessment(1.0, outliers, 0.0)
    middle = np.quantile(
        excess / np.maximum(shares, 1e-4), 0.5, weights=shares.clip(0), method="inverted_cdf"
    )
    variance = middle * freedoms / chdtri(freedoms, 0.5)
    for _ in range(4):
        redundancy = max(shares[squares <= 25 * variance].sum(), 1.0)
        limit = stdtrit(redundancy, _FALSE_ALARM) ** 2
        kept = squares <= variance * limit  # all that will stay in the fit counts as noise
        variance = excess[kept].sum() / shares[kept].sum() if shares[kept].sum() > 0.1 else variance
    ratio = max(float(np.sqrt(variance)), least)
    outliers[measured] = squares > ratio**2 * limit
    return Assessment(ratio, outliers, float(redundancy))


def truncated_cost(directions: Directions, batch: State, spare: int) -> tuple[Array, Array]:
    """How well each member fits, at its own best noise level and choice of outliers; and that level, (B,).

    The cost is twice the negative log-likelihood, so members with different noise levels can be compared.
    `spare` is the number of measured angles beyond the unknowns.
    """
    heard = directions.pair_weights[:, 0] > 0
    distances = length(directions.vectors(batch)[0])
    # An event on top of a node agrees with any DoA there, which must not pass for a fit.
    on_node = distances < 2e-3 * np.median(distances, axis=(0, 2), keepdims=True)
    squares = directions.pair_weights * np.where(on_node, 2.0, directions.chords(batch)) ** 2
    totals = np.sort(squares.swapaxes(0, 1)[:, heard], axis=1).cumsum(axis=1)[:, ::-1]
    freedoms = batch.dim - 1
    dropped = np.arange(max(spare, 0) * 2 // (3 * freedoms) + 1)
    left = np.maximum(spare - freedoms * dropped, 1)
    variances = np.maximum(totals[:, dropped] / left, LEAST_NOISE**2)
    costs = left * (1 + np.log(variances)) + _OUTLIER_COST * dropped
    members, best = np.arange(batch.size), costs.argmin(axis=1)
    return costs[members, best], np.sqrt(variances[members, best])


def chi2_margin(evidence: float, redundancy: float) -> float:
    """The rise in χ² that is worth `evidence` (twice a log-likelihood ratio) when σ comes from the fit."""
    redundancy = max(redundancy, 2.0)
    return float(redundancy * np.expm1(evidence / redundancy))
