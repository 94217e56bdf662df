"""Columns of angles, and the checks that tell degrees from radians."""

import re

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.io.tables.angle_text import COMPASS, NOT_PLAIN, degrees
from raygeo_core.io.tables.headings import ANGLES, UNIT_NAMES, Column
from raygeo_core.io.tables.numbers import is_missing
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.types import Array

TURN = 6.3
"""A full turn in radians, rounded up so that a rounded 2π is still within it."""
RADIANS_IF_LIKELY = "rad if likely"
"""A `fallback` unit that reads angles as radians if they look like radians.
It serves files whose headings the user cannot easily change.
"""
_ENOUGH = 6
"""Angles look like radians if all are within ±2π, and at least this many different ones are not whole numbers."""
_SPELT_OUT = 2000
"""At most this many cells, spread evenly over a column, are searched for a spelling such as 12°30'.

If none of them has one, such a cell elsewhere in the column is refused as not a number.
"""
_NINES = (999, 999.9, 9999, 99999)
"""Devices write one of these values, with either sign, when they have no direction."""
_MINUTES = ("minutes", "minute", "mins", "min", "mm", "m", "'")
_SECONDS = ("seconds", "second", "secs", "sec", "ss", "s", '"')
_CONVENTION = re.compile(
    r"\b(from|zero|0|left|right|down\w*|below|negat\w+|revers\w+|invert\w+|north|south|zenith|nadir|deg|rad|gon)\b"
    "|uhrzeiger|horaire|horario|orario"
)
"""Matches words in a heading's remark, such as "from north", that may change what the angles mean."""


def read_angles(
    table: Table, columns: list[Column], fallback: str | None = None, *, announce: bool = False
) -> tuple[list[Array], list[str]]:
    """Each column in radians, and the unit it was written in.

    A column without a unit takes the one that the other columns share. Failing that, it is in degrees if a value is
    too large for radians, and otherwise in `fallback`. With `announce`, the table notes such an assumed unit.
    """
    written, stated = [], []
    for column in columns:
        _check_remark(table, column)
        values, unit = _as_written(table, column)
        written.append(_without_marks(table, column, values))
        stated.append(unit)
    if columns and not any(stated):
        stated = [table.stated_unit(ANGLES, "deg")] * len(columns)
    if columns and not any(stated) and ((written[0] > 361) & (written[0] <= 400)).sum() > 1:
        table.warn(
            f"{shown(columns[0].heading)} has no unit and was read as degrees, but runs past 360. Name it "
            f"{columns[0].renamed('gon')} if a full turn is 400, or {columns[0].renamed('deg')} if it is 360."
        )
    shared = set(filter(None, stated))
    large = any((np.abs(values) > TURN).any() for values in written)
    zero = not any(np.nan_to_num(values).any() for values in written)
    default = shared.pop() if len(shared) == 1 else "deg" if not shared and (large or zero) else fallback
    if default == RADIANS_IF_LIKELY:
        default = "rad" if look_like_radians(np.concatenate(written)) else None
    units = [unit or default for unit in stated]
    radians = []
    for column, values, unit in zip(columns, written, units, strict=True):
        if column.unit is None and np.nan_to_num(values).any() and unit in ANGLES and announce:
            table.infer(f"{shown(column.heading)} was read in {UNIT_NAMES[unit]}.")
        radians.append(values * (ANGLES[unit] if unit in ANGLES else table.scale(column, ANGLES)))
        for row in np.flatnonzero(np.abs(radians[-1]) > (TURN if unit == "rad" else 4 * np.pi)):
            fault = (
                f"is past 2π and looks like degrees. If they are, name the column {column.renamed('deg')}; if it "
                "does hold radians, wrap them to ±2π"
                if unit == "rad"
                else "is more than two turns. Correct it, or leave the cell empty if it is not known"
            )
            table.refuse(row, f"{shown(table.cells(column)[row])} under {shown(column.heading)} {fault}.")
    return radians, [str(unit) for unit in units]


def _check_remark(table: Table, column: Column) -> None:
    if _CONVENTION.search(column.remark):
        raise InputError(
            f"{table.name}, row {table.header_row}: {shown(column.heading)} has the remark {column.remark!r}, which "
            "RayGeo cannot apply. Convert the values to fit a plain heading: azimuths and yaws run counter-clockwise "
            "from +x (or clockwise with _cw), elevations up from the xy plane, and colatitudes down from +z."
        )
    if column.remark:
        table.warn(f"ignored the remark {column.remark!r} in {shown(column.heading)}.")


def _without_marks(table: Table, column: Column, values: Array) -> Array:
    """Replace a device's placeholders for "no direction" with NaN, if the column has at least two of them.

    Values such as 999 are placeholders.
    So is -1, if no other angle is negative and the others either pass 180 or are mostly fractional.
    """
    marks = np.isin(np.abs(values), _NINES)
    others = values[~marks & (values >= 0)]
    if others.size and ((values < 0) == (values == -1)).all():
        fine = (values == -1).sum() > 2 and (others % 1 > 0).mean() > 0.8
        marks |= (values == -1) & (fine or others.max() > 180)
    if marks.sum() < 2:
        return values
    table.warn(
        f"{values[marks][0]:g} under {shown(column.heading)} is taken as not measured, in {table.name_rows(marks)}."
    )
    return np.where(marks, np.nan, values)


