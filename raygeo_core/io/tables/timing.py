"""What tables of TDoAs and of arrival times share: their names, and a check of their unit."""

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
"""A repeated time that lies more seconds than this from the middle of its repeats is an echo or another sound."""
LEAST_CHANGE = 0.05
"""In any real set-up, the TDoAs change by more than this many metres of path from one event to another."""
MOST_CHANGE = 1000.0
"""If the TDoAs typically change by more than this many metres of path between
events, they are probably milliseconds that were read as seconds.
"""
_FEWEST_STEPS = 8
"""TDoAs are called too small only if there are this many changes between events. Fewer may all be small by chance."""


class Names(NamedTuple):
    nodes: Sequence[str]
    events: Sequence[str]


class Timing(NamedTuple):
    names: Names
    """The DoAs' names, followed by the nodes that only this table has."""
    tdoa: Array
    """(N,S) seconds."""
    times: Array | None = None
    """(S,) seconds at which the events sounded, if the table tells."""


def timed_names(
    table: Table, event: Column, nodes: Sequence[Column], given: Mask, names: Names | None
) -> tuple[Names, Array, list[Array]]:
    """All names, each row's event, and each row's node under every one of the columns `nodes`.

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
    """The nodes' names in order of first appearance, column by column. Spellings of one name count once."""
    spellings: dict[str, str] = {}
    for column in columns:
        for name in table.labels(column)[0]:
            spellings.setdefault(loose(name), name)
    return list(spellings.values())


def path_changes(paths: Array) -> Array:
    """How much the differences between nodes in (N,S) change from event to event. Clock offsets cancel."""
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
