"""The shift in time at which two nodes' patterns of sound and silence, or of jumps, are most alike."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from raygeo_core.logs.log import Trail, running_sums
from raygeo_core.types import Array

Timeline = tuple[tuple[float, float], dict[str, Trail]]
"""One node's timeline: when its log starts and ends, and its trail for each tag."""
Marks = Callable[[Trail], Array]

_WIDTHS = (1, 4, 16)
"""Matching is tried with each report widened by each of these numbers of report intervals.

The wider ones help because different nodes catch different syllables.
"""
_MOST_CELLS = 2**17
_MOST_TAGS = 4
_LEAST_OVERLAP = 0.4
"""At least this share of the shorter log must overlap the other log."""
_FEWEST_PAUSES = 3
_CHANCE_OF_PAUSES, _CHANCE_OF_JUMPS = 2.2, 1.7
"""Unrelated patterns with k pauses, or k jumps, reach a correlation of almost this number / √k at their best shift."""
_CHANCE_BOUNDS = 0.5, 0.88
"""The correlation that a match must exceed to beat chance is clipped to these bounds.

Pauses in speech come in clusters, so beyond a few dozen, more of them do not lower the chance level.
"""
_JUMP = np.radians(5)
_BESIDE_A_JUMP = 4
"""To detect a jump, this many reports are averaged before it and as many after it."""


@dataclass(frozen=True)
class Match:
    offset: float
    """The offset to add to the second node's times."""
    likeness: float
    """The correlation of the two patterns at that offset."""
    rival_offset: float
    rival_likeness: float
    likeness_as_is: float
    chance: float
    """The correlation that a match must reach to be real. Unrelated patterns of this kind and length stay below it."""

    @property
    def real(self) -> bool:
        return self.likeness >= self.chance

    @property
    def decisive(self) -> bool:
        """Whether this shift clearly beats every other, by its correlation or by how little mismatch it leaves."""
        best, rival = self.likeness, self.rival_likeness
        return self.real and (rival < 0.65 * best or 1 - rival > 2 * (1 - best) + 0.1)


def loudness(trail: Trail) -> Array:
    """The times at which a sound was loud.

    In an echoing room, nodes agree on these better than on the times of clear directions.
    """
    return trail.loud if len(trail.loud) else activity(trail)


def activity(trail: Trail) -> Array:
    """The times at which a sound had a clear direction."""
    return np.concatenate([trail.times, trail.crowded])


def jumps(trail: Trail) -> Array:
    """The times at which the direction jumps, for devices that hold the last one through a silence."""
    side = min(_BESIDE_A_JUMP, len(trail.times) // 5)
    if side < 2:
        return np.zeros(0)
    sums = running_sums(trail.directions)
    change = np.linalg.norm(sums[2 * side :] - 2 * sums[side:-side] + sums[: -2 * side], axis=1) / side
    middle, around = change[side:-side], np.maximum(change[: -2 * side], change[2 * side :])
    peaks = (change == maximum_filter1d(change, 2 * side + 1))[side:-side]
    # A jump must stand out from the changes just before and after it. In a steady motion those are as large.
    places = (
        np.flatnonzero(peaks & (middle > max(_JUMP, 3 * trail.noise)) & (middle > 2.5 * around)) + 2 * side
    )
    return (trail.times[places - 1] + trail.times[places]) / 2


def matches(first: Timeline, second: Timeline, marks: Marks) -> Iterator[Match]:
    """The best match of two nodes' patterns, for each width in `_WIDTHS` at which both have a pattern."""
    tags = sorted(first[1].keys() & second[1].keys(), key=lambda tag: (-len(first[1][tag].times), tag))[
        :_MOST_TAGS
    ]
    if not tags:
        return
    spans = first[0], second[0]
    times = [[marks(trails[tag]) for tag in tags] for _, trails in (first, second)]
    step = max(trails[tag].step for _, trails in (first, second) for tag in tags)
    finest = 2 * max(end - start for start, end in spans) / _MOST_CELLS
    for reach in sorted({max(width * step, finest) for width in _WIDTHS[: 2 if marks is jumps else 3]}):
        cell = reach / 2 if reach < 2 * step or reach < 2 * finest else reach / 4
        a, b = (
            np.array([_covered(one, span, reach, cell) for one in own])
            for own, span in zip(times, spans, strict=True)
        )
        pauses = min(int((np.diff(pattern, axis=1) > 0).sum()) for pattern in (a, b))
        if pauses >= _FEWEST_PAUSES and max(a.mean(), b.mean()) < 0.95:
            offsets = spans[0][0] - spans[1][0] + cell * np.arange(1 - b.shape[1], a.shape[1])
            chance = (_CHANCE_OF_JUMPS if marks is jumps else _CHANCE_OF_PAUSES) / np.sqrt(pauses)
            yield _best(offsets, _correlation(a, b), float(np.clip(chance, *_CHANCE_BOUNDS)))


def _covered(times: Array, span: tuple[float, float], reach: float, cell: float) -> Array:
    """1 in the cells within `reach` of a time, and 0 elsewhere."""
    count, side = int((span[1] - span[0]) / cell) + 2, round(reach / cell)
    places = np.clip(np.rint((times - span[0]) / cell).astype(int), 0, count - 1)
    sums = running_sums(np.pad(np.bincount(places, minlength=count), side))
    return (sums[2 * side + 1 :] > sums[: -2 * side - 1]).astype(float)


def _correlation(a: Array, b: Array) -> Array:
    """Pearson's correlation of patterns (K,A) and (K,B) of 0 and 1 where they overlap, at each of A+B-1 shifts."""
    tags, (first, second) = len(a), (a.shape[1], b.shape[1])
    size = fft.next_fast_len(first + second, real=True)
    both = fft.irfft((fft.rfft(a, size) * fft.rfft(b[:, ::-1], size)).sum(axis=0), size)[: first + second - 1]
    shifts = np.arange(1 - second, first)
    start, end = np.maximum(shifts, 0), np.minimum(shifts + second, first)
    sums_a, sums_b = running_sums(a.sum(axis=0)), running_sums(b.sum(axis=0))
    count, in_a, in_b = (
        tags * (end - start),
        sums_a[end] - sums_a[start],
        sums_b[end - shifts] - sums_b[start - shifts],
    )
    spread = np.sqrt(in_a * (count - in_a) * in_b * (count - in_b))
    enough = (end - start >= _LEAST_OVERLAP * min(first, second)) & (spread > 0)
    enough &= (in_a >= _LEAST_OVERLAP * min(a.sum(), b.sum())) & (
        in_b >= _LEAST_OVERLAP * min(a.sum(), b.sum())
    )
    # Of equal matches, the one with the longest overlap wins.
    longer = 0.97 + 0.03 * (end - start) / min(first, second)
    return np.where(enough, longer * (count * both - in_a * in_b) / np.maximum(spread, 1), 0.0)


def _best(offsets: Array, likeness: Array, chance: float) -> Match:
    best = int(likeness.argmax())
    low = np.flatnonzero(likeness <= likeness[best] / 2)
    start, end = low[low < best].max(initial=0), low[low > best].min(initial=len(likeness) - 1)
    others = likeness.copy()
    others[start : end + 1] = 0
    rival = others.argmax()
    as_is = np.interp(0, offsets, likeness, left=0, right=0)
    return Match(offsets[best], likeness[best], offsets[rival], others[rival], float(as_is), chance)
