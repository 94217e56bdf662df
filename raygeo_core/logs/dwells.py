"""Joining the pieces of a dwell, which is a stretch of time in which the source stays at one place.

A tracker slides to a new source over a second or so, and an echo outlasts a sound. Both change the direction at
some nodes only, and so cut the dwell into pieces. If two nodes' rays stay put, the source has not moved, and the
pieces are one event.
"""

import numpy as np

from raygeo_core.types import Array, Mask

_JUMP = np.radians(10)
"""The source is at a new place if most nodes' directions change by this angle from one piece to the next."""
_SLIVER = 0.25
"""One piece, or two in a row, are dropped if they last less than this share of each neighbouring piece."""
_STILL = np.radians(2)
"""A node's direction stands still if its pieces scatter by less than this angle, as a root mean square."""
_STILL_IN_NOISE = 0.6
"""For a noisy node, the limit of `_STILL` rises to this many of its standard deviations."""
_SLIDING = 1.5
"""A node's direction is sliding if its pieces scatter by this many times the limit for standing still."""
_SETTLED_SHARE = 1 / 3
"""Of a node whose direction slides, the reports near its final direction are kept if they make up this share."""


def still_stretches(centres: Array, counts: Array, spans: Array, noise: Array) -> tuple[Mask, Mask]:
    """Two masks: the pieces that join the dwell before them (P,), and the reports to drop, by piece and node (P,N).

    `centres` (P,N,D) are the pieces' directions, `counts` (P,N) their numbers of reports, and `spans` (P,2) their start
    and end times.
    """
    if not len(counts):
        return np.zeros(0, dtype=bool), counts > 0
    heard, totals = counts > 0, centres * counts[..., None]
    both = heard[1:] & heard[:-1]
    jumped = 2 * (both & (np.linalg.norm(np.diff(centres, axis=0), axis=2) > _JUMP)).sum(axis=1) > both.sum(
        axis=1
    )
    lengths = spans[:, 1] - spans[:, 0]
    paused = spans[1:, 0] - spans[:-1, 1] > np.maximum(lengths[1:], lengths[:-1]) / 2
    new = np.concatenate([[True], jumped | paused])
    firsts, stretch = np.flatnonzero(new), np.cumsum(new) - 1

    reports = np.add.reduceat(counts, firsts)
    means = np.add.reduceat(totals, firsts) / np.maximum(reports, 1)[..., None]
    squares = counts * np.sum((centres - means[stretch]) ** 2, axis=2)
    allowed = np.maximum(_STILL, _STILL_IN_NOISE * noise)
    scatter = np.sqrt(np.add.reduceat(squares, firsts) / np.maximum(reports, 1)) / allowed
    # A node can confirm that the source stood still only if it heard most of the stretch.
    covered = (
        np.add.reduceat(heard * lengths[:, None], firsts) > 2 / 3 * np.add.reduceat(lengths, firsts)[:, None]
    )
    still = (covered & (scatter < 1)).sum(axis=1)
    dwell = (still >= np.maximum(2, (reports > 0).sum(axis=1) / 2))[stretch]

    last = np.maximum.reduceat(heard * np.arange(len(counts))[:, None], firsts)[stretch]
    settled = np.linalg.norm(centres - centres[last, np.arange(counts.shape[1])], axis=2) < 2 * allowed
    settled &= (np.add.reduceat(counts * settled, firsts) >= _SETTLED_SHARE * reports)[stretch]
    dropped = dwell[:, None] & (scatter > _SLIDING)[stretch] & ~settled
    # Nodes whose clocks differ by a report or two see a jump at different moments.
    # The short piece between those moments mixes two places, and is dropped.
    for width in (1, 2):
        before, after = slice(None, -1 - width), slice(1 + width, None)
        around = np.minimum(lengths[before], lengths[after])
        slivers = np.flatnonzero(spans[after, 0] - spans[before, 1] < _SLIVER * around)
        dropped[slivers + 1] = dropped[slivers + width] = True
    return dwell & ~new, dropped
