"""The table that says when each event sounds in a set of recordings."""

import codecs
import re
from dataclasses import dataclass

import numpy as np

from raygeo_core.io.tables.decoding import decode
from raygeo_core.io.tables.grid import CellGrid
from raygeo_core.io.tables.headings import EVENT, TIMES, Column
from raygeo_core.io.tables.numbers import is_missing
from raygeo_core.io.tables.table import Source, Table, read_table, shown
from raygeo_core.limits import check_size
from raygeo_core.types import Array

MAX_EVENT_SECONDS = 10.0
_START = ("time", "start", "starttime", "onset")
_END = ("end", "endtime", "stop")
_LABEL = re.compile(rb"\d+[.,]\d{6}\t\d+[.,]\d{6}\t")
_CLOCK = re.compile(r"(?:(\d{1,2}):)?(\d{1,3}):([0-5]\d(?:\.\d+)?)")


@dataclass(frozen=True, eq=False)
class EventTable:
    table: Table
    names: list[str]
    starts: Array
    durations: Array
    """Each event's duration in seconds, or NaN where the table gives none."""


def _audacity_labels(source: Source) -> Table | None:
    """Read a label file of Audacity: a start, an end and a label in each row, with no header.

    Labels may be empty or repeat.
    """
    if not _LABEL.match(source.data.removeprefix(codecs.BOM_UTF8)):
        return None
    text, encoding = decode(source.data, source.name)
    # A row that starts with a backslash holds the frequencies of the label above it.
    rows = [[] if line.startswith("\\") else line.split("\t", 2) for line in text.split("\n")]
    labels = [row[2].strip() if row[2:] else "" for row in rows if len(row) > 1]
    named = all(labels) and len(set(labels)) == len(labels)
    for row in rows:
        row[1:2] = [""] if row[:1] == row[1:2] else row[1:2]
    header = ["time_s", "end_s", "event" if named else "remark"]
    return Table(source.name, CellGrid(header, 0, rows, "Audacity's labels", encoding=encoding))


def _seconds(table: Table, column: Column) -> Array:
    """Numbers in the column's unit, or times into a file such as 1:02.5 and 0:01:02.5."""
    cells = table.cells(column)
    clocks = [_CLOCK.fullmatch(cell.strip().replace(",", ".")) for cell in cells]
    if not any(clocks):
        return table.numbers(column) * table.scale(column, TIMES, "s")
    seconds = np.full(len(cells), np.nan)
    for row, (cell, clock) in enumerate(zip(cells, clocks, strict=True)):
        if clock:
            seconds[row] = 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3])
        elif not is_missing(cell):
            table.refuse(
                row,
                f"{shown(cell)} under {shown(column.heading)} is not like the others. Write it like 1:02.5.",
            )
    return seconds


def read_events(source: Source) -> EventTable:
    table = _audacity_labels(source) or read_table(
        source.data, source.name, (*EVENT, *_START, *_END, "duration")
    )
    event, start = table.find(*EVENT, "name", "label"), table.require(*_START, example="time_s")
    roles = {event: "the event", start: "its start"} if event else {start: "its start"}
    starts = _seconds(table, start)
    names = table.names(event) if event else [f"e{row + 1}" for row in range(len(table))]
    check_size(0, len(names))
    durations = np.full(len(names), np.nan)
    if column := table.find("duration"):
        durations, roles[column] = _seconds(table, column), "its duration"
    elif column := table.find(*_END):
        durations, roles[column] = _seconds(table, column) - starts, "its end"
    if not np.nan_to_num(durations).any():  # markers from an audio editor have no length
        durations[:] = np.nan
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
