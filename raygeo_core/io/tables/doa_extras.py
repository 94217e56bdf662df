"""The optional columns of the DoA table that are no part of a direction: weights, scatter, times and ranges."""

import numpy as np

from raygeo_core.errors import InputError, counted
from raygeo_core.io.tables.energy import energy_weights, read_energy
from raygeo_core.io.tables.headings import ANGLES, LENGTHS, Column
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.io.tables.times import TIME, read_times
from raygeo_core.types import Array, Mask

WEIGHT = ("weight", "weights")
RANGE = ("range", "distance", "dist")

_YES, _NO = ("1", "1.0", "yes", "true"), ("0", "0.0", "no", "false", "")
_SAME_MOMENT = 2.0
"""A row gets a warning if its time is more than this many seconds from the median time of its event.
Within that time, a clock drift of 100 ppm adds only 7 cm of path.
"""


def read_weights(table: Table, nodes: Array, measured: Mask, roles: dict[Column, str]) -> Array:
    """Each row's weight: the user's own, or else from a column of energies, or else 1."""
    column = table.find(*WEIGHT)
    if column is None or np.isnan(weights := table.numbers(column)).all():
        if (energy := read_energy(table, roles)[0]) is None:
            return np.ones(len(table))
        weights = energy_weights(energy, nodes, measured)
        if (weak := measured & (weights == 0)).any():
            table.warn(
                f"left out {counted(int(weak.sum()), 'DoA')} whose energy or confidence is far under the rest, in "
                f"{table.name_rows(weak)}. To keep them, remove that column."
            )
        return weights
    for row in np.flatnonzero(measured & ~(weights >= 0)):
        value = "missing" if np.isnan(weights[row]) else shown(table.cells(column)[row])
        table.refuse(row, f"the weight is {value}. Give every DoA a weight of 0 or more, or give none.")
    if measured.any() and not weights[measured].any():
        raise InputError(f"{table.name}: every weight is 0, which drops every DoA. Remove the column.")
    roles[column] = "the weight"
    return weights


def read_scatter(table: Table, roles: dict[Column, str]) -> Array:
    """Each row's `Measurements.scatter` in radians, or NaN. RayGeo writes this column once it has combined repeats."""
    column = table.find("scatter")
    if column is None or column.unit not in ANGLES:
        return np.full(len(table), np.nan)
    roles[column] = "the scatter of the DoA's repeats"
    return np.abs(table.scale(column, ANGLES) * table.numbers(column))


def read_event_times(
    table: Table, nodes: Array, events: Array, shape: tuple[int, int], roles: dict[Column, str]
) -> Array | None:
    """(S,): each event's time in seconds.

    If an event's rows differ, it is their median after each node's clock offset is removed.
    """
    used: dict[Column, str] = {}
    try:
        column = table.view([column for column in table.columns if column not in roles]).find(*TIME)
        found = column and read_times(table, column, used)
    except InputError as error:
        table.warn(f"the times were not used. {error}")
        return None
    if not found or not found.in_seconds:
        return None
    roles.update(used)
    if column and column.unit is None:
        table.infer(f"{shown(column.heading)} was read as {found.description}.")
    grid = np.full(shape, np.nan)
    grid[nodes, events] = found.values
    if np.isnan(grid).all():
        return None
    if (np.fmax.reduce(grid) > np.fmin.reduce(grid)).any():
        table.note("the nodes give different times for an event, so the median is used, on one node's clock.")
    times, grid = event_times(grid), _on_one_clock(grid)
    if (stray := (np.abs(grid - times) > _SAME_MOMENT)[nodes, events]).any():
        table.warn(
            f"the time in {table.name_rows(stray)} is over {_SAME_MOMENT:g} s from that of the event's other rows. "
            "Check that rows with one event name belong to one sound."
        )
    return times


def event_times(grid: Array) -> Array:
    """Each event's time (S,): the median of the nodes' times (N,S), after their clock offsets are removed."""
    timed, times = ~np.isnan(grid).all(axis=0), np.full(grid.shape[1], np.nan)
    times[timed] = np.nanmedian(_on_one_clock(grid)[:, timed], axis=0)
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


def read_ranges(table: Table, roles: dict[Column, str]) -> Array:
    """Each row's distance from node to event in metres, or NaN."""
    column = table.find(*RANGE)
    if column is None:
        return np.full(len(table), np.nan)
    if column.unit not in LENGTHS:
        table.warn(
            f"{shown(column.heading)} has no unit of length, so it was not used. If it runs from the node to the "
            f"event, name it {' or '.join(f'{column.key}_{unit}' for unit in LENGTHS)}."
        )
        return np.full(len(table), np.nan)
    metres = table.scale(column, LENGTHS) * table.numbers(column)
    roles[column] = "the range from node to event"
    if (none := metres <= 0).any():
        table.warn(f"a range of 0 or less is taken as not measured, in {table.name_rows(none)}.")
    return np.where(none, np.nan, metres)


def read_linear(table: Table, nodes: Array, count: int, roles: dict[Column, str]) -> Mask:
    """(N,): which nodes a column "linear" marks as line arrays."""
    linear = np.zeros(count, dtype=bool)
    if column := table.find("linear"):
        words, codes = table.labels(column, gaps=True)
        for code, word in enumerate(words):
            if word.casefold() not in (*_YES, *_NO):
                table.refuse(
                    (codes == code).argmax(),
                    f"{shown(word)} under {shown(column.heading)} is neither yes nor no. Write 1 for a line array, "
                    "and 0 for any other.",
                )
        linear[nodes[np.array([word.casefold() in _YES for word in words])[codes]]] = True
        roles[column] = "whether the node is a line array"
    return linear
