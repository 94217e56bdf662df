"""Reading and writing the table of what the user knows beforehand: positions, orientations and taped distances."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from raygeo_core.errors import InputError, counted, listed
from raygeo_core.io.tables.angles import is_compass
from raygeo_core.io.tables.coordinates import COORDINATES, read_coordinates, rounding_metres, without_fix
from raygeo_core.io.tables.csv_text import csv_text
from raygeo_core.io.tables.directions import ANGLE_KEYS, AZIMUTH
from raygeo_core.io.tables.headings import ANGLES, EVENT, LENGTHS, NODE, Column
from raygeo_core.io.tables.numbers import is_missing
from raygeo_core.io.tables.places import (
    ALTITUDE,
    AXES,
    MAP_AXES,
    PLACE_KEYS,
    TURNS,
    read_lengths,
    read_turns,
    sense_of_turn,
)
from raygeo_core.io.tables.table import Source, Table, read_tables, shown
from raygeo_core.io.tables.tdoa import TDOA
from raygeo_core.measurement.known import TOLERANCE_DEG, TOLERANCE_M, Known, KnownEvent, KnownNode, Tape
from raygeo_core.types import Array

_NAMES = {
    "node": NODE,
    "event": EVENT,
    "from": ("from", "first", "fromnode", "nodea", "node1", "pointa", "point1"),
    "to": ("to", "second", "tonode", "nodeb", "node2", "pointb", "point2"),
}
_DISTANCE = ("distance", "dist", "length", "tape")
_TOLERANCE = ("tolerance", "tol", "accuracy", "uncertainty", "sigma")
_KEYS = (
    *PLACE_KEYS,
    *COORDINATES["latitude"],
    *COORDINATES["longitude"],
    *_NAMES["from"],
    *_NAMES["to"],
    *_DISTANCE,
    *_TOLERANCE,
)

_ANGLES = [f"{turn}_deg" for turn in TURNS]
_VALUES = {"node": [*AXES, *COORDINATES, *_ANGLES], "event": [*AXES, *COORDINATES], "tape": ["distance_m"]}
"""The columns in which each kind of row may have values."""
_HEADER = [*_NAMES, *COORDINATES, *AXES, *_ANGLES, "distance_m", "tolerance_m", "tolerance_deg"]
_MOST_ROWS = 200_000
"""A longer table is refused. This limit allows ten rows for each event at the largest number of events."""
_FORMS = "node,x,y[,z][,yaw_deg], node,latitude,longitude[,height], event,x,y[,z] or from,to,distance_m"


@dataclass(frozen=True)
class ParsedKnown:
    known: Known
    notes: tuple[str, ...]
    """Sentences that say how the file was read."""
    warnings: tuple[str, ...] = ()
    """The notes that the user must see, such as those about columns and sheets that were left out."""
    convention: tuple[str, ...] = ()
    """Sentences that tell the user how the yaw angles were read, and which units were assumed."""


def read_known(path: str | os.PathLike[str], *more: str | os.PathLike[str]) -> Known:
    """Read what is known from one table or several, for `calibrate(known=...)`.

    The columns are node,x,y,z,yaw_deg,pitch_deg,roll_deg or event,x,y,z or from,to,distance_m, with optional
    tolerance_m and tolerance_deg. latitude and longitude may stand for x and y. An empty cell or an absent
    column is unknown. A column that is ignored raises a `UserWarning`.
    """
    known = Known()
    for file in (path, *more):
        parsed = parse_known(Source.from_path(file))
        for message in parsed.warnings:
            warnings.warn(message, stacklevel=2)
        known += parsed.known
    return known


def parse_known(source: Source) -> ParsedKnown:
    """Like `read_known` for one file in memory. The result also has notes on how the file was read.

    >>> parse_known(Source("known.csv", b"node,z_cm\\ndoor,210\\n")).known.nodes[0].position
    (None, None, 2.1)
    """
    known, notes, doubts, faults = Known(), list[str](), list[str](), []
    tables, convention = read_tables(source.data, source.name, _KEYS), []
    for table in tables:
        if fault := _not_a_known_table(table):
            faults.append(f"{table.name} {fault}")
            table.warn(f"left out, since it {fault}")
        else:
            known += _read(table)
            convention += [*_convention(table), *table.inferred]
        notes += table.notes
        doubts += table.warnings
    if len(faults) == len(tables):
        raise InputError(f"{faults[0]} What is known needs the columns {_FORMS}.")
    if not known:
        raise InputError(f"{source.name} gives no coordinate, angle or distance. Fill in what is known.")
    return ParsedKnown(known, tuple(notes), tuple(doubts), tuple(convention))


def _convention(table: Table) -> list[str]:
    yaw = table.find(*TURNS["yaw"])
    if yaw is None or all(map(is_missing, table.cells(yaw))):
        return []
    doubtful = yaw.key == "heading" and yaw.clockwise is None and not is_compass(table, yaw)
    cure = " (name the column bearing if it is a compass's)" if doubtful else ""
    return [f"In {table.name}, {sense_of_turn(table, yaw)}{cure}."]


def _not_a_known_table(table: Table) -> str | None:
    keys = {column.key for column in table.columns}
    named = {kind for kind, names in _NAMES.items() if keys.intersection(names)}
    header = f"its header (row {table.header_row}) has {listed((shown(c.heading) for c in table.columns), 8)}"
    if named >= {"node", "event"} and keys.intersection((*ANGLE_KEYS, *TDOA)):
        return f"holds measurements: {header}."
    if named.isdisjoint({"node", "event"}) and not named >= {"from", "to"}:
        return (
            f"does not say which rows are nodes and which are events: {header}. "
            "Give the column of names the heading node or event."
        )
    if not keys.intersection(set(_KEYS).difference(*_NAMES.values(), _TOLERANCE)):
        return f"has no column of coordinates, angles or distances: {header}."
    return None if len(table) else "has a header but no rows."


def _read(table: Table) -> Known:
    if len(table) > _MOST_ROWS:
        raise InputError(
            f"{table.name} has {len(table):,} rows, past the limit of {_MOST_ROWS:,} for what is known. Keep only "
            "the points that were used."
        )
    roles: dict[Column, str] = {}
    names = _names(table, roles)
    values = _values(table, roles, tapes="from" in names)
    table.note_columns(roles)
    if table.ignored:
        table.warnings.append(table.notes[-1])

    found: dict[str, list[Any]] = {"node": [], "event": [], "tape": []}
    seen: dict[tuple[str, ...], int] = {}
    for row in range(len(table)):
        given = {
            key: round(float(column[row]), 12 if key in COORDINATES else 9)
            for key, column in values.items()
            if not np.isnan(column[row])
        }
        stated = [key for key in given if not key.startswith("tolerance")]
        if not stated:
            continue
        kind, *called = _subject(table, row, {key: cells[row] for key, cells in names.items() if cells[row]})
        for key in stated:
            if key not in _VALUES[kind]:
                table.refuse(row, f"{kind}s have no {key}. Empty that cell, or use the columns {_FORMS}.")
            # Refuse the same value of one point in two rows. Repeated names alone are fine: a distance may be taped
            # twice, and a node's height may stand in a second row with its own tolerance.
            if kind != "tape" and (first := seen.setdefault((kind, *called, key), row)) != row:
                table.refuse(
                    row,
                    f"the {key} of {kind} {shown(called[0])} is already in row {table.rows[first]}. Keep one.",
                )
        found[kind].append(_entry(kind, called, given, f"{table.name}, row {table.rows[row]}"))
    table.note(
        f"knows of {listed(counted(len(some), kind) for kind, some in found.items() if some) or 'nothing'}."
    )
    north_up = "x" in values and any(column.key in MAP_AXES for column in roles)
    return Known(
        nodes=tuple(found["node"]),
        events=tuple(found["event"]),
        tapes=tuple(found["tape"]),
        north_up=north_up,
    )


def _names(table: Table, roles: dict[Column, str]) -> dict[str, list[str]]:
    columns = {kind: column for kind, keys in _NAMES.items() if (column := table.find(*keys))}
    if not {"from", "to"} <= columns.keys():
        columns = {kind: column for kind, column in columns.items() if kind in ("node", "event")}
    names = {kind: table.names(column, gaps=True) for kind, column in columns.items()}
    # If a row fills both "node" and a loosely named column such as "source", that column is a remark and is dropped.
    # The same holds for "event" beside a column such as "sensor".
    if {"node", "event"} <= names.keys() and any(map(all, zip(names["node"], names["event"], strict=True))):
        exact = [kind for kind in ("node", "event") if columns[kind].key.startswith(kind)]
        if len(exact) == 1:
            del names["event" if exact == ["node"] else "node"]
    ends = {"from": "a tape's start", "to": "its end"}
    roles.update({columns[kind]: ends.get(kind, f"the {kind}") for kind in names})
    return names


def _values(table: Table, roles: dict[Column, str], tapes: bool) -> dict[str, Array]:
    """The table's numeric columns in metres and degrees, keyed by their standard names in `_HEADER`."""
    lengths = {axis: column for axis, keys in AXES.items() if (column := table.find(*keys))}
    if tapes and (distance := table.find(*_DISTANCE)):
        lengths["distance_m"] = distance
    for column in (lengths[axis] for axis in "xy" if axis in lengths and lengths[axis].unit == "deg"):
        raise InputError(
            f"{table.name}, row {table.header_row}: {shown(column.heading)} is in degrees. Name the columns latitude "
            "and longitude. A map's X is the longitude."
        )
    on_earth = _on_earth(table, lengths, roles)
    if on_earth:
        lengths = {key: column for key, column in lengths.items() if key not in ("x", "y")}
    if "z" not in lengths and (altitude := table.find(*ALTITUDE)):
        on_map = bool(on_earth or table.find(*MAP_AXES)) and not table.find(*AZIMUTH)
        if altitude.unit in LENGTHS or (on_map and altitude.unit is None):
            lengths["z"] = altitude
    turns = {f"{key}_deg": column for key, keys in TURNS.items() if (column := table.find(*keys))}
    metres = read_lengths(table, list(lengths.values()), outdoors=bool(on_earth))
    values = dict(zip(lengths, metres, strict=True)) | on_earth
    values.update(zip(turns, map(np.degrees, read_turns(table, list(turns.values()))), strict=True))
    roles.update({column: key.partition("_")[0] for key, column in (lengths | turns).items()})
    if on_earth and (lost := without_fix(table, *on_earth.values())).any():
        values.update(
            {key: np.where(lost, np.nan, values[key]) for key in (*COORDINATES, "z") if key in values}
        )
    for column in (column for column in table.columns if column.key in _TOLERANCE):
        if column.unit in ANGLES:
            key, factor = "tolerance_deg", np.degrees(ANGLES[column.unit])
        else:
            key, factor = "tolerance_m", table.scale(column, LENGTHS, "m" if on_earth else None)
        if column.unit is None:
            table.infer(f"read {shown(column.heading)} in metres.")
        if key in values:
            raise InputError(f"{table.name}, row {table.header_row}: two columns give {key}. Keep one.")
        values[key] = factor * table.numbers(column)
        roles[column] = f"the tolerance of {'angles' if column.unit in ANGLES else 'lengths'}"
        for row in np.flatnonzero(values[key] < 0):
            table.refuse(row, f"the tolerance {shown(table.cells(column)[row])} is negative. Give 0 or more.")
    if on_earth and (rounding := rounding_metres(np.concatenate(list(on_earth.values())))) > TOLERANCE_M:
        stated = values.get("tolerance_m", np.full(len(table), np.nan))
        if (rounded := np.isnan(stated) & ~np.isnan(values["latitude"])).any():
            values["tolerance_m"] = np.where(rounded, rounding, stated)
            table.infer(f"the degrees have few digits, so they are taken to be good to {rounding:g} m.")
    return values


