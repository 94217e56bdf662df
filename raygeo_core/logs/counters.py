"""Using a packet counter in place of a time. Each source counts its own packets, and wraps to 0 at a power of two."""

import numpy as np

from raygeo_core.logs.log import Log
from raygeo_core.types import Array

_PERIODS = (2**8, 2**12, 2**16, 2**32)
"""The counts at which counters wrap around."""
_FEWEST_BESIDE = 20
"""A node's counter is compared with the busiest node's only if this many of its lines lie among that node's lines."""
_IN_STEP = 2.0
"""Two nodes' counters agree if their neighbouring lines differ by at most this many packets, plus their jitter."""


def unwrapped(counts: Array, streams: Array) -> tuple[Array, int]:
    """The counts with every wrap-around undone, and the period of the wrap or 0.

    `streams` numbers each row's node and source.
    """
    rows = np.flatnonzero(~np.isnan(counts))
    rows = rows[np.argsort(streams[rows], kind="stable")]
    same = np.diff(streams[rows]) == 0
    steps = np.diff(counts[rows])
    period = next((period for period in _PERIODS if rows.size and np.ptp(counts[rows]) < period), 0)
    wraps = (same & (steps < -0.75 * period)).astype(int) - (same & (steps > 0.75 * period))
    if not period or not wraps.any():
        return counts, 0
    turns = np.concatenate([[0], np.cumsum(wraps)])
    first_rows = np.maximum.accumulate(np.arange(len(rows)) * np.concatenate([[True], ~same]))
    counts = counts.copy()
    counts[rows] += period * (turns - turns[first_rows])
    return counts, period


def by_line_order(counts: Array, nodes: Array, tags: Array) -> Array | None:
    """Renumber the packets by the order of the file's lines, or return None if the nodes' counters already agree.

    A Bluetooth locator that is connected to a tag counts only the packets of that connection, so adjacent lines from
    different nodes have different counts.
    Each count is replaced by the one that the node with the most lines for that tag has at the same place in the file.
    """
    shared, apart = counts.copy(), False
    counted = ~np.isnan(counts) & (nodes >= 0)
    for tag in np.unique(tags[counted]):
        heard = np.flatnonzero((tags == tag) & counted)
        busiest = heard[nodes[heard] == np.bincount(nodes[heard]).argmax()]
        for node in np.unique(nodes[heard]):
            rows = heard[nodes[heard] == node]
            beside = rows[(rows >= busiest[0]) & (rows <= busiest[-1])]
            if len(beside) < _FEWEST_BESIDE:
                continue
            gaps = counts[beside] - np.interp(beside, busiest, counts[busiest])
            # The gap is checked in four parts, as it may grow when the connections lose different packets.
            for part in np.array_split(gaps, 4):
                apart |= bool(abs(np.median(part)) > _IN_STEP + 3 * np.median(np.abs(part - np.median(part))))
            shared[rows] -= np.interp(rows, beside, gaps).round()
    return shared if apart else None


def in_one_turn(logs: list[Log]) -> list[Log]:
    """Add whole counter periods, so that a node that first heard a source after a wrap agrees with the others."""
    period = max(log.period for log in logs)
    if not period:
        return logs
    starts: dict[str, float] = {}
    moved = []
    for log in logs:
        times = log.times.copy()
        for code in np.unique(log.tags):
            own = log.tags == code
            first = times[own][0]
            times[own] += period * round((starts.setdefault(log.tag_names[code], first) - first) / period)
        moved.append(log if np.array_equal(times, log.times) else log.at(times))
    return moved
