"""Cutting one source's reports into events.

A dwell, in which the source stands still, is one event. A motion is cut into short slices, each of them an event.
Time is first cut at every pause, and then by binary segmentation wherever a node's direction changes.
Last, pieces are joined again where the source stood still, within a sound or across a pause.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from raygeo_core.io.tables.repeats import medians
from raygeo_core.logs.dwells import still_stretches
from raygeo_core.logs.log import Trail, running_sums
from raygeo_core.types import Array, Mask

MOVE = np.radians(5)
"""A stretch of time is cut in two only if its parts' mean directions differ by more than this angle at some node.

So one slice of a motion sweeps about twice this angle at most.
"""
_SIGNIFICANT = 16.0
"""A piece is cut only if the difference between its parts also has a χ² above this."""
_PAUSE = 3.5
"""A pause is a stretch in which no node reports for more than this many report intervals.

The interval is the slowest node's, capped at four times the median of the nodes' intervals.
"""
_SHORTEST = 2.5
"""A slice lasts at least this many of the intervals that `_PAUSE` counts, so that slow nodes report in it too."""
_SHORTEST_SECONDS = 0.25
"""A slice or a pause lasts at least this many seconds, however fast the nodes report."""
_LONG_PAUSES = 5
_LONG_PAUSE_SECONDS = 2.5
"""Where frames have no known length, the fifth longest pause is assumed to last this many seconds."""
_MOST_FRAMES = 60
"""Where frames have no known length, a slice's estimated minimum length is at most this many report intervals."""
_SAME_PLACE = np.radians(2), np.radians(6)
"""The lower and upper bound on the angle by which directions may differ across a pause and still be one place.

Between these bounds, the limit is 3.5 standard errors of the difference.
"""
_SAME_IN_NOISE = 1.3, 2.3
"""For a noisy node, the bounds of `_SAME_PLACE` rise to these multiples of its standard deviation.

Errors are correlated from frame to frame, so averaging many frames does not remove them.
"""
_MOST_CELLS = 512
"""A long stretch without a pause is first cut into blocks of this many report intervals (the median node's).

That bounds the depth of the binary segmentation, so that the work stays linear.
"""


@dataclass(frozen=True, eq=False)
class Cut:
    starts: Array
    ends: Array
    """`starts` and `ends` (S,) are the times of each event's first and last report."""
    moving: Mask
    """(S,): whether the event is a slice of a motion, cut from a neighbour by a change of direction and not a pause."""
    events: list[Array]
    """One array for each trail: the index of the event that each row went into, or -1 for none."""


