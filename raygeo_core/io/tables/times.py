"""A column of times: seconds or another unit, an epoch, dates and clock times, or a count of frames."""

import re
import warnings
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from raygeo_core.io.tables.headings import TIMES, UNIT_NAMES, Column, with_suffixes
from raygeo_core.io.tables.numbers import as_floats, is_missing
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.types import Array

_FRAMES = (*with_suffixes("frame"), "frames", "framecount", "hop", "tick", "ticks", "samples")
TIME = (
    *("time", "eventtime", "timestamp", "datetime", "t", "ts", "stamp", "epoch", "unixtime", "epochtime"),
    *("timeutc", "timestamputc", "utc", "elapsed", "elapsedtime", "unix", "unixtimestamp", "timestampunix"),
    *("uptime", "createdat", "seconds", "second", "secs", "sec", "millis", "ms", "date"),
    *_FRAMES,
)
_SECONDS = ("seconds", "second", "secs", "sec")
_FRACTIONS = {
    "nanosec": 1e-9,
    "nsecs": 1e-9,
    "nsec": 1e-9,
    "usec": 1e-6,
    "msec": 1e-3,
    "ms": 1e-3,
    "millis": 1e-3,
}
"""The keys of columns that may hold the fraction of a second, as in ROS's stamps, each with its unit in seconds."""

TIMES_OF_DAY = "times of day"

_EPOCH = (3e8, 5e9)
"""A number in this range may be seconds since 1970. The range covers the years 1979 to 2128."""
_SPREADSHEET_DAYS = (30_000, 70_000)
_DAY = 86_400.0
_STOPWATCH = 600.0
"""Clock times that start within this many seconds of 0:00 come from a stopwatch, and are not the time of day."""
_CLOCK = re.compile(r"(.*?\d:\d\d?):(\d\d?(?:[.,]\d+|:\d{3})?)(?![\d:.,])(.*)")
_MINUTES = re.compile(r"(\d+):(\d\d(?:[.,]\d+)?)")
_COMPACT = re.compile(r"^(\d{4})-?(\d\d)-?(\d\d)[T_ -](\d\d)[-.]?(\d\d)[-.]?(\d\d)")
_RUN_TOGETHER = re.compile(
    r"^(20\d\d)(0[1-9]|1[0-2])([0-3]\d)([0-2]\d)([0-5]\d)([0-5]\d)[.,]?(\d*)$", re.MULTILINE
)
_RESPELT = (
    (_COMPACT, r"\1-\2-\3 \4:\5:\6"),
    (_RUN_TOGETHER, r"\1-\2-\3 \4:\5:\6.\g<7>0"),
    (re.compile(r"(\d{4} +\d\d?)\.(\d\d)\.(\d\d)"), r"\1:\2:\3"),
)
"""Patterns for clock times that are written without colons, each with its replacement that has them."""
_NOT_A_NUMBER = re.compile(r"\d:\d|\d[T_]\d{6}|\d[-/]\d+[-/]\d|\d\.\d+\.\d{4}")


@dataclass(frozen=True, eq=False)
class Times:
    values: Array
    """Each row's time, NaN where it is missing."""
    in_seconds: bool
    """Whether the values are seconds. If not, they count frames or other steps of unknown length."""
    wall_clock: bool
    """Whether the values are dates or times of day, on which different devices are expected to agree."""
    description: str
    swapped: float = 0.0
    """The seconds to add to `values` if day and month are really swapped. It is 0 if their order is certain."""


