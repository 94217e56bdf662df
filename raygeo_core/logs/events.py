"""Turns the nodes' trails, once they are on one clock, into events and their DoAs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from raygeo_core.errors import InputError, counted, listed
from raygeo_core.io.tables.repeats import medians
from raygeo_core.limits import MAX_EVENTS
from raygeo_core.logs.cutting import cut
from raygeo_core.logs.log import Log, Trail, nearest
from raygeo_core.logs.means import Means, at_moments, means
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.types import Array

_MANY_EVENTS = 20
_ONE_PLACE = np.radians(7)
"""A node hears its events from one place if half of them lie within this angle of their median direction.
The source was then probably never moved.
"""


@dataclass(frozen=True, eq=False)
class Events:
    measurements: Measurements
    spans: Array
    """(S,2): the times of each event's first and last report."""
    rows: list[Array]
    """One array for each log: the index of the event that each row went into, or -1 for none."""


def form_events(logs: Sequence[Log], trails: Sequence[dict[str, Trail]], doubts: list[str]) -> Events:
    """Cut the trails into events. Each source's tag is cut separately, so that no event mixes two sources."""
    rows = [np.full(len(log.times), -1) for log in logs]
    tags = list(dict.fromkeys(tag for own in trails for tag in own))
    parts = []
    names: list[str] = []
    for tag in tags:
        heard = _without_crowds({node: own[tag] for node, own in enumerate(trails) if tag in own})
        if len(heard) < 2:
            continue
        spans, averages = _averaged(list(heard.values()), logs[0].in_seconds)
        doa = np.full((len(spans), len(logs), logs[0].directions.shape[1]), np.nan)
        weights = np.zeros(doa.shape[:2])
        for (node, trail), mean in zip(heard.items(), averages, strict=True):
            doa[:, node], weights[:, node] = mean.directions, 1 / mean.variances
            used = mean.events >= 0
            rows[node][trail.rows[used]] = len(names) + mean.events[used]
        parts.append((doa, weights, spans))
        names += [tag] * len(doa)
    if not names:
        raise _no_events(logs, trails)

    doa, weights, spans = (np.concatenate(values) for values in zip(*parts, strict=True))
    kept = np.flatnonzero((~np.isnan(doa[..., 0])).sum(axis=1) >= 2)
    kept = kept[np.argsort(spans[kept].mean(axis=1), kind="stable")]
    if not kept.size:
        raise _no_events(logs, trails)
    if len(kept) > MAX_EVENTS:
        doubts.append(
            f"The limit is {MAX_EVENTS:,} events, so that many of the {len(kept):,} were kept, evenly spread."
        )
        kept = kept[np.linspace(0, len(kept) - 1, MAX_EVENTS).astype(int)]
    numbers = np.full(len(names) + 1, -1)
    numbers[kept] = np.arange(len(kept))
    rows = [numbers[own] for own in rows]
    doa, weights = doa[kept].swapaxes(0, 1), weights[kept].T
    measurements = Measurements(
        doa,
        node_names=[log.node for log in logs],
        event_names=[
            f"{names[event]} e{number}" if len(tags) > 1 and names[event] else f"e{number}"
            for number, event in enumerate(kept, 1)
        ],
        weights=np.maximum((weights / np.median(weights[~np.isnan(doa[..., 0])])).round(3), 0.001),
        times=spans[kept].mean(axis=1) if logs[0].in_seconds else None,
        ranges=_ranges(logs, rows, len(kept)),
        azimuths=kinds.pop() if len(kinds := {log.azimuths for log in logs}) == 1 else "local",
    )
    for log, own, count in zip(logs, trails, measurements.heard.sum(axis=1), strict=True):
        crowded = sum(len(trail.crowded) for trail in own.values())
        if count < len(kept) / 4:
            doubts.append(
                f"{log.node} has a direction for only {count:,} of {counted(len(kept), 'event')}. "
                "Check its log and its clock."
            )
        if crowded > sum(len(trail.times) for trail in own.values()) / 4:
            doubts.append(
                f"{log.node} often heard two sources at once, and {counted(crowded, 'such row')} were left out."
            )
    if 2 * sum(map(_mostly_one_direction, doa)) > len(logs):
        doubts.append(
            "Most events are at one place, as if a steady noise such as a fan drowned the source. Switch it off, or "
            "use louder sounds such as claps."
        )
    return Events(measurements, spans[kept], rows)


def _averaged(trails: list[Trail], in_seconds: bool) -> tuple[Array, list[Means]]:
    """One source's events: their (S,2) spans, and each node's directions for them."""
    if trails[0].outrun:
        step = max(trail.step for trail in trails)
        moments = max(trails, key=lambda trail: trail.step * len(trail.times)).times
        moments = np.arange(moments[0], moments[-1] + step / 2, step)
        return moments[:, None] + [-step / 2, step / 2], [at_moments(trail, moments) for trail in trails]
    found = cut(trails, in_seconds)
    averages = [means(trail, events, found) for trail, events in zip(trails, found.events, strict=True)]
    return np.stack([found.starts, found.ends], axis=1), averages


def _mostly_one_direction(directions: Array) -> bool:
    heard = directions[~np.isnan(directions[:, 0])]
    if len(heard) < _MANY_EVENTS:
        return False
    return bool(np.median(np.linalg.norm(heard - np.median(heard, axis=0), axis=1)) < _ONE_PLACE)


def _without_crowds(trails: dict[int, Trail]) -> dict[int, Trail]:
    """Drop every node's reports at the moments when at least half of the nodes hear two sources.

    At such a moment, the nodes that report only one source may not be following the same one.
    """
    crowds = [trail for trail in trails.values() if len(trail.crowded)]
    if 2 * len(crowds) < len(trails):
        return trails
    alone = {}
    for node, trail in trails.items():
        lags = (
            np.abs(one.crowded[nearest(one.crowded, trail.times)] - trail.times) / one.step for one in crowds
        )
        alone[node] = trail.only(2 * sum(lag <= 1 for lag in lags) < np.full(len(trail.times), len(trails)))
    return {node: trail for node, trail in alone.items() if len(trail.times)}


def _ranges(logs: Sequence[Log], rows: list[Array], count: int) -> Array | None:
    ranges = np.full((len(logs), count), np.nan)
    for node, (log, events) in enumerate(zip(logs, rows, strict=True)):
        if log.ranges is not None:
            given = (events >= 0) & ~np.isnan(log.ranges)
            ranges[node] = medians(log.ranges[given], events[given], count)
    return None if np.isnan(ranges).all() else ranges


def _no_events(logs: Sequence[Log], trails: Sequence[dict[str, Trail]]) -> InputError:
    tags = [set(own) for own in trails]
    if not any(first & second for index, first in enumerate(tags) for second in tags[:index]):
        own = (
            f"{log.node} has {listed(map(repr, sorted(some)), 3)}"
            for log, some in zip(logs, tags, strict=True)
        )
        return InputError(
            f"No two logs have a tag in common: {listed(own, 3)}. Give a source one name in every log, or name the "
            "column track if each node numbers its own."
        )
    return InputError(
        "At no moment do two nodes hear one source alone. Check that the logs are of one recording, and their offsets."
    )
