"""The optional columns of the DoA table that are no part of a direction: times and ranges."""

import numpy as np

from raygeo_core.io.tables.headings import LENGTHS, TIMES, Column
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.types import Array

TIME = ("time", "eventtime", "timestamp", "t")
RANGE = ("range", "distance", "dist")

_SAME_MOMENT = 2.0
"""Seconds by which nodes may differ on an event's time. Over that, a drift of 100 ppm adds only 7 cm."""


def read_event_times(
    table: Table, nodes: Array, events: Array, shape: tuple[int, int], roles: dict[Column, str]
) -> Array | None:
    """(S,) seconds. Where an event's rows differ, their median once each node's own offset is removed."""
    column = table.find(*TIME)
    if column is None or column.unit not in TIMES:
        return None
    grid = np.full(shape, np.nan)
    grid[nodes, events] = table.scale(column, TIMES) * table.numbers(column)
    roles[column] = "the event's time"
    if np.isnan(grid).all():
        return None
    if (np.fmax.reduce(grid) > np.fmin.reduce(grid)).any():
        grid = _on_one_clock(grid)
        table.note(
            "the nodes differ on the events' times, so each event has their median, on one node's clock."
        )
    timed = ~np.isnan(grid).all(axis=0)
    times = np.full(shape[1], np.nan)
    times[timed] = np.nanmedian(grid[:, timed], axis=0)
    if (stray := (np.abs(grid - times) > _SAME_MOMENT)[nodes, events]).any():
        table.warn(
            f"the time in {table.name_rows(stray)} is over {_SAME_MOMENT:g} s from that of the event's other rows. "
            "Check that rows with one event name belong to one sound."
        )
    return times


def _on_one_clock(grid: Array) -> Array:
    """Move each node's (N,S) times onto the clock of the first, through the events that they share."""
    grid = grid.copy()
    waiting = np.flatnonzero(~np.isnan(grid).all(axis=1)).tolist()
    clock = grid[waiting.pop(0)]
    while waiting:
        node = max(waiting, key=lambda node: np.isfinite(grid[node] - clock).sum())
        waiting.remove(node)
        if np.isfinite(ahead := grid[node] - clock).any():
            grid[node] -= np.nanmedian(ahead)
        clock = np.where(np.isnan(clock), grid[node], clock)
    return grid


def read_ranges(
    table: Table, nodes: Array, events: Array, shape: tuple[int, int], roles: dict[Column, str]
) -> Array | None:
    """(N,S) metres from node to event."""
    column = table.find(*RANGE)
    if column is None:
        return None
    if column.unit not in LENGTHS:
        table.warn(
            f"{shown(column.heading)} has no unit of length, so it was not used. If it runs from the node to the "
            f"event, name it {' or '.join(f'{column.key}_{unit}' for unit in LENGTHS)}."
        )
        return None
    metres = table.scale(column, LENGTHS) * table.numbers(column)
    roles[column] = "the range from node to event"
    if (none := metres <= 0).any():
        table.warn(f"a range of 0 or less is taken as not measured, in {table.name_rows(none)}.")
    ranges = np.full(shape, np.nan)
    ranges[nodes, events] = np.where(none, np.nan, metres)
    return None if np.isnan(ranges).all() else ranges
