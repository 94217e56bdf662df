"""Checking the error bars against the data: do parts of the events agree as well as the noise says they should?"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from raygeo_core.calibration.patterns import NOTHING, Residuals, Score
from raygeo_core.calibration.refine import Fit
from raygeo_core.solver.schur import reduce
from raygeo_core.types import Array

_TESTABLE = 0.03
"""A direction in the nodes' unknowns is compared only if each part holds this share of its information."""
_ALIKE = 0.01
"""Residuals count as correlated if chance would make them so no more often than this."""


class Split(NamedTuple):
    parts: str
    """As it reads in a sentence."""
    score: Score


def _disagreement(fit: Fit, part: Array) -> Score:
    """Between the nodes as solved from the events in a mask and from the others, to first order.

    In the coordinates w of `Errors` the whole fit's information is the identity. If the part's has the
    eigenvalues λ and its gradient is g, the two solutions differ by a χ² of Σ g² / λ(1 − λ).
    """
    errors = fit.as_fitted
    linear = errors.linear
    own = tuple(
        rows._replace(weights=rows.weights * part[rows.events[:, 0]])
        for rows in linear.points
        if rows.by_reduced is None and rows.by_event[..., : -fit.state.dim].any()
    )
    system = reduce(
        linear._replace(pairs=linear.pairs._replace(weights=linear.pairs.weights * part), points=own),
        np.array([1e-15]),
    )
    values, vectors = np.linalg.eigh(errors.reduced.T @ system.matrix[0] @ errors.reduced)
    both = np.abs(values - 0.5) < 0.5 - _TESTABLE
    gain = float(
        np.sum((system.gradient[0] @ errors.reduced @ vectors[:, both]) ** 2 / (values * (1 - values))[both])
    )
    squares = float(linear.pairs.costs(linear.pairs.weights)[0])
    return Score.of(gain, int(both.sum()), squares, fit.redundancy)


def worst_split(fit: Fit, order: Array) -> Split:
    """Of the events split in two by time and by place. `order` (S,) is each event's rank in time."""
    events = fit.state.events[0] - np.median(fit.state.events[0], axis=0)
    events = events / np.maximum(np.linalg.norm(events, axis=1, keepdims=True), fit.reach)
    along = events @ np.linalg.svd(events, full_matrices=False)[2][0]
    parts = {
        "the earlier and the later events": order < np.median(order),
        "the events in one half of the room and those in the other": along < np.median(along),
    }
    splits = [
        Split(name, _disagreement(fit, part) if part.any() else NOTHING) for name, part in parts.items()
    ]
    return min(splits, key=lambda split: split.score.chance)


def correlation_factor(fit: Fit, leaders: Array, order: Array) -> float:
    """By how much the variance grows because DoAs share their errors: those from one place, or close in time."""
    residuals = Residuals(fit, fit.bearings)
    white, factor = residuals.values * np.sqrt(residuals.weights), 1.0
    total = float(np.sum(white**2))
    if (places := len(np.unique(leaders))) < len(leaders) and total:
        sums = np.zeros_like(white)
        np.add.at(sums.swapaxes(0, 1), leaders, white.swapaxes(0, 1))
        repeats = (len(leaders) - places) * np.count_nonzero(white) / white.size * len(white) * white.shape[2]
        spare = residuals.spares.sum() - repeats * (1 - fit.state.dim / (len(white) * white.shape[2]))
        between = np.sum(sums**2 / np.maximum(np.bincount(leaders, minlength=len(leaders)), 1)[:, None])
        within = (total - between) / max(residuals.spares.sum() - spare, 1)
        if (
            spare >= 2
            and residuals.spares.sum() - spare >= 6
            and chdtrc(spare, between / max(within, 1e-300)) < _ALIKE**2
        ):
            factor = float(between / spare / (total / residuals.spares.sum()))
    timed = white[:, np.argsort(order)]
    lag = float(np.sum(timed[:, 1:] * timed[:, :-1])) / max(total, 1e-300)
    if lag > 3 / np.sqrt(max(residuals.spares.sum(), 1)):
        factor = max(factor, (1 + lag) / max(1 - lag, 0.05))
    return factor
