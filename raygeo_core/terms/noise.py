"""Noise levels and outliers of one kind of measurement, from the residuals alone.

A fit bends toward each measurement, so raw residuals understate the noise, and a robust scale taken from them would
shrink to nothing. Each measurement is therefore judged against what the others predict for it. A group's variance is
estimated as Σwr² / Σ(1 − leverage), which is Förstner's variance component estimation from geodesy.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri, fdtrc, gammaln, ndtr, stdtrit

from raygeo_core.terms.prices import Price
from raygeo_core.types import Array, Mask

LEAST_NOISE = 1e-5
"""The DoAs' noise is never estimated below this many radians. DoAs that fit better count as exact."""
ASSUMED_NOISE = float(np.radians(2))
"""The DoA noise, in radians, that is assumed when there are no redundant measurements to estimate it from."""
USUAL_PATH_NOISE = 0.01
"""The typical noise of ranges and of direct-sound TDoAs, in metres. The prior on their noise is centred here."""
CAUCHY = 3.0
"""The scale of the robust loss, in standard deviations."""

_RARE_OUTLIERS = 4.6
"""Where outliers are rare, a measurement is an outlier when it misses by this many standard deviations."""
_COMMON_OUTLIERS = 3.2
"""However common outliers are, a measurement within this many standard deviations is kept."""
_GROSS = 8.0
"""A residual of over this many standard deviations is an outlier, even if the fit predicts its value only vaguely."""
_NOISIER = 1.6
"""A node gets a noise level of its own only when that is at least this many times the others'."""
_NOISIER_CHANCE = 2e-4
"""A node gets its own noise level only if an F test of its variance against the others' has a p-value under this."""
_ALIKE = 1.5
"""Azimuth and elevation share one noise level if their estimates differ by less than this many standard errors."""


def choices(among: Array | int, chosen: Array | int) -> Array:
    """The score's penalty for picking `chosen` outliers from `among` measurements: 2·log C(among, chosen)."""
    return 2 * (gammaln(among + 1) - gammaln(chosen + 1) - gammaln(np.maximum(among - chosen, 0) + 1))