def is_compass(table: Table, column: Column) -> bool:
    """Whether the cells are spelt like N45°E or SSW."""
    return bool(COMPASS.search(_sample(table.cells(column))))


def _sample(cells: list[str]) -> str:
    return "\n".join(cells[:: len(cells) // _SPELT_OUT + 1])


def _as_written(table: Table, column: Column) -> tuple[Array, str | None]:
    """The numbers of a column, and their unit if the heading or the cells give one."""
    if column.unit in ("grad", "grads"):
        raise InputError(
            f"{table.name}, row {table.header_row}: in {shown(column.heading)}, grad may mean degrees or gon. Name it "
            f"{column.renamed('deg')} if a full turn is 360, or {column.renamed('gon')} if it is 400."
        )
    sample = _sample(table.cells(column))
    if column.unit in (None, "deg", "dms") and (NOT_PLAIN.search(sample) or COMPASS.search(sample)):
        return _spelt_out(table, column), "deg"
    values = table.numbers(column)
    if column.unit == "ddmmss":
        return _unpacked(table, column, values), "deg"
    if column.unit == "dms":
        for row in np.flatnonzero(values % 1 > 0):
            table.refuse(
                row,
                f"{shown(table.cells(column)[row])} under {shown(column.heading)} could be decimal degrees, "
                "or degrees, minutes and seconds. Name the column "
                f"{column.renamed('ddmmss')} if 12.3045 means 12°30'45\", or {column.renamed('deg')} if it is decimal.",
            )
        return values, "deg"
    return values, column.unit or ("deg" if any(sign in sample for sign in "°º˚") else None)


def _spelt_out(table: Table, column: Column) -> Array:
    cells = table.cells(column)
    values = {cell: np.nan if is_missing(cell) else degrees(cell) for cell in dict.fromkeys(cells)}
    for cell in (cell for cell, value in values.items() if value is None):
        table.refuse(
            cells.index(cell),
            f"{shown(cell)} under {shown(column.heading)} is not an angle. Write it like -12.5 or 12°30'45\", with "
            "minutes and seconds under 60, or leave the cell empty if it is not known.",
        )
    return np.fromiter(map(values.__getitem__, cells), float, len(cells))


def _unpacked(table: Table, column: Column, values: Array) -> Array:
    """Decode angles from surveyors' calculators, which write 12°30'45" as 12.3045."""
    whole, rest = np.divmod((np.abs(values) * 1e4).round(6), 1e4)
    minutes, seconds = np.divmod(rest, 100)
    for row in np.flatnonzero((minutes >= 60) | (seconds > 60)):
        table.refuse(
            row,
            f"{shown(table.cells(column)[row])} under {shown(column.heading)} has 60 or more minutes or seconds. "
            f"Correct it, or name the column {column.renamed('deg')} if it is decimal.",
        )
    return np.copysign(whole + minutes / 60 + seconds / 3600, values)


def with_minutes(table: Table, column: Column, values: Array, roles: dict[Column, str]) -> Array:
    """Add to the degrees in `values` any minutes and seconds that stand in the two columns after `column`.

    Those columns have headings such as min and sec, or lat_m and lat_s. A minus in any part counts for the whole.
    """
    beside = {other.index - column.index: other for other in table.columns if other not in roles}
    minutes, seconds, highest = (
        beside[place] if place in beside and _names_part(beside[place], column, words) else None
        for place, words in ((1, _MINUTES), (2, _SECONDS), (2, ("max",)))
    )
    # A column "min" may hold a minimum.
    # It is read as minutes only if no "max" follows it, and either seconds follow it or the degrees are whole numbers.
    if not minutes or highest or (not seconds and np.nan_to_num(np.abs(values).round(9) % 1).any()):
        return values
    parts = [values]
    for part, name in ((minutes, "minutes"), (seconds, "seconds")):
        parts.append(np.nan_to_num(table.numbers(part)) if part else np.zeros(len(table)))
        for row in np.flatnonzero(np.abs(parts[-1]) > 60):
            table.refuse(row, f"the {name} of {shown(column.heading)} are over 60. Correct them.")
        if part and (empty := np.isnan(table.numbers(part)) & ~np.isnan(values)).any():
            table.warn(
                f"took the empty {name} under {shown(part.heading)} as 0, in {table.name_rows(empty)}."
            )
        if part:
            roles[part] = f"the {name} of {shown(column.heading)}"
    negative = np.signbit(values) | (np.min(parts[1:], axis=0) < 0)
    return np.where(negative, -1, 1) * ([1, 1 / 60, 1 / 3600] @ np.abs(parts))


def _names_part(other: Column, column: Column, words: tuple[str, ...]) -> bool:
    """Whether `other` is headed by one of `words`, alone or after `column`'s name or a short form of it: "lat_min"."""
    text = re.sub(
        r"[^a-z'\"]", "", other.heading.casefold().replace("′", "'").replace("″", '"').replace("''", '"')
    )
    stems = (text.removesuffix(word) for word in words if text.endswith(word))
    return any(column.key.startswith(stem) or stem.startswith(column.key) for stem in stems)


def look_like_radians(degrees: Array) -> bool:
    """Whether supposed degrees look like radians: all are within ±2π, and several different ones are fractional."""
    known = degrees[~np.isnan(degrees)]
    if (np.abs(known) > TURN).any():
        return False
    return len(np.unique(known[np.abs(known - np.round(known)) > 1e-9])) >= _ENOUGH
