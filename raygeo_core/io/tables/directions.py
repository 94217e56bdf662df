"""Reading directions as unit vectors, from columns of angles or of x, y and z in any convention."""

import re
from dataclasses import dataclass, replace

import numpy as np

from raygeo_core.errors import InputError, counted, listed
from raygeo_core.geometry.rotations import direction
from raygeo_core.io.tables.angles import (
    RADIANS_IF_LIKELY,
    is_compass,
    look_like_radians,
    read_angles,
    with_minutes,
)
from raygeo_core.io.tables.headings import ANGLES, UNIT_NAMES, Column
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.types import Array, Mask

AZIMUTH: tuple[str, ...] = ("azimuth", "azimuthangle", "azimut", "azim", "azi", "az", "azimuths")
AZIMUTH += tuple(prefix + key for prefix in ("doa", "aoa", "angle") for key in ("azimuth", "az"))
_FROM_NORTH = ("truebearing", "magneticbearing", "gridbearing", "bearingtrue", "bearingmagnetic")
_BEARING = ("bearing", "bearingangle", *_FROM_NORTH, "relativebearing")
_ANY_ANGLE = (
    *_BEARING,
    "doa",
    "doaangle",
    "aoa",
    "direction",
    "directionofarrival",
    "angleofarrival",
    "angle",
)
"""A column with one of these keys is taken as the azimuth when no column is called azimuth."""
_ELEVATION: tuple[str, ...] = ("elevation", "elevationangle", "elev", "ele", "el", "elevations", "élévation")
_ELEVATION += tuple(prefix + key for prefix in ("doa", "aoa", "angle") for key in ("elevation", "el"))
_COLATITUDE = ("colatitude", "colat", "zenith", "zenithangle", "polarangle")
_VECTOR = {axis: tuple(part + axis for part in ("", "dir", "direction", "doa", "u", "d")) for axis in "xyz"}
_PIXELS = (
    ("u", "v"),
    ("px", "py"),
    ("col", "row"),
    ("pixelx", "pixely"),
    ("pixelu", "pixelv"),
    ("imagex", "imagey"),
)

ANGLE_KEYS = (*AZIMUTH, *_ANY_ANGLE)
DIRECTION_KEYS = (*ANGLE_KEYS, *_ELEVATION, *_COLATITUDE, *(key for keys in _VECTOR.values() for key in keys))

_UNIT_LENGTH = 0.02
"""A vector counts as a unit vector if its length is within this of 1, which allows for rounding."""
_PIXEL_SIZE = 30.0
"""Vectors whose median length is above this may be pixels of an image. Few offsets in metres are so long."""
_FEWEST_PIXELS = 4
_FROM_POLE = re.compile(r"(down )?from (the )?(zenith|vertical|z|z axis)")
_CLOCKWISE = re.compile(r"(?i)(?<!counter)(?<!counter[ -])(?<!anti)(?<!anti[ -])clockwise|\bcw\b|\bcompass\b")
_ANGLE_WORD = re.compile(
    r"(?i)(?<![a-z])(altitude|alt|tilt|pitch|vert|vertical|phi|dip|polar|angle|[φϕθ])(?![a-z])"
)
_NO_DIRECTION = re.compile(
    r"(?i)(?<![a-z])(temp|temperature|std|stdev|sigma|err|error|lat|latitude|lon|longitude)(?![a-z])"
)
"""A column of degrees whose heading has one of these words is not part of a direction."""
_RAYS = (
    "Turn each pixel (u, v) into a ray with the camera's focal lengths fx, fy and principal point cx, cy, all in "
    "pixels, and give the columns x = 1, y = (cx - u) / fx and z = (cy - v) / fy."
)


@dataclass(frozen=True, eq=False)
class ParsedDirections:
    vectors: Array
    """(rows, 2 or 3) unit vectors, NaN where nothing was measured."""
    partial: Mask
    """The rows in which only some of the cells are filled."""
    convention: str
    """How the columns were understood, as part of a sentence."""
    azimuths: str = "local"
    """A label for the table's azimuth convention: "local", "north" or "bearing". See `Measurements.azimuths`."""


def read_directions(
    table: Table, roles: dict[Column, str], clockwise: bool = False, fallback: str | None = None
) -> ParsedDirections:
    """Read the directions, and record in `roles` what each column was used for.

    `clockwise` is true if the user says that the azimuths run clockwise.
    `fallback` is the unit to assume if neither the headings nor the values show one.
    """
    loose = table.find(*_ANY_ANGLE) if not table.find(*AZIMUTH) else None
    if table.find(*AZIMUTH) or (loose and not holds_unit_vectors(table)):
        return _from_angles(table, roles, clockwise, fallback)
    if table.find(*_VECTOR["x"]):
        return _from_vectors(table, roles, clockwise)
    for keys in _PIXELS:
        if all(found := [table.find(key) for key in keys]):
            raise _pixel_error(table, [column for column in found if column])
    table.check_header()
    raise InputError(
        f"{table.name} has no column azimuth_deg. Its header (row {table.header_row}) has "
        f"{listed((shown(column.heading) for column in table.columns), 8)}. If one holds azimuths in degrees, name it "
        "azimuth_deg if they run counter-clockwise, or azimuth_cw_deg if they run clockwise."
    )


