"""Reading columns of positions and orientations, for both the truth tables and the table of what is known."""

import re

import numpy as np

from raygeo_core.errors import InputError, listed
from raygeo_core.io.tables.angles import is_compass, read_angles
from raygeo_core.io.tables.headings import EVENT, LENGTHS, NODE, UNIT_NAMES, Column
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.limits import MAX_ROOM_SIDE
from raygeo_core.types import Array

_AXIS = ("{}", "pos{}", "{}pos", "position{}", "{}position", "{}coord", "{}coordinate")
_EAST, _NORTH = (
    (f"{side}ing", side, f"utm{side}ing", f"utm{side}", f"utm{side[0]}", f"utm{axis}", axis + side)
    for side, axis in (("east", "x"), ("north", "y"))
)
AXES = {
    "x": (*(form.format("x") for form in _AXIS), *_EAST),
    "y": (*(form.format("y") for form in _AXIS), *_NORTH),
    "z": (*(form.format("z") for form in _AXIS), "height"),
}
TURNS = {"yaw": ("yaw", "heading", "bearing"), "pitch": ("pitch",), "roll": ("roll",)}
"""The keys that the heading of each angle's column may have, the best first."""

MAP_AXES = (*_EAST, *_NORTH)
ALTITUDE = ("altitude", "alt", "elevation", "elev", "ele", "ellipsoidalheight", "ellipsoidheight")
"""Headings that may mean a height or an angle. A unit of length, or a map's table with no azimuths, means a height."""
_HEIGHTS = ("height", *ALTITUDE)
_ALONG_AXES = {key for keys in AXES.values() for key in keys}.difference(_HEIGHTS)
_FIELD = 1000.0
"""Unitless lengths that span less than this and have decimals are accepted as metres without a warning.

Centimetres and millimetres would be written as whole numbers.
"""
_FAR_ORIGIN = 10.0
"""Coordinates that all exceed this many times their span are taken to come from a map, whose origin is far away."""
_ON_A_MAP = 1e5
"""A coordinate of more than this many metres comes from a map projection."""
_WEB_MERCATOR = re.compile(r"(?i)(web|pseudo|spherical)[\W_]*mercator|(?<![\d.])(3857|900913)(?![\d.])")
PLACE_KEYS = (*NODE, *EVENT, *(key for keys in (*AXES.values(), *TURNS.values()) for key in keys))


def read_lengths(table: Table, columns: list[Column], *, outdoors: bool = False) -> list[Array]:
    """Read columns of lengths in metres.

    A column without a unit takes the one in the table's title or "unit" column, else that of another of `columns`, else
    metres. `outdoors` turns off the warning that large values may be centimetres or millimetres.
    """
    bare = [column for column in columns if not column.unit and not np.isnan(table.numbers(column)).all()]
    donor = next((column for column in columns if column.unit in LENGTHS), None)
    stated = table.stated_unit(LENGTHS, "m") if bare else None
    default = stated or (donor.unit if donor else "m")
    if bare and donor and not stated and default != "m":
        if any(column.key not in _ALONG_AXES for column in (donor, *bare)):
            raise InputError(
                f"{table.name}, row {table.header_row}: {shown(bare[0].heading)} has no unit, but "
                f"{shown(donor.heading)} has one. Name it {bare[0].renamed('m')} or {bare[0].renamed(str(default))}, "
                "whichever it holds, and do the same for the other columns."
            )
        if donor.key in AXES["z"]:
            table.warn(f"took {shown(bare[0].heading)} to be in {default}, like {shown(donor.heading)}.")
    lengths = [table.scale(column, LENGTHS, default) * table.numbers(column) for column in columns]
    if bare:
        table.infer(f"read {listed(shown(column.heading) for column in bare)} in {UNIT_NAMES[str(default)]}.")
    _check_projection(table, dict(zip(columns, lengths, strict=True)))
    if not (stated or donor or outdoors or any(column.key in MAP_AXES for column in columns)):
        _doubt_metres(
            table, {column: values for column, values in zip(columns, lengths, strict=True) if column in bare}
        )
    return lengths


def _check_projection(table: Table, lengths: dict[Column, Array]) -> None:
    """Check for coordinates in Web Mercator, which stretches the ground by 1/cos(latitude).

    Its numbers look like those of any other map.
    """
    flat = (values for column, values in lengths.items() if column.key in (*AXES["x"], *AXES["y"]))
    if not any((np.abs(values) > _ON_A_MAP).any() for values in flat):
        return
    cure = "Export the points as latitude and longitude, or in UTM."
    texts = [table.title, *(column.heading for column in table.columns)]
    if system := table.find("crs", "epsg", "srid", "srs", "projection"):
        texts += table.cells(system)[:1]
    if said := _WEB_MERCATOR.search(" ".join(texts)):
        raise InputError(
            f"{table.name} says {said[0]!r}, and Web Mercator's metres are not ground metres. {cure}"
        )
    table.infer(
        "took the map's lengths as lengths on the ground, as in UTM. Those of Web Mercator, which web maps use, are "
        "too long: give latitude and longitude instead."
    )


def _doubt_metres(table: Table, bare: dict[Column, Array]) -> None:
    """Warn of lengths with no unit that look like a room in centimetres or millimetres."""
    for column, values in bare.items():
        given = values[~np.isnan(values)]
        size = np.ptp(given) if column.key in (*_ALONG_AXES, *_HEIGHTS) else given.max()
        outdoors = np.abs(given).min() > _FAR_ORIGIN * size or (size < _FIELD and (given % 1).any())
        if size > MAX_ROOM_SIDE and not outdoors:
            table.warn(
                f"{shown(column.heading)} has no unit and was read as metres, which makes it span {size:,.0f} m. "
                f"Name it {column.renamed('cm')}, {column.renamed('mm')} or {column.renamed('m')}, whichever it holds."
            )
            return


def read_turns(table: Table, columns: list[Column]) -> list[Array]:
    """Read columns of yaw, pitch or roll as counter-clockwise radians.

    A compass bearing is converted with north as +y.
    """
    turns = []
    for column, angles in zip(columns, read_angles(table, columns, announce=True)[0], strict=True):
        compass, clockwise = _sense(table, column)
        if compass or clockwise:
            table.note(f"{sense_of_turn(table, column)}.")
        turns.append(np.pi / 2 * compass + (-angles if clockwise else angles))
    return turns


def sense_of_turn(table: Table, column: Column) -> str:
    """How a column of yaws is read, as part of a sentence."""
    compass, clockwise = _sense(table, column)
    start = "+y, which is north" if compass else "+x"
    return f"{shown(column.heading)} runs {'' if clockwise else 'counter-'}clockwise from {start}"


def _sense(table: Table, column: Column) -> tuple[bool, bool]:
    """Whether the angles start at north, and whether they run clockwise."""
    compass = column.from_north or column.key == "bearing" or is_compass(table, column)
    return compass, compass if column.clockwise is None else column.clockwise
