"""Reading a sample rate, such as "48 kHz" or "44,100 Hz", from a column's heading or a table's title."""

import re

from raygeo_core.errors import InputError, listed
from raygeo_core.io.tables.headings import Column
from raygeo_core.io.tables.table import Table, shown

_RATE = re.compile(r"(?i)(?<!\d)(\d{1,12}(?:[^\d]\d{1,12}){0,4})[\s_-]*([km]?)[\s_]?hz(?![a-z])")
"""Matches a rate such as "48 kHz" or "44,100 Hz": groups of digits with single separators, and then the unit."""
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6}
_USUAL = {base * 2**power for base in (8000, 11025, 12000, 31250) for power in range(6)}
"""The usual sample rates of audio hardware, in Hz.

An ambiguous spelling such as "48,000 Hz" is accepted if exactly one of its readings is in this set.
"""
_CURE = "Write the rate as one whole number in the heading, as in arrival (samples at 44100 Hz)."


def _meanings(digits: str, prefix: str) -> set[float]:
    """The rates that groups of digits may stand for.

    >>> sorted(_meanings("44_1", "k")), sorted(_meanings("48,000", "")), _meanings("44.1", "k")
    ([1000.0, 44100.0], [48.0, 48000.0], {44100.0})
    """
    groups, numbers = re.split(r"\D", digits), set[str]()
    if len(groups) <= 2:
        numbers.add(".".join(groups))
    if not prefix and all(len(group) == 3 for group in groups[1:]):
        numbers.add("".join(groups))
    rates = {round(float(number) * _PREFIXES[prefix], 6) for number in numbers}
    if other := re.search(r"[^\d.,]", digits):  # the digits before it may belong to a name, as in n1_48kHz
        rates |= _meanings(digits[other.end() :], prefix)
    return rates


def sample_rate(table: Table, column: Column) -> float:
    """The sample rate in hertz, from the column's heading or else from the table's title."""
    where = f"{table.name}, row {table.header_row}: {shown(column.heading)} counts samples"
    stated = [*_RATE.finditer(column.heading)] or [*_RATE.finditer(table.title[:10_000])]
    rates = set[float]().union(*(_meanings(found[1], found[2].lower()) for found in stated)) - {0}
    if not rates:
        raise InputError(f"{where}, but gives no sample rate. {_CURE}")
    if len(stated) == 1 and len(rates & _USUAL) == 1:
        rates &= _USUAL
    elif len(rates) > 1 or re.search(r"[^\d.,]", stated[0][1]):
        raise InputError(
            f"{where}, but its rate is unclear: {listed(shown(found[0]) for found in stated)} may mean "
            f"{' or '.join(f'{rate:.9g} Hz' for rate in sorted(rates)[-4:])}. {_CURE}"
        )
    return rates.pop()
