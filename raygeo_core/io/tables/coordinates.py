"""Columns of latitude and longitude, as receivers and maps write them."""

import re
from dataclasses import replace

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.io.tables.angle_text import degrees
from raygeo_core.io.tables.angles import with_minutes
from raygeo_core.io.tables.headings import Column
from raygeo_core.io.tables.numbers import is_missing
from raygeo_core.io.tables.places import ALTITUDE, PLACE_KEYS
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.types import Array, Mask


def _keys(words: str, sides: str) -> tuple[str, ...]:
    """The keys of headings such as "Lat", "gps_lat", "Latitude N" and "lat_wgs84"."""
    prefixes, suffixes = (
        ("", "gps", "gnss", "decimal", "wgs84"),
        ("", "dd", "d", "wgs84", "decimal", *sides.split()),
    )
    return tuple(before + word + after for after in suffixes for before in prefixes for word in words.split())


COORDINATES = {
    "latitude": _keys("latitude lat", "n north south"),
    "longitude": _keys("longitude lon long lng", "e w east west"),
}
_SIDES = {"latitude": ("north", "south"), "longitude": ("east", "west")}
"""For each coordinate, its positive hemisphere and then its negative one."""
_LIMITS = {"latitude": 90, "longitude": 360}
_HARMLESS = {"deg", "degree", "degrees", "decimal", "dd", "dms", "wgs", "84", "wgs84", "epsg", "4326", "gps"}
"""Words that may stand in a heading's brackets and change nothing."""
_SIDE_HEADING = re.compile(r"^(ns|ew|northsouth|eastwest|lat|lon|gpsl|hem)")
_MINUTES = re.compile(r"\s*([0-5]?\d([.,]\d*)?)?\s*")
_METRES_PER_DEGREE = 111e3
_ROUNDINGS = (1 / 3600, 1e-4, 1 / 36_000, 1e-5, 1 / 360_000, 1e-6)
"""The steps in degrees to which coordinates may be rounded, the coarsest first. The next, 1e-7, is only 1 cm."""


def read_coordinates(table: Table, roles: dict[Column, str]) -> dict[str, Array]:
    """The latitudes and longitudes in signed degrees, or an empty dict if the table has neither."""
    columns = {name: column for name, keys in COORDINATES.items() if (column := _degrees_column(table, keys))}
    if len(columns) == 1:
        (found,), (lacking,) = columns.values(), COORDINATES.keys() - columns.keys()
        raise InputError(
            f"{table.name}, row {table.header_row}: {shown(found.heading)} needs a column {lacking} beside it. "
            f"Give the column of {lacking}s the heading {lacking}."
        )
    roles.update({column: f"the {name}" for name, column in columns.items()})
    return {name: _signed_degrees(table, column, name, roles) for name, column in columns.items()}


def _degrees_column(table: Table, keys: tuple[str, ...]) -> Column | None:
    """Find a column of degrees. After lat_d, the headings lat_m and lat_s mean minutes and seconds, not units."""
    found = [column for column in table.columns if column.key in keys]
    return table.view(found[:1] + [one for one in found[1:] if one.unit not in ("m", "mm", "s")]).find(*keys)


def rounding_metres(values: Array) -> float:
    """The standard deviation in metres that rounding added to these degrees, from the coarsest step that fits all."""
    given = values[~np.isnan(values)]
    for step in _ROUNDINGS:
        if (np.abs(given / step - np.round(given / step)) * step < 1e-11).all():
            return round(step * _METRES_PER_DEGREE / 12**0.5, 3)
    return 0.0


def without_fix(table: Table, latitudes: Array, longitudes: Array) -> Mask:
    """The rows in which a receiver wrote 0, 0 because it had no fix. The table warns of them."""
    zero = (latitudes == 0) & (longitudes == 0)
    near = ~zero & (np.hypot(latitudes, longitudes) < 1)
    if near.any() or not zero.any():  # the site really lies near 0, 0
        return np.zeros_like(zero)
    table.warn(
        f"left out the position in {table.name_rows(zero)}. A receiver writes latitude 0 and longitude 0 when it has "
        "no fix. Measure that point again."
    )
    return zero


