"""Naming the unit that would explain why two sources disagree on a layout's size."""

import math

_LENGTHS_PER_METRE = {
    "feet": 1 / 0.3048,
    "inches": 1 / 0.0254,
    "centimetres": 100.0,
    "millimetres": 1000.0,
    "kilometres": 0.001,
}
_TIMES_PER_SECOND = {"milliseconds": 1e3, "microseconds": 1e6}
_NEAR = 0.1
"""A ratio within about this share of a unit's factor suggests that unit. Factors differ by at least 2.5 times."""


def _unit(ratio: float, factors: dict[str, float]) -> str | None:
    return next((unit for unit, factor in factors.items() if abs(math.log(ratio / factor)) < _NEAR), None)


def unit_slip(ratio: float, noun: str) -> str | None:
    """A message for the user if a mistaken unit would explain the ratio of two sizes, or else None.

    `ratio` is the size that the tapes and the survey give, over the size that the measurements give. `noun` is
    "TDoA" or "range".

    >>> "in feet" in unit_slip(3.3, "TDoA"), unit_slip(1.5, "TDoA")
    (True, None)
    """
    if not 0 < ratio < math.inf:
        return None
    causes = []
    if unit := _unit(ratio, _LENGTHS_PER_METRE):
        causes.append(f"your lengths are in {unit} and were read as metres")
    if noun != "TDoA":
        if unit := _unit(1 / ratio, _LENGTHS_PER_METRE):
            causes.append(f"the {noun}s are in {unit} and were read as metres")
    elif unit := _unit(1 / ratio, _TIMES_PER_SECOND):
        causes.append(f"the TDoAs are in {unit} and were read as seconds")
    elif unit := _unit(ratio, _TIMES_PER_SECOND):
        causes.append(f"the TDoAs are in seconds and were read as {unit}")
    if not causes:
        return None
    factor = max(ratio, 1 / ratio)
    return (
        f"The lengths that you gave make the layout {factor:,.{2 if factor < 10 else 0}f} times "
        f"{'larger' if ratio > 1 else 'smaller'} than the {noun}s do. That would happen if "
        f"{', or if '.join(causes)}. Convert the values, or put their unit in "
        "the table's heading, as in x_cm or distance_ft."
    )
