"""The direction of a moving source between its reports, and whether the source moves too fast for its log."""

from collections.abc import Sequence

import numpy as np

from raygeo_core.logs.log import Log, nearest
from raygeo_core.types import Array, Mask

SLOW = 0.4
"""A log is slow if its reports are more than this many seconds apart.
Each report may then be a separate sound, or a walker may move far between two.
"""
_BRIDGED = 3.3
"""A direction is interpolated across a gap of at most this many report intervals."""
_PERSISTENT = 0.42
"""A source moves steadily if more than this share of its steps in direction go the same way as the step before.

For noise and for separate sounds the share is a third.
"""
_STRIDE = np.radians(3)
"""A source outruns its log if its direction typically changes by more than this angle from one report to the next."""
_FEWEST_CHANGES = 60
_STRAY = np.radians(25)
"""A report is a stray if its angle to each neighbour exceeds this plus half of the angle between those neighbours."""


def between_reports(times: Array, directions: Array, step: float, moments: Array) -> Array:
    """(..., D) the directions at `moments`, interpolated. They are zero in a gap of the log and outside it."""
    after = np.clip(np.searchsorted(times, moments), 1, len(times) - 1)
    gaps = times[after] - times[after - 1]
    shares = (moments - times[after - 1]) / np.maximum(gaps, 1e-9 * step)
    bridged = (gaps <= _BRIDGED * step) & (shares >= 0) & (shares <= 1)
    shares = np.where(bridged, shares, shares > 0.5)[..., None]
    found = (1 - shares) * directions[after - 1] + shares * directions[after]
    heard = bridged | (np.abs(times[nearest(times, moments)] - moments) < step / 4)
    return heard[..., None] * found / np.maximum(np.linalg.norm(found, axis=-1, keepdims=True), 1e-12)


def polling_step(gaps: Array) -> float:
    """The interval at which a device reports, estimated from gaps of which many may span a silence."""
    return float(np.quantile(gaps, 0.3)) if gaps.size else 1.0


def outrunning_tags(logs: Sequence[Log]) -> set[str]:
    """The tags of the sources that are logged slowly, and move steadily and far between reports.

    The logs of all nodes are judged together.
    """
    onward: dict[str, list[Array]] = {}
    strides: dict[str, list[Array]] = {}
    for log in logs:
        strong = np.ones(len(log.times), dtype=bool)
        if log.energies is not None and len(log.times):
            strong = log.energies > np.quantile(log.energies, 0.9) / 2
        for code in np.unique(log.tags):
            rows = np.flatnonzero(strong & (log.tags == code))
            gaps, changes = np.diff(log.times[rows]), np.diff(log.directions[rows], axis=0)
            if log.in_seconds and (step := polling_step(gaps)) >= SLOW:
                close, tag = gaps <= _BRIDGED * step, log.tag_names[code]
                onward.setdefault(tag, []).append(
                    np.vecdot(changes[1:], changes[:-1])[close[1:] & close[:-1]] > 0
                )
                strides.setdefault(tag, []).append(np.linalg.norm(changes[close], axis=1))
    return {
        tag
        for tag, own in onward.items()
        if sum(map(len, own)) >= _FEWEST_CHANGES
        and np.concatenate(own).mean() > _PERSISTENT
        and np.median(np.concatenate(strides[tag])) > _STRIDE
    }


def strays(directions: Array) -> Mask:
    """A mask of the single reports that jump away from the source's path and come straight back."""
    steps = np.linalg.norm(np.diff(directions, axis=0), axis=1)
    across = np.linalg.norm(directions[2:] - directions[:-2], axis=1)
    found = np.zeros(len(directions), dtype=bool)
    found[1:-1] = np.minimum(steps[1:], steps[:-1]) > _STRAY + across / 2
    return found