def warn_of_unused_angles(table: Table, roles: dict[Column, str], dim: int) -> None:
    """Warn of columns of angles that were not used, because one may be an elevation under another name."""
    used = {column.index for column in roles}
    unused = [
        shown(column.heading)
        for column in table.columns
        if column.index not in used
        and (column.unit in ANGLES or (column.unit is None and _ANGLE_WORD.search(column.heading)))
        and not _NO_DIRECTION.search(column.heading)
    ]
    if unused:
        cure = (
            ", so the problem is 2D. If that is the angle up from the xy plane, name it elevation_deg. If it runs "
            "down from +z, name it colatitude_deg. Otherwise remove it"
            if dim == 2
            else ". Check that the right columns were used, and remove the others"
        )
        table.warn(f"did not use the angles under {listed(unused)}{cure}.")


def holds_unit_vectors(table: Table) -> bool:
    """Whether there are columns x, y and perhaps z, whose rows have length 1 or 0."""
    try:
        columns = [column for keys in _VECTOR.values() if (column := table.find(*keys))]
        lengths = np.sqrt(np.nansum([table.numbers(column) ** 2 for column in columns], axis=0))
    except InputError:
        return False
    return len(columns) > 1 and bool(
        lengths.any() and (np.abs(lengths[lengths > 0] - 1) <= _UNIT_LENGTH).all()
    )


def _from_angles(
    table: Table, roles: dict[Column, str], clockwise: bool, fallback: str | None
) -> ParsedDirections:
    azimuth = table.require(*ANGLE_KEYS)
    vertical = table.find(*_ELEVATION, *_COLATITUDE)
    for column in [] if vertical else table.columns:
        if any(word in column.key for word in ("elev", "colat", "inclination")) or column.key == "theta":
            raise InputError(
                f"{table.name}, row {table.header_row}: it is unclear whether {shown(column.heading)} is the "
                "elevation. Name it elevation_deg if it is measured up from the xy plane, or colatitude_deg if down "
                "from +z (or _rad), or remove it to work in 2D."
            )
    if vertical and _FROM_POLE.fullmatch(vertical.remark):
        vertical = replace(vertical, key="colatitude", remark="")
    elif vertical and _FROM_POLE.fullmatch(vertical.unit or ""):
        vertical = replace(vertical, key="colatitude", unit=None)
    columns = [azimuth, vertical] if vertical else [azimuth]
    angles, units = read_angles(table, columns, fallback)
    in_degrees = [np.degrees(values) for values, unit in zip(angles, units, strict=True) if unit == "deg"]
    if units[0] == "deg" and fallback != "deg" and look_like_radians(np.concatenate(in_degrees)):
        row = np.abs(np.nan_to_num(angles[0])).argmax()
        table.refuse(
            row,
            f"{shown(table.cells(azimuth)[row])} is the largest value under {shown(azimuth.heading)}, so the "
            f"angles look like radians. If they are, name the column {azimuth.renamed('rad')} (and likewise the "
            "elevation); if they are degrees, add 360 to one azimuth.",
        )
    for place, column in enumerate(columns):
        if units[place] == "deg":
            angles[place] = np.radians(with_minutes(table, column, np.degrees(angles[place]), roles))
    roles[azimuth] = f"the azimuth in {UNIT_NAMES[units[0]]}"
    sign, sense, kind = _sense(table, azimuth, clockwise)
    convention = f"azimuths in {UNIT_NAMES[units[0]]}, {sense}"
    if vertical is None or _is_empty(table, vertical, angles[1]):
        return ParsedDirections(
            direction(sign * angles[0]), np.zeros(len(table), dtype=bool), f"{convention}, in 2D", kind
        )

    from_pole = vertical.key in _COLATITUDE
    elevation = np.pi / 2 - angles[1] if from_pole else angles[1]
    kinds, ways = ("elevation", "colatitude"), ("up from the xy plane", "down from +z")
    for row in np.flatnonzero(np.abs(elevation) > np.pi / 2 + (1e-3 if units[1] == "rad" else 1e-9)):
        spans = {
            "deg": ("-90 to 90", "0 to 180"),
            "rad": ("-π/2 to π/2", "0 to π"),
            "gon": ("-100 to 100", "0 to 200"),
        }
        table.refuse(
            row,
            f"the {kinds[from_pole]} {shown(table.cells(vertical)[row])} is outside {spans[units[1]][from_pole]}. "
            f"Correct it, or name the column {kinds[not from_pole]}_{units[1]} if it is measured "
            f"{ways[not from_pole]}.",
        )
    roles[vertical] = f"the {kinds[from_pole]} in {UNIT_NAMES[units[1]]}"
    zeros = (angles[0] == 0) & (angles[1] == 0)
    if (
        zeros.sum() > 2
        and (angles[1][~zeros] == 0).sum() < zeros.sum() / 2 < (~zeros).sum()
        and fallback != RADIANS_IF_LIKELY
    ):
        table.warn(
            f"both angles are 0 in {table.name_rows(zeros)}, which was read as a direction. If it means that nothing "
            "was measured, empty those cells."
        )
    partial = np.isnan(angles[0]) != np.isnan(elevation)
    vectors = np.where(partial[:, None], np.nan, direction(sign * angles[0], elevation))
    return ParsedDirections(
        vectors,
        partial,
        f"{convention}; {kinds[from_pole]}s in {UNIT_NAMES[units[1]]}, {ways[from_pole]}",
        kind,
    )