def cut(trails: Sequence[Trail], in_seconds: bool) -> Cut:
    steps = [trail.step for trail in trails]
    width = float(np.median(steps))
    slowest = min(max(steps), 4 * width)
    times = np.sort(np.concatenate([trail.times for trail in trails]))
    new = np.diff(np.rint((times - times[0]) / width), prepend=-1) > 0
    firsts, lasts = times[new], times[np.roll(new, -1)]
    # Time is divided into cells of one report interval, and only cells with a report count.
    # `rows[n][c]` is the first row of trail n in cell c or later.
    rows = [
        np.append(np.searchsorted(trail.times, firsts), len(trail.times)).astype(np.int32) for trail in trails
    ]
    sums = [running_sums(trail.directions) for trail in trails]

    briefest = _briefest(times, width, in_seconds)
    paused = np.concatenate([[True], firsts[1:] - lasts[:-1] > max(_PAUSE * slowest, briefest), [True]])
    cells = np.arange(len(paused))
    since = cells - np.maximum.accumulate(cells * paused)
    until = np.minimum.accumulate(np.where(paused, cells, len(cells))[::-1])[::-1] - cells
    blocks = ~paused & (since % _MOST_CELLS == 0) & (until > _MOST_CELLS // 4)
    shortest = max(_SHORTEST * slowest, briefest) - width
    changes = _changes(trails, rows, sums, paused | blocks, (firsts, lasts), shortest)

    edges = np.flatnonzero(paused | blocks | changes)
    counts = np.stack([np.diff(own[edges]) for own in rows], axis=1)
    shared = np.flatnonzero((counts > 0).sum(axis=1) >= 2)
    start, end = edges[shared], edges[shared + 1]
    totals = np.stack(
        [total[own[end]] - total[own[start]] for own, total in zip(rows, sums, strict=True)], axis=1
    )
    noise = np.array([trail.noise for trail in trails])
    spans = np.stack([firsts[start], lasts[end - 1]], axis=1)
    centres = np.stack(
        [_medians(trail, count) for trail, count in zip(trails, counts.T, strict=True)], axis=1
    )
    joined, sliding = still_stretches(centres[shared], counts[shared], spans, noise)
    changes[start[joined]] = False
    kept = ~sliding
    joined |= _joined(totals * kept[..., None], counts[shared] * kept, noise, ~changes[start])
    events = np.full(counts.shape, -1)
    events[shared] = np.where(sliding, -1, np.cumsum(~joined)[:, None] - 1)
    first, last = ~joined, np.roll(~joined, -1)
    return Cut(
        firsts[start[first]],
        lasts[end[last] - 1],
        changes[start[first]] | changes[end[last]],
        [np.repeat(event, count) for event, count in zip(events.T, counts.T, strict=True)],
    )


def _medians(trail: Trail, counts: Array) -> Array:
    """(P,D) each piece's median direction, or zero. Unlike a mean, it ignores the stray reports at a sound's end."""
    pieces = np.repeat(np.arange(len(counts)), counts)
    return np.nan_to_num(
        np.stack([medians(axis, pieces, len(counts)) for axis in trail.directions.T], axis=1)
    )


def _briefest(times: Array, step: float, in_seconds: bool) -> float:
    """The shortest time that a slice or a pause can last.

    If frames have no known length, it is estimated from the long pauses.
    """
    if in_seconds:
        return _SHORTEST_SECONDS
    gaps = np.sort(np.diff(times))
    long_pause = gaps[-_LONG_PAUSES] if len(gaps) >= _LONG_PAUSES else 0.0
    return float(min(long_pause * _SHORTEST_SECONDS / _LONG_PAUSE_SECONDS, _MOST_FRAMES * step))


def _changes(
    trails: Sequence[Trail],
    rows: list[Array],
    sums: list[Array],
    edges: Mask,
    spans: tuple[Array, Array],
    shortest: float,
) -> Mask:
    """Mask the time cells at which a new direction begins. Each round splits every piece at its clearest change."""
    firsts, lasts = spans
    changes = np.zeros_like(edges)
    candidates = np.flatnonzero(~edges)
    while True:
        bounds = np.flatnonzero(edges | changes)
        piece = np.searchsorted(bounds, candidates) - 1
        start, end = bounds[piece], bounds[piece + 1]
        long = (
            np.minimum(lasts[candidates - 1] - firsts[start], lasts[end - 1] - firsts[candidates]) >= shortest
        )
        candidates, piece, start, end = (values[long] for values in (candidates, piece, start, end))
        score, eligible = np.zeros(len(candidates)), np.zeros(len(candidates), dtype=bool)
        for trail, own, total in zip(trails, rows, sums, strict=True):
            a, b, c = own[start], own[candidates], own[end]
            left, right, middle = (b - a).astype(float), (c - b).astype(float), total[b]
            gap = (middle - total[a]) / np.maximum(left, 1)[:, None] - (total[c] - middle) / np.maximum(
                right, 1
            )[:, None]
            size = np.einsum("ij,ij->i", gap, gap)
            chi2 = left * right / np.maximum(left + right, 1) * size / trail.noise**2
            score += chi2
            eligible |= (size > MOVE**2) & (chi2 > _SIGNIFICANT)
        if not eligible.any():
            return changes
        score *= eligible
        best = np.zeros(len(bounds))
        np.maximum.at(best, piece, score)
        chosen = np.flatnonzero(eligible & (score == best[piece]))
        changes[candidates[chosen[np.diff(piece[chosen], prepend=-1) > 0]]] = True
        candidates = candidates[(best[piece] > 0) & ~changes[candidates]]


def _joined(totals: Array, counts: Array, noise: Array, may: Mask) -> Mask:
    """(P,): whether each piece comes from the same place as the pieces before it, and so joins their event.

    `totals` (P,N,D) are the sums of its directions at each node, and `counts` (P,N) the numbers of reports.
    Only the pieces in the mask `may` can be joined.
    """

    least, most = np.maximum(np.array(_SAME_PLACE)[:, None], np.outer(_SAME_IN_NOISE, noise))

    def alike(first: Array, before: Array, second: Array, after: Array) -> Mask:
        both = (before > 0) & (after > 0)
        heard = np.maximum((before > 0).sum(axis=-1), (after > 0).sum(axis=-1))
        before, after = np.maximum(before, 1), np.maximum(after, 1)
        gap = np.linalg.norm(first / before[..., None] - second / after[..., None], axis=-1)
        allowed = np.clip(3.5 * noise * np.sqrt(1 / before + 1 / after), least, most)
        # A single report has no known spread, so it gets the tightest limit.
        allowed[np.minimum(before, after) == 1] = _SAME_PLACE[0]
        return (both.sum(axis=-1) >= np.maximum(2, heard / 2)) & ~(both & (gap > allowed)).any(axis=-1)

    joined = np.zeros(len(counts), dtype=bool)
    total, count = np.zeros(totals.shape[1:]), np.zeros(counts.shape[1:])
    # Each piece is compared with the whole dwell so far, so that a slow walk cannot pass for one place.
    for piece in np.flatnonzero(may[1:] & alike(totals[:-1], counts[:-1], totals[1:], counts[1:])) + 1:
        if not joined[piece - 1]:
            total, count = totals[piece - 1], counts[piece - 1]
        joined[piece] = alike(total, count, totals[piece], counts[piece])
        total, count = total + totals[piece], count + counts[piece]
    return joined
