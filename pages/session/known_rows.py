"""Surveyed points and measured distances, as rows of two editable tables. Unlike in `Known`, a row may be partial."""

from collections.abc import Sequence
from typing import Any

from raygeo_core.errors import InputError, listed
from raygeo_core.measurement.known import TOLERANCE_DEG, TOLERANCE_M, Known, KnownEvent, KnownNode, Tape
from raygeo_core.scenes.edits import Row

POINT, FROM, TO, METRES = "point", "from", "to", "distance (m)"
AXES, ANGLES = ("x (m)", "y (m)", "z (m)"), ("yaw (°)", "pitch (°)", "roll (°)")
DEGREES = ("latitude (°)", "longitude (°)")
WITHIN_M, WITHIN_DEG = "± (m)", "± (°)"
TAPE_HEADINGS = [FROM, TO, METRES, WITHIN_M]
FILE = "file"
"""This key of a row is not shown as a column. It holds the name of the upload that the row came from."""
NORTH_UP = "north up"
"""This key of a row is not shown as a column. It says whether the row's file used map coordinates, with north up."""
_QUANTITIES = {one: one for one in (*AXES, *ANGLES, METRES)} | dict(zip(DEGREES, AXES[1::-1], strict=True))
"""The quantity that each column sets, for finding conflicts. Latitude counts as y, and longitude as x."""


def point_headings(dim: int, rows: Sequence[Row]) -> list[str]:
    """The columns of the table of points. Latitude and longitude replace x and y when a row has them.

    In 2D, z, pitch and roll are hidden too. A column that has a value in any row is always shown.
    """
    filled = {heading for row in rows for heading, value in row.items() if value is not None}
    optional = [
        *(AXES[:2] if filled.intersection(DEGREES) else DEGREES),
        *(AXES[2], *ANGLES[1:]) * (dim == 2),
    ]
    headings = (POINT, *DEGREES, *AXES, *ANGLES, WITHIN_M, WITHIN_DEG)
    return [one for one in headings if one in filled or one not in optional]


def point_names(nodes: Sequence[str], events: Sequence[str]) -> list[str]:
    """The points' names, each with its kind, since a node and an event may share a name."""
    return [*(f"node {name}" for name in nodes), *(f"event {name}" for name in events)]


def tape_ends(nodes: Sequence[str], events: Sequence[str]) -> list[str]:
    """The points' names as a measured distance (`Tape`) gives them. An event with a node's name is "event:NAME"."""
    return [*nodes, *(f"event:{name}" if name in nodes else name for name in events)]


def point_rows(known: Known) -> list[Row]:
    rows = []
    for point in (*known.nodes, *known.events):
        row = {POINT: f"event {point.name}", **dict(zip(AXES, point.position, strict=False))}
        row[WITHIN_M] = point.tolerance_m
        if point.latitude is not None:
            row |= dict(zip(DEGREES, (point.latitude, point.longitude), strict=True))
        if known.north_up:
            row[NORTH_UP] = True
        if isinstance(point, KnownNode):
            row |= {POINT: f"node {point.name}", **dict(zip(ANGLES, point.angles_deg, strict=False))}
            row[WITHIN_DEG] = point.tolerance_deg if any(row.get(a) is not None for a in ANGLES) else None
        rows.append(row)
    return rows


def tape_rows(known: Known) -> list[Row]:
    return [
        {FROM: tape.first, TO: tape.second, METRES: tape.metres, WITHIN_M: tape.tolerance_m}
        for tape in known.tapes
    ]


def columns(rows: Sequence[Row]) -> dict[str, list[Any]]:
    """The rows as a table to show, without its empty columns."""
    headings = (POINT, FROM, TO, *DEGREES, *AXES, *ANGLES, METRES, WITHIN_M, WITHIN_DEG)
    table = {heading: [row.get(heading) for row in rows] for heading in headings}
    return {heading: cells for heading, cells in table.items() if any(cell is not None for cell in cells)}