def _signed_degrees(table: Table, column: Column, name: str, roles: dict[Column, str]) -> Array:
    """Read a column of latitudes or longitudes as degrees, with south and west negative.

    The hemisphere may be given by a sign, or by a letter in the cell, in the heading or in a column of its own.
    """
    positive, negative = _SIDES[name]
    letters = (positive[0] + negative[0]).upper()
    words = set(re.findall(r"[a-z]+|\d+", column.heading.casefold()))
    said = set(re.findall(r"[^\W_]+", f"{column.unit or ''} {column.remark}"))
    packed, radians = "ddmm" in said or "dddmm" in said, column.unit == "rad"
    if (
        unknown := said
        - _HARMLESS
        - {"ddmm", "dddmm", "mm", "mmm", "mmmm", "rad", *letters.lower(), *_SIDES[name]}
    ):
        raise InputError(
            f"{table.name}, row {table.header_row}: {shown(column.heading)} says {min(unknown)!r}, which RayGeo "
            f"cannot apply. Give WGS 84 degrees under the heading {name}."
        )
    cells = table.cells(column)
    marks = [
        found[0] if (found := re.search(f"^[{letters}]|[{letters}]$", cell.strip())) else "" for cell in cells
    ]
    if any(marks) or any(re.search(r"\d\s*[°º˚d: ]\s*\d", cell) for cell in cells):
        values = np.array([_spelt_out(table, column, row, cell, letters) for row, cell in enumerate(cells)])
    else:
        values = table.numbers(replace(column, unit="rad" if radians else "deg"))
    if packed:
        whole, minutes = np.divmod(np.abs(values), 100)
        values = np.copysign(whole + minutes / 60, values)
    values = np.degrees(values) if radians else with_minutes(table, column, values, roles)
    last = max(
        other.index
        for other, role in roles.items()
        if other == column or role.endswith(shown(column.heading))
    )
    _check_no_parts_left(table, column, values, last, roles)
    for row in np.flatnonzero(np.abs(values) > _LIMITS[name]):
        table.refuse(
            row,
            f"{shown(cells[row])} under {shown(column.heading)} is not a {name} in degrees. Check that latitude and "
            f"longitude are not swapped. If 4718.5 means 47° 18.5', name the column {name} (ddmm). If the values are "
            "metres, name the columns easting and northing.",
        )
    sides = _side_column(table, column, letters, last, roles)
    marks = [own or beside for own, beside in zip(marks, sides, strict=True)]
    headed = words & {negative, negative[0]} and not words & {positive, positive[0]}
    reversed_rows = np.array([mark == letters[1] if mark else bool(headed) for mark in marks])
    return np.where(reversed_rows, -np.abs(values), values)


def _spelt_out(table: Table, column: Column, row: int, cell: str, letters: str) -> float:
    value = np.nan if is_missing(cell) else degrees(cell.strip().strip(letters))
    if value is None:
        table.refuse(
            row,
            f"{shown(cell)} under {shown(column.heading)} is not an angle. Write it like -47.30861 or "
            f"47°18'31.0\"{letters[1]}.",
        )
    return value


def _check_no_parts_left(
    table: Table, column: Column, values: Array, last: int, roles: dict[Column, str]
) -> None:
    """Refuse a column of whole degrees if an unrecognised column next to it, or named like it, may hold the minutes."""
    if np.nan_to_num(values % 1).any():
        return
    for other in _unexplained(table, roles):
        related = other.index == last + 1 or other.key.startswith(column.key[:3])
        if related and all(map(_MINUTES.fullmatch, table.cells(other))):
            raise InputError(
                f"{table.name}, row {table.header_row}: {shown(column.heading)} has only whole degrees, and "
                f"{shown(other.heading)} may be their minutes. If so, name the columns after it {column.key}_min and "
                f"{column.key}_sec. If not, give the degrees with their decimals."
            )


def _unexplained(table: Table, roles: dict[Column, str]) -> list[Column]:
    """The columns that have no role yet, and no heading that would give them one."""
    others = [*table.columns, *table.unheaded()]
    return [other for other in others if other not in roles and other.key not in (*PLACE_KEYS, *ALTITUDE)]


def _side_column(
    table: Table, column: Column, letters: str, last: int, roles: dict[Column, str]
) -> list[str]:
    """Each row's hemisphere letter (N, S, E or W) from a separate column, or "".
    `last` is the index of the coordinate's last column.

    A column of such letters counts if it stands beside the coordinate, or has a heading such as "N/S".
    """
    signed = any(re.search(f"[-−{letters}]", cell) for cell in table.cells(column))
    for other in sorted(_unexplained(table, roles), key=lambda other: abs(other.index - last - 0.75)):
        cells = [_side_letters(cell) for cell in table.cells(other)]
        filled = set(cells) - {""}
        headed = _SIDE_HEADING.search(re.sub("[^a-z]", "", other.heading.casefold()))
        beside = other.index in (last + 1, column.index - 1)
        if filled and filled <= set(letters) and (headed or beside):
            roles[other] = f"the side of {shown(column.heading)}"
            for row in (
                np.flatnonzero([not cell for cell in cells]) if letters[1] in filled and not signed else ()
            ):
                if not is_missing(table.cells(column)[row]):
                    table.refuse(
                        row,
                        f"the side under {shown(other.heading)} is missing. Write {' or '.join(letters)}.",
                    )
            if not headed:
                table.infer(
                    f"took the letters under {shown(other.heading)} as the side of {shown(column.heading)}."
                )
            return cells
        # A bare O is west in French and Spanish, and east in German.
        unclear = filled in ({letters[1]}, {"SW"}, {"SE"}, {"NW"}) or (filled == {"O"} and letters == "EW")
        if unclear and set(filled.pop()) & {letters[1], "O"} and not signed:
            raise InputError(
                f"{table.name}, row {table.header_row}: it is unclear whether the letters under "
                f"{shown(other.heading)} give the side of {shown(column.heading)}. If they do, write south and west "
                "with a minus. Then remove that column."
            )
    return [""] * len(table)


def _side_letters(cell: str) -> str:
    """Reduce a cell such as "s", "South" or "S / W" to "S" or "SW". Any other text comes back in capitals."""
    return re.sub(
        r"(?<=[NS])O(RTH|UTH)|(?<=[EW])[AE]ST|[\s/,.°]", "", "" if is_missing(cell) else cell.upper()
    )
