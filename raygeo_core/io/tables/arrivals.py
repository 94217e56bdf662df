"""Reading arrival times as TDoAs. The table has a row for each arrival, or a column for each node."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raygeo_core.errors import InputError, counted, listed
from raygeo_core.io.tables.arrival_times import ParsedArrivals, read_arrival_times
from raygeo_core.io.tables.doa_extras import event_times
from raygeo_core.io.tables.grid import CellGrid
from raygeo_core.io.tables.headings import EVENT, NODE, TIMES, Column
from raygeo_core.io.tables.matching import check_counts, check_table_size
from raygeo_core.io.tables.numbers import is_missing
from raygeo_core.io.tables.repeats import Repeatable, combine
from raygeo_core.io.tables.table import Table, clean_name, shown
from raygeo_core.io.tables.times import TIME
from raygeo_core.io.tables.timing import FURTHEST_REPEAT, Names, Timing, check_spread, timed_names
from raygeo_core.io.tables.wide import leading_names
from raygeo_core.measurement.names import loose
from raygeo_core.types import Array

ARRIVAL: tuple[str, ...] = (
    "arrival",
    "arrivaltime",
    "timeofarrival",
    "toa",
    "arrivals",
    "arrivaltimes",
    "tarrival",
)
ARRIVAL += ("timearrival", "onset", "onsettime", "arrivalsample", "arrivalutc", "toautc")

_WORD = r"(?:arrival[\W_]*times?|time[\W_]*of[\W_]*arrival|arrivals?|toa|onset|timestamp|time|tdoa|delay)"
_NAMED = re.compile(rf"(?i)(?:{_WORD}[\W_]*|t[\W_]+)(?P<after>.+?)\)?|(?P<before>.+?)[\W_]+(?:{_WORD}|t)")
"""Matches a heading such as "arrival n1", "t_n1" or "n1_toa", and captures the node's name."""
_UNIT = re.compile(
    r"(?i)\s*[(\[](in )?([mnuµμ]?s|\w*sec\w*|samples\b[^()\[\]]*)[)\]]"
    r"|[\s_/-]+(in\s+)?([mnuµμ]?s|\w*sec(ond)?s?|samples)$"
)
_BESIDE = re.compile(
    r"(?i)(?<![a-z])(temp|temperature|humidity|speed|duration|level|volume|rms|amplitude|gain|freq|frequency|snr"
    r"|std|sigma|err|error|energy|confidence|quality|weight|unit|date|day|index|x|y|z|lat|lon)(?![a-z])"
)
"""A column whose heading has one of these words is not taken as a node's times, unless it names a known node."""
_PLAIN_BRACKETS = str.maketrans("（）［］", "()[]")
_DAY = 86_400.0
_LEAST_SESSION = 1.0
"""If all events' times lie within this many seconds, each event is assumed to be timed from its own start.

Such times cannot show clock drift, so they are not kept as event times.
"""
_ARRIVALS = Repeatable(
    "arrival time", FURTHEST_REPEAT, "Keep the first arrival of each sound, and give each sound its own name."
)


class _Rows(NamedTuple):
    """A table that has one arrival in each row, with its node and event columns and its parsed times."""

    table: Table
    node: Column
    event: Column
    times: ParsedArrivals
    heading: str


def read_arrivals(table: Table, names: Names | None, speed_of_sound: float) -> tuple[Timing, str]:
    """The TDoAs, and a sentence on how the table was understood. `names` are those of the DoAs, if any."""
    roles: dict[Column, str] = {}
    wide = not table.find(*NODE)
    rows = _by_columns(table, names.nodes if names else (), roles) if wide else _by_rows(table, roles)
    table.note_columns(roles)
    given = ~np.isnan(rows.times.seconds)
    names, events, (nodes,) = timed_names(rows.table, rows.event, (rows.node,), given, names)
    once = combine(
        rows.table,
        _ARRIVALS,
        events * len(names.nodes) + nodes,
        nodes,
        rows.times.seconds[:, None],
        lambda row: (
            f"the arrival of event {shown(names.events[events[row]])} at node {shown(names.nodes[nodes[row]])}"
        ),
    )
    seconds, rest = np.full((2, len(names.nodes), len(names.events)), np.nan)
    pairs = nodes[once.rows], events[once.rows]
    seconds[pairs], rest[pairs] = once.values[:, 0], rows.times.rest[once.rows]
    tdoa = _against_first(seconds)
    if rows.times.of_day:
        tdoa -= _DAY * np.round(tdoa / _DAY)
    tdoa += _against_first(rest)
    timed = np.isfinite(tdoa).sum(axis=0) > 1
    if not np.nan_to_num(tdoa).any():
        fault = "the same time at every node" if timed.any() else "a time at only one node"
        raise InputError(
            f"{table.name} gives each event {fault}, so it holds no TDoA. Give the time at which each node heard "
            "the event, or leave the file out."
        )
    check_spread(table, rows.heading, tdoa * speed_of_sound, guessed=rows.times.guessed)
    table.note(f"{counted(int(given.sum()), 'arrival time')} of {counted(int(timed.sum()), 'event')}.")
    times = event_times(seconds)
    session = np.nanmax(times) - np.nanmin(times) > _LEAST_SESSION
    convention = f"Read {table.name} as arrival times in {rows.times.unit}"
    if wide and (
        absent := [shown(name) for node, name in enumerate(names.nodes) if np.isnan(seconds[node]).all()]
    ):
        table.warn(
            f"has no times for {listed(absent)}. For a node that the others are measured against, add a column of 0."
        )
    if wide:
        convention += f", with a column for each of the nodes {listed(rows.table.labels(rows.node)[0], 12)}"
    return Timing(names, np.where(timed, tdoa, np.nan), times if session else None), f"{convention}."