def student(deviations: float, redundancy: float) -> float:
    """The Student's t value, at `redundancy` degrees of freedom, with the same tail as `deviations` normal sigmas."""
    return float(-stdtrit(max(redundancy, 1.0), ndtr(-deviations)))


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise model of one kind of measurement, which has K components for each node-event pair.
    The noise is Gaussian, except for outliers, which are uniform over `extent`.
    """

    reliabilities: Array
    """(N,S): each measurement's weight, in proportion to 1/variance. It is 0 where nothing was measured."""
    sigma: Array
    """(K,): the standard deviation of each component, for a measurement with a reliability of 1."""
    outliers: Array
    """(N,S) booleans: which measurements are outliers."""
    extent: float
    """The size of the region in which an outlier may fall: a length, an angle or a solid angle."""
    node_factors: Array | float = 1.0
    """(N,1): how many times noisier than the others each node is."""
    spares: Array | float = 0.0
    """(N,S): the degrees of freedom that each measurement adds to the redundancy. An outlier adds none."""
    scatter: Array | None = None
    """(N,S): the standard error of each measurement that is a mean of repeats, from their scatter. Otherwise NaN."""

    @property
    def deviation(self) -> float:
        """The noise level: the RMS of the components' standard deviations."""
        return float(np.sqrt(np.mean(self.sigma**2)))

    @property
    def redundancy(self) -> float:
        """The degrees of freedom that the estimate of the noise rests on."""
        return float(np.sum(self.spares))

    @property
    def measured(self) -> Array:
        return self.reliabilities > 0

    @property
    def nodes(self) -> Mask:
        """(N,) booleans: the nodes that have any measurement."""
        return self.measured.any(axis=1)

    @cached_property
    def precisions(self) -> Array:
        """(K,N,1,S): 1/variance of every measurement, outliers included."""
        return (self.reliabilities / self.node_factors**2)[:, None] / self.sigma[:, None, None, None] ** 2

    @cached_property
    def information(self) -> Array:
        """(K,N,1,S): 1/variance, and 0 for an outlier."""
        return self.precisions * ~self.outliers[:, None]

    def softening(self, values: Array) -> Array:
        """(N,B,S): the factor by which the Cauchy loss reduces the weights of residuals (K,N,B,S)."""
        return 1 / (1 + np.add.reduce(self.precisions * values * values) / CAUCHY**2)

    def deviance(self, values: Array, usual: float) -> float:
        """Twice the negative log-likelihood of residuals (K,N,1,S), minus its value if all measurements were outliers.

        So an outlier counts as 0, and so does a measurement that a fit leaves out altogether. The noise level
        has a prior, under which twice or half the `usual` level is half as likely.
        """
        if not (kept := self.measured & ~self.outliers).any():
            return 0.0
        misfit = -(CAUCHY**2) * np.log(self.softening(values)[:, 0][kept]).sum()
        sharpness = np.log(self.precisions[:, :, 0][:, kept] / (2 * np.pi)).sum() + 2 * kept.sum() * np.log(
            self.extent
        )
        assumed = choices(self.measured.sum(), self.outliers.sum()) + Price.NOISY_NODE * np.sum(
            self.node_factors > 1
        )
        return float(misfit - sharpness + assumed + 2 * abs(np.log(self.deviation / usual)))

    def _limit(self, variance: float, outliers: int, redundancy: float) -> float:
        """The χ² above which a measurement is more likely an outlier than noise.

        The more outliers there are, the lower it is.
        """
        share = np.clip((outliers - 1) / np.count_nonzero(self.reliabilities), 1e-9, 0.4)
        width = np.prod(np.sqrt(2 * np.pi * variance) * self.sigma)
        even = 2 * np.log(self.extent * (1 - share) / (share * width + 1e-300))
        return student(np.sqrt(np.clip(even, _COMMON_OUTLIERS**2, _RARE_OUTLIERS**2)), redundancy) ** 2

    def reassessed(self, values: Array, predictions: Array, least: float) -> Noise:
        """Estimate the noise and the outliers again.

        `values` (K,N,1,S) are the residuals, and `predictions` (N,S,K,K) are the covariances of the fitted values.
        No standard deviation falls below `least`.
        """
        measured, count = self.measured, len(self.sigma)
        if not measured.any():
            return self
        used = (self.softening(values)[:, 0] * ~self.outliers)[measured]
        white = np.sqrt(self.precisions[:, :, 0][:, measured].T)
        variances, axes = np.linalg.eigh(predictions[measured] * white[:, :, None] * white[:, None])
        variances = np.maximum(variances, 0)
        spare = np.maximum(1 - used[:, None] * variances, 1e-4)
        parts = ((values[:, :, 0][:, measured].T * white)[:, None] @ axes)[:, 0] / np.sqrt(spare + variances)
        squares = (parts**2 / spare).sum(axis=1)  # each measurement's χ² against a fit made without it
        raw = (parts**2 * (spare + variances)).sum(axis=1)
        squares = np.maximum(squares, raw * (_RARE_OUTLIERS / _GROSS) ** 2)
        excess, shares = (axes @ parts[..., None])[..., 0] ** 2, (axes**2 @ spare[..., None])[..., 0]
        excesses, spares = excess.sum(axis=1), shares.sum(axis=1)
        if spares.sum() < 0.5:
            return replace(self, outliers=np.zeros_like(measured), spares=0.0).pooled()

        kept = ~self.outliers[measured]
        kept |= spares[kept].sum() < 0.5
        middle = np.quantile((excesses / spares)[kept], 0.5, weights=spares[kept], method="inverted_cdf")
        variance, floor = middle * count / chdtri(count, 0.5), (least / self.deviation) ** 2
        for _ in range(4):
            variance = max(variance, floor)
            plain = squares <= 25 * variance
            kept = squares <= variance * self._limit(variance, int((~plain).sum()), spares[plain].sum())
            variance = excesses[kept].sum() / spares[kept].sum() if spares[kept].sum() > 0.1 else variance

        outliers, by_pair = np.zeros_like(measured), np.zeros((2, *measured.shape))
        outliers[measured], by_pair[:, measured] = ~kept, np.stack([excesses, spares]) * kept
        sigma = self.sigma * np.sqrt(variance)
        factors: Array | float = 1.0
        if variance > floor:
            factors, others = _node_factors(
                by_pair[0].sum(axis=1) * np.ravel(self.node_factors) ** 2, by_pair[1].sum(axis=1)
            )
            sigma = _components(self.sigma, excess[kept].sum(axis=0), shares[kept].sum(axis=0))
            sigma *= np.sqrt(others / variance)
        return replace(
            self,
            sigma=np.maximum(sigma, least),
            outliers=outliers,
            node_factors=factors,
            spares=by_pair[1],
        ).pooled()

    def pooled(self) -> Noise:
        """Pool the noise level with the scatter of repeats. Each repeated pair adds one degree of freedom.

        Repeats may raise the level but never lower it, because they cannot show an error that they all share.
        """
        if self.scatter is None:
            return self
        squares = (self.scatter / self.node_factors / self.deviation) ** 2 * self.reliabilities
        shown = squares[self.measured & ~self.outliers & ~np.isnan(squares)]
        pooled = (self.redundancy + shown.sum()) / max(self.redundancy + len(shown), 0.5)
        return replace(self, sigma=self.sigma * np.sqrt(max(pooled, 1.0)))


def _components(sigma: Array, excess: Array, shares: Array) -> Array:
    """Each component's σ. The azimuth's and the elevation's shrink toward each other unless they differ clearly."""
    squares = sigma**2 * excess
    if len(sigma) == 1 or shares.min() < 2:
        return np.full(len(sigma), np.sqrt(squares.sum() / max(shares.sum(), 0.1)))
    ratio = np.log((squares[1] + 1e-300) * shares[0] / ((squares[0] + 1e-300) * shares[1]))
    ratio *= max(0.0, 1 - _ALIKE**2 * (2 / shares).sum() / (ratio**2 + 1e-300))
    relative = np.array([1.0, np.exp(np.clip(ratio, -6, 6))])
    return np.sqrt(relative * (squares / relative).sum() / shares.sum())


def _node_factors(squares: Array, spares: Array) -> tuple[Array, float]:
    """The noise factors (N,1) of the nodes that an F test finds noisier than the rest, and the variance of the rest."""
    variances, usual = squares / np.maximum(spares, 1e-9), np.ones(len(squares), bool)
    for node in np.argsort(-variances * (spares > 3))[: (np.count_nonzero(spares) - 1) // 2]:
        rest = usual & (np.arange(len(usual)) != node)
        ratio = variances[node] * spares[rest].sum() / max(squares[rest].sum(), 1e-300)
        if (
            spares[node] > 3
            and ratio > _NOISIER**2
            and fdtrc(spares[node], spares[rest].sum(), ratio) < _NOISIER_CHANCE
        ):
            usual = rest
    common = max(float(squares[usual].sum() / max(spares[usual].sum(), 0.1)), 1e-300)
    return np.where(usual, 1.0, np.sqrt(variances / common))[:, None], common
