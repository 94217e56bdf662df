"""A table of TDoAs, matched by name to the DoAs."""

import numpy as np

from raygeo_core.errors import InputError, counted
from raygeo_core.io.tables.doa_extras import read_event_times
from raygeo_core.io.tables.headings import EVENT, NODE, TIMES, UNIT_NAMES
from raygeo_core.io.tables.repeats import Repeatable, combine
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.io.tables.tdoa_pairs import combine_pairs
from raygeo_core.io.tables.timing import FURTHEST_REPEAT, Names, Timing, check_spread, timed_names

TDOA = ("tdoa", "delay", "timedifference")
REFERENCE: tuple[str, ...] = ("refnode", "referencenode", "reference", "ref")
REFERENCE += tuple(prefix + key for prefix in ("ref", "reference") for key in NODE)
TDOA_KEYS = (*NODE, *EVENT, *REFERENCE, *TDOA)

_BOTH_WAYS = 1e-4
"""The TDoAs of A against B and of B against A must cancel to within this many seconds, about two samples at 16 kHz."""
_TDOAS = Repeatable("TDoA", FURTHEST_REPEAT, "Keep one TDoA of each sound, and give each sound its own name.")


def read_tdoa(table: Table, names: Names | None, speed_of_sound: float) -> Timing:
    """Read a table of TDoAs. `names` are the names in the table of DoAs, or None if there are no DoAs."""
    event, node = table.require(*EVENT), table.require(*NODE)
    reference, tdoa = table.find(*REFERENCE), table.require(*TDOA, example="tdoa_s")
    if reference is None:
        raise InputError(
            f"{table.name} has no column ref_node, to say which node each TDoA is measured against. Add it. If every "
            f"node has a row, with 0 for the reference, you can instead name the column arrival_{tdoa.unit or 's'}."
        )
    delays = table.scale(tdoa, TIMES) * table.numbers(tdoa)
    unit = f"the TDoA in {UNIT_NAMES[str(tdoa.unit)]}"
    roles = {event: "the event", node: "the node", reference: "the reference node", tdoa: unit}
    given = ~np.isnan(delays)
    names, events, (references, nodes) = timed_names(table, event, (reference, node), given, names)
    node_names, event_names = names
    # A row without a TDoA may have unknown names, with index -1. One spare node and one spare event absorb those rows.
    times = read_event_times(table, nodes, events, (len(node_names) + 1, len(event_names) + 1), roles)
    table.note_columns(roles)
    for row in np.flatnonzero(given & (nodes == references) & (delays != 0)):
        table.refuse(
            row,
            f"node {shown(node_names[nodes[row]])} is its own reference, so its TDoA must be 0, not "
            f"{shown(table.cells(tdoa)[row])}. Correct the reference node, or remove the row.",
        )
    if not (given & (nodes != references)).any():
        raise InputError(f"{table.name} has no TDoA between two nodes. Fill them in, or leave the file out.")
    if not given.all():
        table.note(f"an empty TDoA is taken as not measured, in {table.name_rows(~given)}.")

    def pair(row: int) -> str:
        names = node_names[nodes[row]], node_names[references[row]], event_names[events[row]]
        return "the TDoA of {} against {} for event {}".format(*map(shown, names))

    count = len(node_names)
    forward = (events * count + nodes) * count + references
    once = combine(
        table, _TDOAS, forward, nodes, np.where(nodes != references, delays, np.nan)[:, None], pair
    )
    order = np.argsort(once.rows)
    rows, delays = once.rows[order], once.values[order, 0]
    forward = forward[rows]
    backward = ((events * count + references) * count + nodes)[rows]
    _, there, back = np.intersect1d(forward, backward, assume_unique=True, return_indices=True)
    clash = (there > back) & (np.abs(delays[there] + delays[back]) > _BOTH_WAYS)
    for again, first in zip(there[clash], back[clash], strict=True):
        table.refuse(
            rows[again],
            f"{pair(rows[again])} is {shown(table.cells(tdoa)[rows[again]])}, which is not minus the value of the "
            f"reversed pair in row {table.rows[rows[first]]}. Keep one of the two.",
        )

    combined, used = combine_pairs(
        (count, len(event_names)), events[rows], nodes[rows], references[rows], delays
    )
    surplus = used.sum() > np.maximum((~np.isnan(combined)).sum(axis=0) - 1, 0).sum()
    fitted = ", combined for each event by least squares" if surplus else ""
    table.note(
        f"{counted(int(used.sum()), 'TDoA')} of {counted(len(np.unique(events[rows])), 'event')}{fitted}."
    )
    if not used.all():
        table.warn(
            f"left out {table.name_rows(rows[~used])}, because no TDoA links their nodes to the event's others. "
            "Add a pair that links them, or give all of an event's TDoAs against one node."
        )
    check_spread(table, tdoa.heading, combined * speed_of_sound)
    return Timing(names, combined, None if times is None else times[:-1])
