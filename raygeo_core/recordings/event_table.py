"""The table that says when each event sounds in a set of recordings."""

from dataclasses import dataclass

import numpy as np

from raygeo_core.io.tables.headings import EVENT, TIMES
from raygeo_core.io.tables.table import Source, Table, read_table, shown
from raygeo_core.limits import check_size
from raygeo_core.types import Array

MAX_EVENT_SECONDS = 10.0
_START = ("time", "start", "starttime", "onset")
_END = ("end", "endtime", "stop")


@dataclass(frozen=True, eq=False)
class EventTable:
    table: Table
    names: list[str]
    starts: Array
    durations: Array
    """Seconds, and NaN where the table gives none."""


def read_events(source: Source) -> EventTable:
    table = read_table(source.data, source.name, (*EVENT, *_START, *_END, "duration"))
    event, start = table.require(*EVENT, "name", "label"), table.require(*_START, example="time_s")
    roles = {event: "the event", start: "its start"}
    names, starts = table.names(event), table.numbers(start) * table.scale(start, TIMES, "s")
    check_size(0, len(names))
    durations = np.full(len(names), np.nan)
    if column := table.find("duration"):
        durations, roles[column] = table.numbers(column) * table.scale(column, TIMES, "s"), "its duration"
    elif column := table.find(*_END):
        durations, roles[column] = table.numbers(column) * table.scale(column, TIMES, "s") - starts, "its end"
    table.note_columns(roles)

    seen = set()
    for row, name in enumerate(names):
        if name in seen:
            table.refuse(row, f"event {shown(name)} is listed twice. Give each event its own name.")
        seen.add(name)
        if np.isnan(starts[row]):
            table.refuse(row, f"event {shown(name)} has no time. Fill it in, or remove the row.")
        if durations[row] <= 0 or durations[row] > MAX_EVENT_SECONDS:
            table.refuse(
                row,
                f"event {shown(name)} lasts {durations[row]:g} s. Give a duration above 0 and within the "
                f"limit of {MAX_EVENT_SECONDS:g} s.",
            )
    order = np.argsort(starts, kind="stable")
    for place in np.flatnonzero(np.diff(starts[order]) < 0.05):
        first, second = order[place : place + 2]
        table.refuse(
            second,
            f"events {shown(names[first])} and {shown(names[second])} start within 0.05 s of each other. "
            "Events must sound one at a time: correct a time, or remove a row.",
        )
    return EventTable(table, names, starts, durations)
