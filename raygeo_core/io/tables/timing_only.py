"""Telling a node that gives only TDoAs, such as a single microphone, from a mistyped name."""

from collections.abc import Sequence

import numpy as np

from raygeo_core.errors import InputError, counted, listed
from raygeo_core.io.tables.headings import Column
from raygeo_core.io.tables.matching import match_names
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.limits import MAX_NODES
from raygeo_core.measurement.names import ALIKE, likeness, series
from raygeo_core.types import Array

_FEWEST_EVENTS = 3
"""A node without DoAs needs TDoAs of at least this many events, to fix two coordinates and a clock offset."""


def timing_only_nodes(
    table: Table, columns: Sequence[Column], events: Array, known: Sequence[str], event_count: int
) -> list[str]:
    """The names of the nodes that have TDoAs but no DoAs. A name that looks like a typo is refused.

    `events` has each row's event index, or -1 if the row gives no TDoA. Spelling alone cannot tell a new node n5 from a
    typo for n4. But if n5 and n4 both have a TDoA for one event, they are different nodes.
    """
    given = events >= 0
    timed = np.zeros((len(known), event_count), dtype=bool)
    strangers: dict[str, tuple[str, Array]] = {}
    for column in columns:
        found = match_names(table, column, known)
        timed[found[given & (found >= 0)], events[given & (found >= 0)]] = True
        names, codes = table.labels(column)
        for code in np.unique(codes[given & (found < 0)])[: MAX_NODES + 1]:
            name, rows = strangers.get(names[code].casefold(), (names[code], np.zeros(0, dtype=int)))
            strangers[name.casefold()] = name, np.union1d(rows, np.flatnonzero(given & (codes == code)))

    for name, rows in strangers.values():
        own = np.unique(events[rows])
        absent = [other for other, has in zip(known, timed, strict=True) if not has[own].any()]
        meant = max(absent, key=lambda other: likeness(name, other), default="")
        alike = likeness(name, meant) >= ALIKE
        few = len(own) < min(_FEWEST_EVENTS, event_count)
        if few or not timed.any() or (alike and (series(name), len(name)) != (series(meant), len(meant))):
            cure = f"Correct the name{f' (to {shown(meant)}?)' if alike else ''}, or remove the row."
            if few:
                cure += (
                    f" It has TDoAs of only {counted(len(own), 'event')}, too few to place it as a new node."
                )
            else:
                cure += (
                    " If it is a node that gives only TDoAs, give it a row with no direction among the DoAs."
                )
            if not (name + "".join(known)).isascii():
                cure += " If names look garbled, save as CSV UTF-8."
            table.refuse(
                rows[0],
                f"the node {shown(name)} is not in the DoAs, which have {listed(map(shown, known))}. {cure}",
            )
        if absent:
            table.warn(
                f"{shown(name)} is taken as a node that gives only TDoAs, while {shown(meant)} has none for its "
                "events. If they are one node, correct the name."
            )
        else:
            table.note(f"{shown(name)} is a node that gives only TDoAs.")
    if len(known) + len(strangers) > MAX_NODES:
        raise InputError(
            f"{table.name} takes the nodes past the limit of {MAX_NODES}. Calibrate them in groups."
        )
    return [name for name, _ in strangers.values()]
