"""Code shared by the readers of TDoAs and of arrival times: matching names to the DoAs, and checking the time unit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.io.tables.headings import Column
from raygeo_core.io.tables.matching import check_counts, check_table_size, match_names, refuse_unknown
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.io.tables.timing_only import timing_only_nodes
from raygeo_core.measurement.names import loose
from raygeo_core.types import Array, Mask

FURTHEST_REPEAT = 1e-3
"""A time more than this many seconds from the median of its repeats is left out, as an echo or another sound."""
LEAST_CHANGE = 0.05
"""In any real set-up, the TDoAs change by more than this many metres of path from one event to another."""
MOST_CHANGE = 1000.0
"""A median change between events of more than this many metres of path suggests milliseconds read as seconds."""
_FEWEST_STEPS = 8
"""The warning that TDoAs are too small needs at least this many changes between events.

Fewer may be small by chance.
"""


class Names(NamedTuple):
    nodes: Sequence[str]
    events: Sequence[str]


class Timing(NamedTuple):
    names: Names
    """The node and event names from the table of DoAs, with any nodes that only this table has added at the end."""
    tdoa: Array
    """(N,S): each arrival time in seconds, from an origin that that event's nodes share. NaN if there is none."""
    times: Array | None = None
    """(S,): the time in seconds at which each event sounded, or None if the table gives no such times."""


def timed_names(
    table: Table, event: Column, nodes: Sequence[Column], given: Mask, names: Names | None
) -> tuple[Names, Array, list[Array]]:
    """Return all node and event names, each row's event index, and each row's node index for each column in `nodes`.

    `given` marks the rows that have a value. `names` are those of the DoAs, or None if there are no DoAs.
    """

    def indices(column: Column, known: Sequence[str], kind: str) -> Array:
        found = match_names(table, column, known)
        refuse_unknown(table, column, np.where(given, found, 0), known, kind)
        return found

    check_counts(table, nodes[-1], event)
    if names is None:
        names = Names(_own_names(table, nodes), _own_names(table, [event]))
        check_table_size(table, len(names.nodes), len(names.events))
    events = indices(event, names.events, "event")
    added = timing_only_nodes(table, nodes[::-1], np.where(given, events, -1), names.nodes, len(names.events))
    names = Names([*names.nodes, *added], names.events)
    return names, events, [indices(column, names.nodes, "node") for column in nodes]


def _own_names(table: Table, columns: Sequence[Column]) -> list[str]:
    """The names in `columns` in order of first appearance, column by column. Spellings of one name count once."""
    spellings: dict[str, str] = {}
    for column in columns:
        for name in table.labels(column)[0]:
            spellings.setdefault(loose(name), name)
    return list(spellings.values())


def path_changes(paths: Array) -> Array:
    """How much the path difference of consecutive nodes changes between consecutive events, from `paths` (N,S).

    Clock offsets cancel in these double differences. The result is flat, absolute and without NaN.
    """
    steps = np.abs(np.diff(np.diff(paths, axis=0), axis=1))
    return steps[~np.isnan(steps)]


def check_spread(table: Table, heading: str, paths: Array, *, guessed: bool = False) -> None:
    """Warn of TDoAs whose size suggests another unit. If their unit was only `guessed`, refuse them."""
    steps = path_changes(paths)
    if steps.size and (typical := np.median(steps)) > MOST_CHANGE:
        fault = f"about {typical:,.0f} m of path, which is more than most sites allow"
    elif steps.size >= _FEWEST_STEPS and 0 < (most := steps.max()) < LEAST_CHANGE:
        fault = f"at most {1000 * most:.2g} mm of path, too little for a room"
    else:
        return
    if guessed:
        raise InputError(
            f"{table.name}: {shown(heading)} has no unit. If it holds arrival times in seconds, the differences "
            f"between nodes change between events by {fault}. Add the unit to the headings: (s), (ms) or (us)."
        )
    table.warn(f"the TDoAs change between events by {fault}. Check the unit of {shown(heading)}.")
