"""Keeping the rows of a log that are a sound: strong, repeated nearby, not a steady noise, and from one source.

Durations are measured in the log's own report intervals, so that frames of unknown length work too.
"""

from collections.abc import Iterator

import numpy as np

from raygeo_core.errors import counted
from raygeo_core.logs.log import Log, Trail, nearest
from raygeo_core.logs.motion import SLOW, polling_step, strays
from raygeo_core.types import Array, Mask

_ALIKE = np.radians(15)
"""Directions within this angle belong to one source. For a noisy node the angle is up to twice as wide."""
_NEIGHBOURS = 4
"""Each direction is compared with this many reports before it, and as many after it."""
_WIDER_NEIGHBOURS, _OFTEN = 40, 0.15
"""A direction recurs if the share of nearby reports that agree with it exceeds chance by `_OFTEN`.

Nearby means the `_WIDER_NEIGHBOURS` reports on either side.
"""
_MOSTLY_SOUND = 0.55
"""If less than this share of the rows agree with their neighbours, the log is so noisy that some agree by chance."""
_RIVAL = 0.7
"""A weaker direction in a frame is kept as a second source if it has this share of the frame's greatest energy."""
_TWO_GROUPS = 0.82
"""Energies form a weak and a strong group if a threshold explains this share of their variance.
Evenly spread energies give 0.75.
"""
_STEADY = np.radians(7)
_LEAST_NOISE, _UNKNOWN_NOISE = np.radians(1), np.radians(3)
_LATEST = 0.15
"""Nodes usually report one sound within this many seconds of each other."""


def trails(
    log: Log, min_energy: float | None, outrunning: set[str], notes: list[str], doubts: list[str]
) -> dict[str, Trail]:
    """For each source tag, the `Trail` of this log's rows that count as sound. A tag with no such rows is left out.

    `outrunning` are the tags that move far between one report and the next.
    Messages about the rows that were dropped are added to `notes` and `doubts`.
    """
    found = {}
    if min_energy is not None and log.decibels:
        min_energy = 10 ** (min(min_energy, 400) / 20)
    for code in np.unique(log.tags):
        rows = np.flatnonzero(log.tags == code)
        if log.energies is not None:
            rows = rows[log.energies[rows] >= max(min_energy or 0, 1e-300)]
        if len(rows) > 1:
            trail = _trail(log, rows, min_energy is None, log.tag_names[code] in outrunning, notes, doubts)
            if len(trail.rows) or len(trail.crowded):
                found[log.tag_names[code]] = trail
    return found


def _trail(
    log: Log, rows: Array, choose_energy: bool, outrun: bool, notes: list[str], doubts: list[str]
) -> Trail:
    times = log.times.copy()
    times[rows] = _spread_out(times[rows], log.directions[rows], log.tracks[rows], log.in_seconds)
    gaps = np.diff(np.unique(times[rows]))
    step = polling_step(gaps) if outrun else float(np.median(gaps)) if gaps.size else 1.0
    energies = np.ones(len(times)) if log.energies is None else log.energies

    if (steady := _steady(times[rows], log.directions[rows], energies[rows], step)).any():
        x, y = log.directions[rows[steady]].mean(axis=0)[:2]
        doubts.append(
            f"{log.node} keeps pointing at azimuth {np.degrees(np.arctan2(y, x)):.0f}°, which looks like a steady "
            f"noise. That direction was left out ({counted(int(steady.sum()), 'row')})."
        )
        rows = rows[~steady]
    strongest, greatest = _strongest(times[rows], energies[rows])
    least = 0.0
    if choose_energy and log.energies is not None:
        top = rows[strongest]
        if least := _threshold(energies[top], _lasting(times[top], log.directions[top], step, _ALIKE)):
            written = f"{20 * np.log10(least):.1f} dB" if log.decibels else f"{least:.3g}"
            notes.append(f"{log.node}: an energy under {written} is taken as no sound.")
    rows = rows[energies[rows] >= np.maximum(least, _RIVAL * greatest)]
    loud = times[rows] if least or not choose_energy else np.zeros(0)

    if outrun:
        rows = rows[_strongest(times[rows], energies[rows])[0]]
        rows = rows[~strays(log.directions[rows])]
        return Trail(rows, times[rows], log.directions[rows], step, _UNKNOWN_NOISE, np.zeros(0), loud, True)
    lasting = _lasting(times[rows], log.directions[rows], step, _ALIKE)
    regular = len(gaps) > 1 and np.mean(np.abs(gaps - step) < 0.2 * step) > 0.6
    slow = step >= SLOW if log.in_seconds else len(gaps) < 100 or not regular
    if slow and _one_report_a_sound(log.directions[rows], lasting, bool(regular)):
        rows = rows[_strongest(times[rows], energies[rows])[0]]
        step = min(0.1 * step, _LATEST if log.in_seconds else np.inf)
        return Trail(rows, times[rows], log.directions[rows], step, _UNKNOWN_NOISE, np.zeros(0), loud)
    if (alike := min(4 * _noise(log.directions[rows[lasting]]), 2 * _ALIKE)) > _ALIKE:
        lasting = _lasting(times[rows], log.directions[rows], step, alike)
    echoing = len(loud) > 0 and lasting.mean() < _MOSTLY_SOUND
    rows = rows[_recurring(times[rows], log.directions[rows], step) | lasting if echoing else lasting]
    if not echoing and lasting.mean() < _MOSTLY_SOUND:
        for _ in range(2):
            rows = rows[_lasting(times[rows], log.directions[rows], step, max(alike, _ALIKE), fewest=3)]
    crowded = _crowded(times[rows], log.directions[rows], log.tracks[rows], step)
    alone = rows[~crowded]
    return Trail(
        alone,
        times[alone],
        log.directions[alone],
        step,
        _noise(log.directions[alone]),
        times[rows[crowded]],
        loud,
    )


