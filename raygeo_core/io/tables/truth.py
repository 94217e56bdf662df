"""Reading and writing the tables of nodes and of events that hold true positions and orientations."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import as_angles, from_angles
from raygeo_core.io.tables.csv_text import csv_text
from raygeo_core.io.tables.headings import EVENT, NODE
from raygeo_core.io.tables.matching import first_repeat, match_names, refuse_unknown
from raygeo_core.io.tables.places import AXES, PLACE_KEYS, TURNS, read_lengths, read_turns
from raygeo_core.io.tables.table import Source, Table, read_tables, shown
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.measurement.origin import Origin
from raygeo_core.types import Array

_NAMES = {"node": NODE, "event": EVENT}


def parse_truth(sources: Sequence[Source], measurements: Measurements) -> Geometry:
    """The truth from a table of nodes, one of events, or both, in the order of `measurements`.

    Whatever the tables do not give is NaN. For 2D measurements, z, pitch and roll are ignored.
    """
    if not sources:
        raise InputError("There is no truth table. Give one of nodes (node,x,y) or of events (event,x,y).")
    dim = measurements.dim
    names = {"node": measurements.node_names, "event": measurements.event_names}
    points = {kind: np.full((len(known), dim), np.nan) for kind, known in names.items()}
    rotations = np.full((len(names["node"]), dim, dim), np.nan)
    seen: dict[str, str] = {}
    for kind, table in (found for source in sources for found in _tables(source)):
        if kind in seen:
            raise InputError(f"{seen[kind]} and {table.name} both hold {kind}s. Give one table of each kind.")
        seen[kind] = table.name
        rows, places = _match(table, kind, names[kind])
        points[kind][places] = _positions(table, dim)[rows]
        if kind == "node":
            rotations[places] = _rotations(table, dim)[rows]
    if all(np.isnan(values).all() for values in points.values()):
        raise InputError(f"There is no position in {' or '.join(seen.values())}. Fill in x and y.")
    return Geometry._trusted(points["node"], rotations, points["event"])


def _tables(source: Source) -> Iterator[tuple[str, Table]]:
    """Yield ("node", table) or ("event", table) for a file. A workbook may have one sheet of each kind."""
    best, *others = read_tables(source.data, source.name, PLACE_KEYS)
    kind = _kind(best)
    if kind is None:
        raise InputError(
            f"{best.name} is not a truth table: its header (row {best.header_row}) must have exactly one "
            "of the columns node and event. Use node,x,y[,z][,yaw_deg] or event,x,y[,z]."
        )
    yield kind, best
    for table in others:
        if (other := _kind(table)) and other != kind and table.find(*AXES["x"]) and len(table):
            yield other, table
            return


def _kind(table: Table) -> str | None:
    kinds = [kind for kind in _NAMES if table.find(kind)]
    kinds = kinds or [kind for kind, keys in _NAMES.items() if table.find(*keys)]
    return kinds[0] if len(kinds) == 1 else None


def _match(table: Table, kind: str, known: Sequence[str]) -> tuple[Array, Array]:
    """The rows whose name is in `known`, and the index in `known` of each of those names."""
    column = table.require(*_NAMES[kind])
    places = match_names(table, column, known)
    rows = np.flatnonzero(places >= 0)
    if repeat := first_repeat(places[rows]):
        again, first = rows[list(repeat)]
        table.refuse(
            again, f"{kind} {shown(known[places[again]])} is already in row {table.rows[first]}. Keep one."
        )
    # The truth may list more points than were measured.
    # But if a measured point has no row, an unknown name may be a misspelling of it, and is refused.
    if len(rows) < len(known):
        refuse_unknown(table, column, places, known, kind)
    return rows, places[rows]


def _positions(table: Table, dim: int) -> Array:
    columns = [table.require(*AXES[axis]) for axis in "xy"]
    if dim == 3:
        columns.append(table.require(*AXES["z"], example="z, which 3D measurements need"))
    values = np.stack(read_lengths(table, columns), axis=1)
    _refuse_partial(table, values, "position", [column.heading for column in columns])
    return values


def _rotations(table: Table, dim: int) -> Array:
    rotations = np.full((len(table), dim, dim), np.nan)
    found = [table.find(*keys) for keys in list(TURNS.values())[: 1 if dim == 2 else 3]]
    columns = [column for column in found if column and not np.isnan(table.numbers(column)).all()]
    if not columns:
        return rotations
    if found[0] not in columns:
        raise InputError(f"{table.name} gives pitch or roll but no yaw. Fill in a column yaw_deg.")
    given = np.stack(read_turns(table, columns), axis=1)
    _refuse_partial(table, given, "orientation", [column.heading for column in columns])
    angles = np.zeros((len(table), len(found)))
    angles[:, [found.index(column) for column in columns]] = given
    known = ~np.isnan(angles[:, 0])
    rotations[known] = from_angles(angles[known])
    return rotations


def _refuse_partial(table: Table, values: Array, what: str, headings: list[str]) -> None:
    empty = np.isnan(values)
    for row in np.flatnonzero(empty.any(axis=1) & ~empty.all(axis=1)):
        table.refuse(
            row,
            f"{shown(headings[empty[row].argmax()])} is missing. Fill it in, or leave the whole {what} empty "
            "if it is not known.",
        )


class OnMap(NamedTuple):
    """Where a result lies on the Earth."""

    origin: Origin
    heights: bool
    """Whether the survey gave any height. If not, z counts from one of the points, and is not a height on the map."""


def nodes_csv(geometry: Geometry, node_names: Sequence[str], on_map: OnMap | None = None) -> str:
    """The table of nodes as CSV. NaN is left empty, and `on_map` adds latitude and longitude."""
    angles = np.degrees(as_angles(geometry.rotations)).round(8)
    header = ["node", *"xyz"[: geometry.dim], *(f"{turn}_deg" for turn in list(TURNS)[: angles.shape[1]])]
    return _named_rows(header, node_names, np.hstack([geometry.nodes.round(9), angles]), on_map)


def events_csv(geometry: Geometry, event_names: Sequence[str], on_map: OnMap | None = None) -> str:
    """The table of events as CSV. NaN is left empty, and `on_map` adds latitude and longitude."""
    return _named_rows(["event", *"xyz"[: geometry.dim]], event_names, geometry.events.round(9), on_map)


def _named_rows(header: list[str], names: Sequence[str], values: Array, on_map: OnMap | None) -> str:
    if on_map:
        dim = 3 if "z" in header else 2
        header = [*header, *("latitude", "longitude", "height_m")[: dim if on_map.heights else 2]]
        degrees = on_map.origin.to_degrees(values[:, :dim])
        values = np.hstack([values, degrees[:, :2].round(9), degrees[:, 2:].round(4)])[:, : len(header) - 1]
    if len(names) != len(values):
        raise InputError(f"Give {len(values)} names, one for each {header[0]}, not {len(names)}.")
    return csv_text(header, ((name, *row) for name, row in zip(names, values.tolist(), strict=True)))
