"""Averaging a node's reports within each event into one direction, by a robust mean, with its variance."""

from dataclasses import dataclass

import numpy as np

from raygeo_core.io.tables.repeats import medians
from raygeo_core.logs.cutting import MOVE, Cut
from raygeo_core.logs.log import Trail, nearest
from raygeo_core.logs.motion import between_reports
from raygeo_core.types import Array

_TUKEY = 4.7
"""A report that is this many standard deviations from the mean gets no weight (Tukey's biweight)."""
_LEAST_INLIERS = 2 / 3
"""An event gets no direction if less than this share of its reports agree. They are then of two sources, or of none."""
_PRIOR_REPORTS = 4
"""An event's spread is pooled with the node's overall noise, which counts as this many reports.
A few reports alone can agree by chance.
"""
_BIAS = np.radians(1)
"""A mean direction keeps an error of this angle however many reports it has, for example from reflections."""
_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Means:
    directions: Array
    """(S,D), NaN where the node has none."""
    variances: Array
    """(S,) in square radians."""
    events: Array
    """For each of the trail's rows, the index of the event whose mean includes it, or -1."""


def means(trail: Trail, events: Array, cut: Cut) -> Means:
    """The node's mean direction for each event. `events` has each row's event in `cut`, or -1.

    Nodes report at their own moments. So in a slice of a motion, a line through the reports gives the direction
    at the slice's middle, the same moment for every node.
    """
    count, rows = len(cut.starts), np.flatnonzero(events >= 0)
    event, directions = events[rows], trail.directions[rows]
    lengths = np.maximum(cut.ends - cut.starts, trail.step)
    when = cut.moving[event] * (trail.times[rows] - (cut.starts + cut.ends)[event] / 2) / lengths[event]

    def total(values: Array) -> Array:
        if values.ndim == 1:
            return np.bincount(event, values, count).astype(float)
        return np.stack([total(column) for column in values.T], axis=1)

    centre = np.stack([medians(column, event, count) for column in directions.T], axis=1)
    misses = np.linalg.norm(directions - centre[event], axis=1)
    for turn in range(_ROUNDS):
        reach = max(_TUKEY * trail.noise, 2 * MOVE) * (1 if turn else 1.5)
        weights = np.maximum(1 - (misses / reach) ** 2, 0) ** 2
        mass = np.maximum(total(weights), 1e-12)
        middle, centre = total(weights * when) / mass, total(weights[:, None] * directions) / mass[:, None]
        lag = when - middle[event]
        # The added term is a ridge penalty.
        # It stops a few noisy reports from giving a slope much above 2·MOVE per slice.
        leverage = total(weights * lag**2) + (trail.noise / (2 * MOVE)) ** 2
        slope = total((weights * lag)[:, None] * directions) / leverage[:, None]
        misses = np.linalg.norm(directions - centre[event] - lag[:, None] * slope[event], axis=1)

    inliers = weights > 0
    kept = total(inliers)
    good = (kept > 0) & (kept >= _LEAST_INLIERS * np.bincount(event, minlength=count))
    squares = total(inliers * misses**2) / (directions.shape[1] - 1)
    spread = (squares + _PRIOR_REPORTS * trail.noise**2) / (np.maximum(kept - 1, 0) + _PRIOR_REPORTS)
    found = np.where(good[:, None], centre - middle[:, None] * slope, np.nan)
    used = np.zeros(len(events), dtype=bool)
    used[rows] = inliers & good[event]
    variances = spread * (1 / np.maximum(kept, 1) + middle**2 / leverage) + _BIAS**2
    return Means(found / np.linalg.norm(found, axis=1, keepdims=True), variances, np.where(used, events, -1))


def at_moments(trail: Trail, moments: Array) -> Means:
    """Interpolate a node's directions at `moments`, each of which becomes an event.

    This replaces `means` for a source that moves far between reports.
    """
    found = between_reports(trail.times, trail.directions, trail.step, moments)
    heard = np.linalg.norm(found, axis=1) > 0
    # The further a moment is from a report, the more the source may have swerved, so the larger the variance is.
    stride = np.median(np.linalg.norm(np.diff(trail.directions, axis=0), axis=1))
    lags = (trail.times[nearest(trail.times, moments)] - moments) / trail.step
    events = nearest(moments, trail.times)
    variances = trail.noise**2 + (stride * lags / 2) ** 2
    return Means(np.where(heard[:, None], found, np.nan), variances, np.where(heard[events], events, -1))