def _frames(times: Array) -> tuple[Array, Array]:
    """Group rows of equal time into frames. Return each frame's first row, and each row's frame index."""
    new = np.diff(times, prepend=-np.inf) > 0
    return np.flatnonzero(new), np.cumsum(new) - 1


def _spread_out(times: Array, directions: Array, tracks: Array, in_seconds: bool) -> Array:
    """Spread rows evenly over a clock tick if they share a time only because the clock is coarse.

    They are taken as successive reports, and not as simultaneous sources, if their directions agree or if the clock
    counts whole seconds.
    """
    shared = np.diff(times) == 0
    if shared.mean() < 0.3 or shared.all() or np.diff(tracks)[shared].any():
        return times
    firsts, frame = _frames(times)
    tick = np.diff(times[firsts]).min()
    agree = np.median(np.vecdot(directions[1:], directions[:-1])[shared]) > np.cos(_ALIKE)
    if not agree and not (in_seconds and abs(tick - 1) < 0.2):
        return times
    sizes = np.diff(firsts, append=len(times))
    return times + tick * (np.arange(len(times)) - firsts[frame] + 0.5) / sizes[frame]


def _strongest(times: Array, energies: Array) -> tuple[Array, Array]:
    """The index of each frame's strongest row, and for each row the greatest energy in its frame."""
    firsts, frame = _frames(times)
    best = np.lexsort((-energies, frame))[firsts]
    return best, energies[best][frame]


def _pairs(times: Array, step: float, neighbours: int = _NEIGHBOURS) -> Iterator[tuple[slice, slice, Mask]]:
    """Pair each row with each of the next few rows, and tell whether the two are close in time."""
    for ahead in range(1, neighbours + 1):
        early, late = slice(None, -ahead), slice(ahead, None)
        yield early, late, times[late] - times[early] <= (neighbours + 0.5) * step


def _agreement(
    times: Array, directions: Array, step: float, alike: float, neighbours: int
) -> tuple[Array, Array]:
    """For each row, how many neighbours are close in time, and how many of those point the same way."""
    near, agreeing = np.zeros(len(times)), np.zeros(len(times))
    for early, late, close in _pairs(times, step, neighbours):
        same = close & (np.einsum("ij,ij->i", directions[early], directions[late]) > np.cos(alike))
        for side in (early, late):
            near[side] += close
            agreeing[side] += same
    return near, agreeing


def _lasting(times: Array, directions: Array, step: float, alike: float, fewest: int = 1) -> Mask:
    """Whether enough of each row's neighbours in time point within `alike` radians of it. Noise fails this test.

    Enough is half of them, but at least `fewest` and at most three.
    """
    near, agreeing = _agreement(times, directions, step, alike, _NEIGHBOURS)
    return agreeing >= np.clip(near / 2, fewest, 3)


def _recurring(times: Array, directions: Array, step: float) -> Mask:
    """Whether each row's direction comes back more often than chance among the reports around it.

    This finds a distant talker, for whom most loud frames point at echoes.
    """
    near, agreeing = _agreement(times, directions, step, _ALIKE, _WIDER_NEIGHBOURS)
    chance = _ALIKE / np.pi if directions.shape[1] == 2 else (1 - np.cos(_ALIKE)) / 2
    return agreeing >= np.maximum((chance + _OFTEN) * near, 2 * _NEIGHBOURS)