def read_times(table: Table, column: Column, roles: dict[Column, str]) -> Times:
    """Read a column of times, joined with any separate column of dates.

    Record the columns that were used in `roles`.
    """
    cells = table.cells(column)
    sample = cells[:: len(cells) // 100 + 1]
    dated = not column.unit and all(_RUN_TOGETHER.match(cell) for cell in sample if cell) and any(sample)
    if dated or _NOT_A_NUMBER.search("\n".join(sample)):
        date = table.find("date", "day")
        if (
            date
            and date != column
            and _NOT_A_NUMBER.search(table.cells(date)[0])
            and len(cells[0]) < 19
            and not dated
        ):
            roles[date] = "the date"
            days = (day.removesuffix("00:00:00") for day in table.cells(date))
            cells = [f"{day} {cell}" if cell.strip() else "" for day, cell in zip(days, cells, strict=True)]
        times = _from_text(table, column, cells)
    else:
        times = _from_numbers(table, column)
    roles[column] = f"the time, as {times.description}"
    return _with_other_parts(table, column, times, roles) if times.in_seconds else times


def _with_other_parts(table: Table, column: Column, times: Times, roles: dict[Column, str]) -> Times:
    """Add the hours and minutes, and the fraction of a second, where these have columns of their own."""
    values = times.values
    hour, minute = table.find("hour", "hours", "h"), table.find("minute", "minutes", "min")
    if hour and minute and column.key in _SECONDS:
        roles.update({hour: "its hours", minute: "its minutes"})
        values = _unwrapped(3600 * table.numbers(hour) + 60 * table.numbers(minute) + values, _DAY)
        times = Times(values, True, True, TIMES_OF_DAY)
    fraction = next((one for one in table.columns if one.key in _FRACTIONS and one != column), None)
    if fraction and not np.nan_to_num(values % 1).any():
        part = as_floats(table.cells(fraction), None) * _FRACTIONS[fraction.key]
        if not ((part < 0) | (part >= 1)).any():
            roles[fraction] = "its fraction of a second"
            return replace(times, values=values + part)
    return times


def _from_numbers(table: Table, column: Column) -> Times:
    values = table.numbers(column)
    given = values[~np.isnan(values)]
    typical = np.median(given) if given.size else 0.0
    unit = column.unit or {**dict.fromkeys(_SECONDS, "s"), "millis": "ms", "ms": "ms"}.get(column.key)
    if unit in _FRAMES or (column.key in _FRAMES and unit not in TIMES):
        return Times(values, False, False, "frames")
    for name, factor in TIMES.items():
        if (unit == name or unit not in TIMES) and _EPOCH[0] < typical * factor < _EPOCH[1]:
            return Times(values * factor, True, True, f"{UNIT_NAMES[name]} since 1970")
    if unit:
        factor = TIMES[unit] if unit in TIMES else table.scale(column, TIMES)
        return Times(values * factor, True, False, UNIT_NAMES[unit])
    if not (given % 1).any():
        return Times(values, False, False, "frames or other steps of unknown length")
    if _SPREADSHEET_DAYS[0] < typical < _SPREADSHEET_DAYS[1] and np.ptp(given) < 1:
        return Times((values - 25_569) * _DAY, True, True, "a spreadsheet's days")
    return Times(values, True, False, "seconds, since no unit is given")


def _from_text(table: Table, column: Column, cells: list[str]) -> Times:
    """Times from dates and clock times in text. Only the distinct minutes go through the slow parser of dates."""
    minutes: dict[str, int] = {}
    codes, seconds = np.zeros(len(cells), dtype=int), np.full(len(cells), np.nan)
    stopwatch = False
    for row, cell in enumerate(cells):
        if found := _CLOCK.match(cell) or _CLOCK.match(_with_colons(cell.strip())):
            codes[row] = minutes.setdefault(f"{found[1]}:00{found[3]}", len(minutes))
            seconds[row] = float(found[2].replace(",", ".").replace(":", "."))
        elif not minutes and (found := _MINUTES.fullmatch(cell.strip())):
            seconds[row], stopwatch = 60 * int(found[1]) + float(found[2].replace(",", ".")), True
        elif not is_missing(cell):
            table.refuse(
                row,
                f"{shown(cell)} under {shown(column.heading)} is not a time with seconds. Write it like "
                "2025-03-14 09:26:53.589, or as a number. A spreadsheet drops the seconds unless the cell's "
                "format has them.",
            )
    if stopwatch and minutes:
        table.refuse(0, f"{shown(column.heading)} writes times in two ways. Write every row the same way.")
    if not minutes:
        return Times(_unwrapped(seconds, 3600), True, False, "minutes and seconds")

    # 01/02 may be 1 February or 2 January. A log lasts only hours, so the order that makes it shorter is the right one.
    orders = [np.array([_moment(text, day_first) for text in minutes]) for day_first in (True, False)]
    starts = min(orders, key=lambda found: (np.isnan(found).sum(), np.ptp(np.nan_to_num(found))))
    for row in np.flatnonzero(~np.isnan(seconds) & (np.isnan(starts[codes]) | (seconds >= 61))).tolist():
        table.refuse(
            row,
            f"{shown(cells[row])} under {shown(column.heading)} is not a date. Write it like 2025-03-14 09:26:53.589.",
        )
    values = starts[codes] + seconds
    if np.nanmax(values) < 2 * _DAY:
        values = _unwrapped(values, _DAY)
        if _wraps_at_one(values):
            values = np.where(values >= _DAY / 2, values, values + _DAY / 2)
        return Times(values, True, bool(starts[0] >= _STOPWATCH), TIMES_OF_DAY)
    if np.array_equal(orders[0], orders[1]):
        return Times(values, True, True, "dates")
    shifts = orders[1] - orders[0]
    if (shifts == shifts[0]).all():
        return Times(values, True, True, "dates that may have the day or the month first", float(shifts[0]))
    return Times(values, True, True, f"dates, with the {'day' if starts is orders[0] else 'month'} first")


def _with_colons(text: str) -> str:
    for spelling, plain in _RESPELT:
        if spelling.search(text):
            return spelling.sub(plain, text)
    return text


def _moment(text: str, day_first: bool) -> float:
    """Seconds since 1970, or NaN. A time without a zone counts as UTC, and one without a date as 1 January 1970."""
    from dateutil import parser

    text = re.sub(r"(GMT|UTC)(?=[-+]\d)|[\[\]]", " ", re.sub("[年月]", "-", text).replace("日", " ")).strip()
    text = re.sub(r"^0 days |(?<=/\d{4}):", " ", text)  # as pandas and web servers write times
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            moment = parser.parse(
                text,
                default=datetime(1970, 1, 1),
                dayfirst=day_first and not re.match(r"\d{4}", text),
                tzinfos=lambda name, offset: offset or 0,
            )
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        return np.nan


def _wraps_at_one(values: Array) -> bool:
    """Whether a twelve-hour clock with no AM or PM goes on from 12:59 to 1:00."""
    given = values[~np.isnan(values)]
    return bool(given.min() >= 3600 and given.max() < 13 * 3600 and (np.diff(given) < -11 * 3600).any())


def _unwrapped(values: Array, period: float) -> Array:
    """Make times keep rising where the clock starts again from zero, as at midnight or on the hour."""
    given = values[~np.isnan(values)]
    steps = np.diff(given, prepend=given[:1])
    if given.size and given.max() < period and (np.abs(steps) > 0.9 * period).any():
        values[~np.isnan(values)] = np.unwrap(given, period=period)
    return values