def _values(row: Row, headings: Sequence[str]) -> tuple[float | None, ...]:
    values = [row.get(heading) for heading in headings]
    while values and values[-1] is None:
        values.pop()
    return tuple(values)


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def _point(row: Row, what: str) -> Known:
    kind, _, name = (row.get(POINT) or "").partition(" ")
    position, angles = _values(row, AXES), _values(row, ANGLES)
    if not name or not (position or angles or _values(row, DEGREES)):
        raise InputError(f"{what} is not used until it has a point, and a coordinate or an angle.")
    fields = {"name": name, "position": position, "tolerance_m": _or(row.get(WITHIN_M), TOLERANCE_M)}
    fields |= dict(zip(("latitude", "longitude"), map(row.get, DEGREES), strict=True))
    if kind == "node":
        fields |= {"angles_deg": angles, "tolerance_deg": _or(row.get(WITHIN_DEG), TOLERANCE_DEG)}
        return Known(nodes=(KnownNode.checked(fields, what),))
    if angles:
        raise InputError(f"{what} is not used, because an event has no heading. Empty its angles.")
    return Known(events=(KnownEvent.checked(fields, what),))


def _tape(row: Row, what: str) -> Known:
    if any(row.get(heading) is None for heading in (FROM, TO, METRES)):
        raise InputError(f"{what} is not used until it has both ends and a distance.")
    fields = {"first": row[FROM], "second": row[TO], "metres": row[METRES]}
    return Known(tapes=(Tape.checked(fields | {"tolerance_m": _or(row.get(WITHIN_M), TOLERANCE_M)}, what),))


def _subject(row: Row) -> tuple[str, ...]:
    """A key for what a row describes: its point, or the two ends of its distance in either order."""
    return tuple(sorted(str(row.get(heading) or "").strip().casefold() for heading in (POINT, FROM, TO)))


def _origin(row: Row) -> str:
    return row.get(FILE) or "the typed rows"


def _without_repeats(rows: Sequence[Row]) -> tuple[list[Row | None], list[str]]:
    """Where several sources give the same value, keep only the last source's. Repeats within one source are all kept.

    A source is an uploaded file, the typed rows or the sidebar. Returns the rows, with None for each row that lost all
    its values, and a message for each pair of sources that overlap.
    """
    stated: dict[tuple[tuple[str, ...], str], str] = {}
    repeats: dict[tuple[str, str], dict[str, None]] = {}
    kept: list[Row | None] = []
    for row in reversed(rows):
        given = [heading for heading in _QUANTITIES if row.get(heading) is not None]
        named = row.get(POINT) or (
            row.get(FROM) and row.get(TO) and f"the distance from {row[FROM]} to {row[TO]}"
        )
        outdated = []
        for heading in given if named else ():
            later = stated.setdefault((_subject(row), _QUANTITIES[heading]), _origin(row))
            if later != _origin(row):
                outdated.append(heading)
                repeats.setdefault((_origin(row), later), {})[str(named)] = None
        kept.append(None if given and outdated == given else {**row, **dict.fromkeys(outdated)})
    return kept[::-1], [
        f"Both {earlier} and {later} state {listed(list(names)[::-1])}. Only the values in {later} are used."
        for (earlier, later), names in repeats.items()
    ]


def known_of(points: Sequence[Row], tapes: Sequence[Row]) -> tuple[Known, list[str]]:
    """The `Known` that the complete rows give, and a message for each row or value that is not used."""
    parts, faults = [], []
    for given, read, table in ((points, _point, "points"), (tapes, _tape, "tapes")):
        rows, repeats = _without_repeats(given)
        faults += repeats
        for number, row in enumerate(rows, 1):
            if row and any(
                value is not None for heading, value in row.items() if heading not in (FILE, NORTH_UP)
            ):
                try:
                    parts.append(read(row, f"Row {number} of the {table}"))
                except InputError as error:
                    faults.append(str(error))
    kinds: dict[str, Any] = {
        kind: tuple(one for part in parts for one in getattr(part, kind))
        for kind in ("nodes", "events", "tapes")
    }
    return Known(**kinds, north_up=any(row.get(NORTH_UP) for row in points)), faults