def _one_report_a_sound(directions: Array, lasting: Mask, regular: bool) -> bool:
    """Whether a slow log reports each sound only once.

    The sign is that successive directions differ by more than noise, and about as much as those far apart in time.
    """
    few = len(directions) < 60
    if len(directions) < 8 or lasting.mean() < 0.5 or (few and not regular):
        return True
    following, distant = (
        np.median(np.linalg.norm(directions[lag:] - directions[:-lag], axis=1))
        for lag in (1, len(directions) // 4)
    )
    return bool(following > 2 * _UNKNOWN_NOISE and (following > 0.6 * distant or few))


def _threshold(energies: Array, lasting: Mask) -> float:
    """The energy that separates weak rows from strong ones, by Otsu's method.

    It is 0 unless the weak rows form a separate group or point in random directions.
    """
    ranked = np.sort(np.minimum(energies, np.quantile(energies, 0.99)))
    if ranked[0] == ranked[-1]:
        return 0.0
    count, sums = np.arange(1, len(ranked)), np.cumsum(ranked)
    weak, strong = sums[:-1] / count, (sums[-1] - sums[:-1]) / count[::-1]
    explained = count * count[::-1] * (strong - weak) ** 2 / (len(ranked) ** 2 * ranked.var())
    cut = np.argmax(explained * (np.diff(ranked) > 0))
    # Otsu's threshold lies midway between the groups' means, which can be inside the wider group.
    # So the real gap between the groups is sought below it.
    lowest = min(np.searchsorted(ranked, weak[cut]), cut)
    gap = lowest + np.diff(ranked[lowest : cut + 2]).argmax()
    clear = ranked[gap + 1] - ranked[gap] > 0.1 * (strong[cut] - weak[cut])
    least = ranked[gap : gap + 2].mean() if clear else ranked[cut : cut + 2].mean()
    apart = explained[cut] > _TWO_GROUPS and weak[cut] < _RIVAL * strong[cut]
    aimless = lasting[energies < least].mean() < 0.6 * lasting[energies >= least].mean()
    return float(least) if apart or aimless else 0.0


def _steady(times: Array, directions: Array, energies: Array, step: float) -> Mask:
    """A mask of the rows that point at a steady noise, such as a fan.

    Its direction must be present in at least half of the frames, throughout the log, and other sources must be heard
    too.
    """
    none = np.zeros(len(times), dtype=bool)
    some = directions[np.random.default_rng(0).permutation(len(times))[:1000]]
    close = some[:200] @ some.T > np.cos(_STEADY)
    centre = some[close[close.sum(axis=1).argmax()]].sum(axis=0)
    cosines = directions @ centre / np.linalg.norm(centre)
    steady = cosines > np.cos(_STEADY)
    firsts, frame = _frames(times)
    present = np.logical_or.reduceat(steady, firsts)
    if (
        len(firsts) < 50
        or present.mean() < 0.5
        or min(part.mean() for part in np.array_split(present, 6)) < 0.25
    ):
        return none
    beside = cosines > np.cos(2 * _STEADY)
    noise = none.copy()
    noise[_strongest(times, cosines)[0]] = (
        True  # at most one row a frame is noise, since a talker may stand beside it
    )
    noise &= beside
    others = np.flatnonzero(~noise)
    others = others[_strongest(times[others], energies[others])[0]]
    others = others[_lasting(times[others], directions[others], step, _ALIKE)]
    at_once = present[frame[others]].sum() > 0.1 * len(firsts)
    # A steady noise has few reports just beside its direction. A moving source that passes through has many.
    in_turn = len(others) > 0.1 * len(firsts) and beside.sum() < 1.25 * steady.sum()
    in_turn = in_turn and not _separate_dwells(times[firsts], directions[noise], step)
    return noise if in_turn or (at_once and present.mean() > 0.8) else none


def _separate_dwells(moments: Array, directions: Array, step: float) -> bool:
    """Whether these similar directions are separate places of a talker, and not one steady noise.

    They are if the log has long pauses and the directions spread by more than their jitter.
    This matters for a node in a corner, which may see half of a talker's places within a few degrees.
    """
    gaps = np.diff(moments)
    if gaps[gaps > _NEIGHBOURS * step].sum() < 0.2 * gaps.sum():
        return False
    spread = np.median(np.linalg.norm(directions - np.median(directions, axis=0), axis=1))
    jitter = np.median(np.linalg.norm(np.diff(directions, axis=0), axis=1)) / np.sqrt(2)
    return bool(spread > 1.4 * jitter)


def _crowded(times: Array, directions: Array, tracks: Array, step: float) -> Mask:
    """Whether each row was logged while the node heard two sources.

    That is so if another source shares its frame, or if another track has reports just before and just after it.
    """
    before, after, rival = np.zeros((3, len(times)), dtype=bool)
    for early, late, close in _pairs(times, step):
        other = tracks[early] != tracks[late]
        apart = other | (np.vecdot(directions[early], directions[late]) < np.cos(2 * _ALIKE))
        after[early] |= close & other
        before[late] |= close & other
        for side in (early, late):
            rival[side] |= apart & (times[early] == times[late])
    crowded = rival | (before & after)
    if not crowded.any():
        return crowded
    moments = times[crowded]  # a second source is still there in a frame that misses it
    return np.abs(moments[nearest(moments, times)] - times) <= 2.5 * step


def _noise(directions: Array) -> float:
    """The directions' standard deviation along one axis, in radians, estimated from their second differences.

    A steady motion adds nothing to those differences, and they have six times the variance of one direction.
    """
    if len(directions) < 10:
        return float(_UNKNOWN_NOISE)
    median_size = 0.674 if directions.shape[1] == 2 else 1.177
    bends = np.linalg.norm(np.diff(directions, 2, axis=0), axis=1)
    return float(max(np.median(bends) / np.sqrt(6) / median_size, _LEAST_NOISE))