def _on_earth(table: Table, lengths: dict[str, Column], roles: dict[Column, str]) -> dict[str, Array]:
    """The latitudes and longitudes, or an empty dict if there are none or if the same rows also give x or y."""
    columns = [column for keys in COORDINATES.values() if (column := table.find(*keys))]
    if not columns:
        return {}
    in_degrees, *in_metres = (
        ~np.array([is_missing(cell) for cell in table.cells(column)])
        for column in (columns[0], *(lengths[axis] for axis in "xy" if axis in lengths))
    )
    flat = np.any(in_metres, axis=0) & np.ones(len(table), dtype=bool)
    if not (in_degrees & ~flat).any():
        roles.update(dict.fromkeys(columns, "not needed beside x and y"))
        return {}
    for row in np.flatnonzero(flat & ~in_degrees):
        table.refuse(
            row,
            "this row has x or y, while others have only latitude and longitude. Give every position in the same way.",
        )
    return read_coordinates(table, roles)


def _subject(table: Table, row: int, names: dict[str, str]) -> list[str]:
    """A row's kind ("node", "event" or "tape"), followed by the one or two names in that row."""
    if list(names) == ["from", "to"]:
        return ["tape", *names.values()]
    if list(names) not in (["node"], ["event"]):
        fault = f"has a name under {listed(names)}" if names else "has no name"
        table.refuse(row, f"the row {fault}. Name one node, one event, or both ends of a tape.")
    return [*names, *names.values()]