def _sense(table: Table, column: Column, clockwise: bool) -> tuple[int, str, str]:
    """The sign that makes the azimuths counter-clockwise, a phrase for the user, and the convention's label."""
    compass = is_compass(table, column)
    if column.clockwise is False and (clockwise or compass):
        other = "its cells are compass bearings" if compass else "the azimuths were said to run clockwise"
        raise InputError(
            f"{table.name}, row {table.header_row}: {shown(column.heading)} says counter-clockwise, but {other}. "
            "Remove whichever is wrong."
        )
    if compass or column.from_north or column.key in _FROM_NORTH:
        sign = 1 if column.clockwise is False else -1
        return sign, f"{'counter-' * (sign > 0)}clockwise from north, which is each node's +x", "north"
    if column.clockwise is None and not clockwise and column.key in _BEARING:
        return -1, f"clockwise as on a compass (name the column {column.key}_ccw if they are not)", "bearing"
    if column.clockwise or clockwise:
        return -1, "clockwise from each node's +x", "local"
    if column.clockwise is None and (said := _CLOCKWISE.search(table.title)):
        table.warn(
            f"its title says {said[0]!r}, but {shown(column.heading)} was read as counter-clockwise. Add _cw or _ccw "
            "to that heading."
        )
    return 1, "counter-clockwise from each node's +x", "local"


def _from_vectors(table: Table, roles: dict[Column, str], clockwise: bool) -> ParsedDirections:
    values = {column: table.numbers(column) for column in (table.require(*_VECTOR[axis]) for axis in "xy")}
    if (z := table.find(*_VECTOR["z"])) and not _is_empty(table, z, heights := table.numbers(z)):
        values[z] = heights
    roles.update({column: f"the direction's {column.key[-1]}" for column in values})
    parts = np.stack(list(values.values()), axis=1)
    lengths = np.linalg.norm(parts, axis=1)
    if (idle := lengths < 1e-12).any():
        table.note(f"a direction of length 0 is taken as not measured, in {counted(int(idle.sum()), 'row')}.")
        parts[idle] = lengths[idle] = np.nan
    _check_not_pixels(table, list(values), parts[~np.isnan(lengths)])
    if scaled := int((np.abs(lengths - 1) > _UNIT_LENGTH).sum()):
        table.note(f"scaled {counted(scaled, 'direction')} to length 1.")
    if clockwise:
        parts[:, 1] *= -1
    hand = "with y reversed, since they run clockwise" if clockwise else "right-handed"
    convention = f"direction vectors ({', '.join('xyz'[: len(values)])}) in each node's frame, {hand}"
    return ParsedDirections(
        parts / lengths[:, None], np.isnan(lengths) & ~np.isnan(parts).all(axis=1), convention
    )


def _check_not_pixels(table: Table, columns: list[Column], parts: Array) -> None:
    if any(column.unit == "px" for column in columns):
        raise _pixel_error(table, columns[:2])
    if len(parts) < _FEWEST_PIXELS or any(column.unit for column in columns):
        return
    if parts.shape[1] == 3 and not np.isin(parts[:, 2], (0, 1)).all():
        return
    lengths = np.linalg.norm(parts[:, :2], axis=1)
    large, in_one_quadrant = np.median(lengths) > _PIXEL_SIZE, (parts[:, :2] >= 0).all(axis=1).mean() > 0.9
    if np.ptp(lengths) <= 2 * _UNIT_LENGTH * lengths.max():
        return
    if large and in_one_quadrant:
        raise _pixel_error(
            table, columns[:2], " If they are offsets from the node, put their unit in the headings."
        )
    if large or (in_one_quadrant and parts[:, :2].max() <= 1 and parts.shape[1] == 2):
        table.warn(
            f"x and y were read as directions, but may be pixels or other places in an image. If so: {_RAYS}"
        )


def _pixel_error(table: Table, columns: list[Column], otherwise: str = "") -> InputError:
    headings = listed(shown(column.heading) for column in columns)
    return InputError(
        f"{table.name}: {headings} look like pixels, which are not directions. {_RAYS}{otherwise}"
    )


def _is_empty(table: Table, column: Column, values: Array) -> bool:
    empty = bool(np.isnan(values).all())
    if empty:
        table.warn(f"{shown(column.heading)} has no values, so the DoAs are taken as 2D.")
    return empty