def _against_first(times: Array) -> Array:
    """Subtract from each event's times (N,S) the time at the lowest-numbered node that has one."""
    return times - np.take_along_axis(times, np.isnan(times).argmin(axis=0)[None], axis=0)


def _refuse_form(table: Table) -> InputError:
    return InputError(
        f"{table.name} holds neither TDoAs nor arrival times. Its header (row {table.header_row}) has "
        f"{listed((shown(column.heading) for column in table.columns), 8)}. Give TDoAs as "
        "event,node,ref_node,tdoa_s. Give arrival times as event,node,arrival_s, or with a row for each event and "
        "a column for each node."
    )


def _by_rows(table: Table, roles: dict[Column, str]) -> _Rows:
    node = table.require(*NODE)
    timed = [one for one in table.columns if one.key.startswith(ARRIVAL) or one.key.endswith("time")]
    column = table.find(*ARRIVAL, *TIME, "sample") or (timed[0] if len(timed) == 1 else None)
    if column is None:
        raise _refuse_form(table)
    event = table.require(*EVENT, example="event, to say which times belong to one sound")
    check_counts(table, node, event)
    roles.update({event: "the event", node: "the node"})
    return _Rows(table, node, event, read_arrival_times(table, column, roles), column.heading)


def _by_columns(table: Table, known: Sequence[str], roles: dict[Column, str]) -> _Rows:
    table.check_header()
    event = table.find(*EVENT) or table.find("name", "id", "no", "nr", "index") or leading_names(table)
    columns = _node_columns(table, [column for column in table.columns if column != event], known)
    if len(columns) < 2:
        raise _refuse_form(table)
    check_table_size(table, len(columns), len(table))
    if event:
        roles[event] = "the event"
    units = {column.unit for column in columns.values() if column.unit in TIMES}
    shared = units.pop() if len(units) == 1 else None
    beside = [column for column in table.columns if column.key in ("date", "day", "unit", "units")]
    parts = []
    for name, column in columns.items():
        own, used = replace(column, key="arrival", unit=column.unit or shared), dict[Column, str]()
        parts.append(read_arrival_times(table.view([own, *beside]), own, used))
        roles[column] = used.pop(own).replace("the arrival time", f"the arrival time at {name}")
        roles.update(used)

    events = table.names(event) if event else [f"e{row + 1}" for row in range(len(table))]
    cells = ([str(row), name, node] for row, name in zip(table.rows, events, strict=True) for node in columns)
    long = Table(
        table.name, CellGrid(["", "event", "node"], 0, cells, "", encoding=table.encoding, numbered=True)
    )
    long.notes, long.warnings, long.inferred = table.notes, table.warnings, table.inferred
    seconds, rest = (np.column_stack([part[field] for part in parts]).ravel() for field in (0, 1))
    unit = listed(dict.fromkeys(part.unit for part in parts))
    times = ParsedArrivals(
        seconds, rest, unit, all(part.guessed for part in parts), all(part.of_day for part in parts)
    )
    return _Rows(
        long, long.require("node"), long.require("event"), times, next(iter(columns.values())).heading
    )


def _node_of(heading: str, spelt: Collection[str]) -> tuple[str, bool]:
    """The node's name in a heading, and whether the heading also has a unit or a word such as "arrival".

    `spelt` holds the known nodes' names in their `loose` form. A reading that gives one of them is preferred.
    """
    candidates = []
    for text in (heading, _UNIT.sub("", heading)):
        named = _NAMED.fullmatch(text)
        candidates += [text, (named["after"] or named["before"]) if named else text]
    name = next((one for one in candidates if loose(one) in spelt), candidates[-1])
    return name, name != heading


def _node_columns(table: Table, columns: list[Column], known: Sequence[str]) -> dict[str, Column]:
    """Find each node's column of times, by the node's name.

    If several headings are marked as times, as in "t_n1" or "n1 (ms)", an unmarked heading must be a known node.
    """
    spelt = set(map(loose, known))
    found: list[tuple[str, Column, bool]] = []
    for column in columns:
        heading = column.heading.translate(_PLAIN_BRACKETS)
        name, timed = _node_of(heading, spelt)
        # The "s" of "mic_s" and the "A" of "arrival (A)" belong to the node's name, and are not units.
        # A unit that came from a separate row of units is kept.
        is_name = heading.rstrip(")]").endswith(name) and (timed or loose(name) in spelt)
        if is_name and column.unit == Column.from_heading(0, heading).unit:
            column = replace(column, unit=None)
        filled = [cell for cell in table.cells(column)[:100] if not is_missing(cell)]
        numeric = 2 * sum(bool(re.match(r"\W*\d", cell)) for cell in filled) > len(filled)
        is_time = column.unit in (None, *TIMES) or "samples" in str(column.unit)
        stranger = column.key not in (*TIME, *ARRIVAL) and not _BESIDE.search(name) and is_time
        if loose(name) in spelt or (stranger and numeric):
            found.append((clean_name(name), column, timed))
    if sum(marked for _, _, marked in found) > 1:
        found = [(name, column, marked) for name, column, marked in found if marked or loose(name) in spelt]
    by_name: dict[str, Column] = {}
    for name, column, _ in found:
        if by_name.setdefault(name, column) is not column:
            raise InputError(
                f"{table.name}, row {table.header_row}: two columns are named {name!r}. Keep one."
            )
    return by_name
