"""Checking the error bars against the data: do parts of the events agree as well as the noise says they should?"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.model.score_tests import Residuals, Score
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.solver.schur import reduce
from raygeo_core.solver.term import PairRows
from raygeo_core.types import Array

_TESTABLE = 0.03
"""The two halves of the events are compared only along those directions of the nodes' unknowns on which each half holds
at least this share of the information.
"""
_SERIAL = 0.02
"""The significance level at which successive events count as having correlated errors."""
_ALIKE = 1e-3
"""The significance level at which repeats at one place count as having correlated errors."""


class Split(NamedTuple):
    parts: str
    """How the events were split, as it reads in a sentence."""
    score: Score


def time_order(measurements: Measurements) -> Array:
    """(S,): each event's rank in time or, without times, in the table."""
    times = measurements.times
    if times is None or not np.isfinite(times).all():
        return np.arange(len(measurements.event_names))
    return np.argsort(np.argsort(times, kind="stable"))


def _disagreement(fit: Fit, part: Array) -> Score:
    """Test whether the events in the mask `part` and the other events give different nodes, to first order.

    In the coordinates w of `Errors`, the whole fit's information matrix is the identity. If the part's matrix has the
    eigenvalues λ and its gradient is g, the two solutions differ by a χ² of Σ g² / λ(1 − λ).
    """
    errors = fit.as_fitted
    linear = errors.linear
    own = tuple(
        rows._replace(weights=rows.weights * part[rows.events[:, 0]])
        for rows in linear.points
        if rows.by_reduced is None and rows.by_event[..., : -fit.state.dim].any()
    )
    rows, weights, _ = linear.pairs
    assert weights is not None
    # Rows over points name their events by index. Without any, the other events can go, which halves the memory.
    pairs = (
        PairRows(rows, weights * part)
        if own or not part.any()
        else PairRows(rows.compress(part, -1), weights.compress(part, -1))
    )
    system = reduce(linear._replace(pairs=pairs, points=own), np.array([1e-15]))
    values, vectors = np.linalg.eigh(errors.reduced.T @ system.matrix[0] @ errors.reduced)
    both = np.abs(values - 0.5) < 0.5 - _TESTABLE
    fall = float(
        np.sum((system.gradient[0] @ errors.reduced @ vectors[:, both]) ** 2 / (values * (1 - values))[both])
    )
    squares = float(linear.pairs.costs(linear.pairs.weights)[0])
    return Score.of(fall, int(both.sum()), squares, fit.redundancy)


def worst_split(fit: Fit, order: Array) -> Split:
    """The worst disagreement when the events are split in two, by time and by place.

    `order` (S,) is each event's rank in time.
    """
    events = fit.state.events[0] - np.median(fit.state.events[0], axis=0)
    events = events / np.maximum(np.linalg.norm(events, axis=1, keepdims=True), fit.typical_distance)
    along = events @ np.linalg.svd(events, full_matrices=False)[2][0]
    parts = {
        "the earlier and the later events": order < np.median(order),
        "the events in one half of the room and those in the other": along < np.median(along),
    }
    splits = [Split(name, _disagreement(fit, part)) for name, part in parts.items()]
    return min(splits, key=lambda split: split.score.chance)


def repeat_factor(fit: Fit, leaders: Array) -> float:
    """The variance inflation from DoAs of repeats at one place sharing their error.

    It is the mean square between places divided by the overall one, or 1 if an ANOVA finds no difference.
    `leaders` (S,) gives each event the index of one event that stands for its place.
    """
    sizes, noise = np.bincount(leaders, minlength=len(leaders)), fit.bearings.noise
    residuals = Residuals(fit, fit.bearings)
    white, spare = residuals.values * np.sqrt(residuals.weights), residuals.spares.sum()
    sums, counts = np.zeros_like(white), np.zeros(white.shape[:2])
    np.add.at(sums.swapaxes(0, 1), leaders, white.swapaxes(0, 1))
    np.add.at(counts.T, leaders, (noise.measured & ~noise.outliers).T)
    between, total = np.sum(sums**2 / np.maximum(counts, 1)[..., None]), np.sum(white**2)
    repeats = np.maximum(counts - 1, 0).sum() * white.shape[2]
    # `within` counts the degrees of freedom among the repeats at each place.
    within = max(repeats - fit.state.dim * (len(leaders) - np.count_nonzero(sizes)), 0)
    among = max(spare - within, 2.0)
    if within < 6 or Score.of(between, round(among), total, spare).chance > _ALIKE:
        return 1.0
    return float(between / among / (total / spare))


def serial_factor(fit: Fit, order: Array) -> float:
    """The variance inflation (1 + ρ) / (1 − ρ) from a correlation ρ between the errors of successive events."""
    residuals = Residuals(fit, fit.primary)
    white = (residuals.values * np.sqrt(residuals.weights))[:, np.argsort(order)]
    squares = (white**2).sum(axis=(1, 2))
    lags = (white[:, 1:] * white[:, :-1]).sum(axis=(1, 2))[squares > 0] / squares[squares > 0]
    # Take the median over nodes, so that one node that moved is not mistaken for correlated errors.
    lag = float(np.median(lags)) if len(lags) else 0.0
    return (1 + lag) / max(1 - lag, 0.05) if ndtr(-lag * np.sqrt(residuals.spares.sum())) < _SERIAL else 1.0