def _entry(kind: str, names: list[str], given: dict[str, float], where: str) -> KnownEvent | Tape:
    def present(keys: Sequence[str]) -> tuple[float | None, ...]:
        last = max((index for index, key in enumerate(keys) if key in given), default=-1)
        return tuple(given.get(key) for key in keys[: last + 1])

    fields: dict[str, object] = {"tolerance_m": given.get("tolerance_m", TOLERANCE_M)}
    if kind == "tape":
        return Tape.checked(
            {**fields, "first": names[0], "second": names[1], "metres": given["distance_m"]}, where
        )
    fields.update(name=names[0], position=present(list(AXES)))
    fields.update({key: given.get(key) for key in COORDINATES})
    if kind == "event":
        return KnownEvent.checked(fields, where)
    fields.update(angles_deg=present(_ANGLES), tolerance_deg=given.get("tolerance_deg", TOLERANCE_DEG))
    return KnownNode.checked(fields, where)


def known_csv(known: Known) -> str:
    """One table that `parse_known` reads back, with only the columns that are needed."""
    rows: list[dict[str, object]] = []
    entries: list[KnownEvent | Tape] = [*known.nodes, *known.events, *known.tapes]
    for entry in entries:
        row: dict[str, object]
        if isinstance(entry, Tape):
            row = {"from": entry.first, "to": entry.second, "distance_m": entry.metres}
        else:
            row = dict(zip(AXES, entry.position, strict=False))
            row.update(latitude=entry.latitude, longitude=entry.longitude)
            row["node" if isinstance(entry, KnownNode) else "event"] = entry.name
        if isinstance(entry, KnownNode):
            row.update(zip(_ANGLES, entry.angles_deg, strict=False))
            row["tolerance_deg"] = None if entry.tolerance_deg == TOLERANCE_DEG else entry.tolerance_deg
        row["tolerance_m"] = None if entry.tolerance_m == TOLERANCE_M else entry.tolerance_m
        rows.append(row)
    header = [key for key in _HEADER if any(row.get(key) is not None for row in rows)] or ["node", "x", "y"]
    headings = {"x": "easting", "y": "northing"} if known.north_up else {}
    return csv_text(
        [headings.get(key, key) for key in header], ([row.get(key) for key in header] for row in rows)
    )
