"""A column of arrival times, kept to its last digit even where the times are as large as seconds since 1970."""

import math
import re
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.io.tables.headings import TIMES, Column
from raygeo_core.io.tables.numbers import plain_signs
from raygeo_core.io.tables.sample_rate import sample_rate
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.io.tables.times import TIMES_OF_DAY, read_times
from raygeo_core.types import Array

_EXACT_BELOW = 1e3
"""A float holds a time below this many seconds to a fraction of a picosecond, so no digits are lost."""
_MOST_LOST = 2e-6
"""Storing any date as a float changes it by less than this many seconds."""
_SECONDS_OF_CLOCK = re.compile(r"\d:\d\d?:\d\d?([.,]\d+)")


class ParsedArrivals(NamedTuple):
    """Arrival times, each of which is `seconds + rest`.

    To keep every digit, subtract two `seconds` first, and then add the difference of their `rest`.
    """

    seconds: Array
    rest: Array
    """The last digits of each time, which the float in `seconds` is too coarse to hold."""
    unit: str
    """How the cells were understood, in a few words for a message."""
    guessed: bool
    """Whether the table gave no unit, so that seconds were assumed."""
    of_day: bool = False
    """Whether these are times of day, which start again at midnight."""


def read_arrival_times(table: Table, column: Column, roles: dict[Column, str]) -> ParsedArrivals:
    """Read a column of arrival times, given in a unit of time, in samples at a stated rate, or as timestamps."""
    if re.search(r"(?i)(?<![a-z])(sample|frame)s?(?![a-z])", column.heading):
        rate = sample_rate(table, column)
        unit, seconds = f"samples at {rate:.9g} Hz", table.numbers(replace(column, unit="samples")) / rate
        roles[column] = f"the arrival time, in {unit}"
        return ParsedArrivals(seconds, np.zeros(len(table)), unit, False)
    if column.unit is None:
        column = replace(column, unit=table.stated_unit(TIMES, "s"))
    used: dict[Column, str] = {}
    times = read_times(table, column, used)
    seconds = times.values
    if not times.in_seconds and np.nan_to_num(seconds).any():
        raise InputError(
            f"{table.name}, row {table.header_row}: {shown(column.heading)} has whole numbers and no unit. Add the "
            "unit to the heading: (ms), (us), (ns), or (samples at 48 kHz)."
        )
    for found, role in used.items():
        original = next(one for one in table.columns if one.index == found.index)
        roles[original] = role.replace("the time", "the arrival time")
    guessed = column.unit is None and not times.wall_clock and ":" not in "".join(table.cells(column)[:100])
    rest = _lost_digits(table.cells(column), seconds)
    return ParsedArrivals(seconds, rest, times.description, guessed, times.description == TIMES_OF_DAY)


def _lost_digits(cells: list[str], seconds: Array) -> Array:
    """The part of each written time that was lost when it was rounded to a float."""
    fractions = np.full(len(cells), np.nan)
    for row in np.flatnonzero(np.abs(seconds) >= _EXACT_BELOW).tolist():
        fractions[row] = _written_fraction(cells[row], seconds[row])
    lost = (fractions - seconds % 1 + 0.5) % 1 - 0.5
    return np.where(np.abs(lost) < _MOST_LOST, lost, 0.0)


def _written_fraction(cell: str, seconds: float) -> float:
    clock = _SECONDS_OF_CLOCK.search(cell)
    text = clock[1] if clock else plain_signs(cell, None).strip().lstrip("'").rstrip("munsµ ")
    try:
        number = Decimal(text.replace(",", "."))
        power = 0 if clock else round(math.log10(abs(seconds / float(number))))
        return float(number.scaleb(power) % 1)
    except (InvalidOperation, ArithmeticError, ValueError):
        return math.nan
