"""Angles that are not one plain number: degrees with minutes and seconds, and compass bearings such as N45°E."""

import math
import re

_POINTS = ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]
_NUMBER = r"(\d+(?:\.\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([-+]?)\s*{_NUMBER}(?:(?:\s*[°d:-]\s*|\s+){_NUMBER}(?:(?:\s*['m:-]\s*|\s+){_NUMBER}\s*(?:\"|''|s)?|\s*['m])?|\s*°)?"
)
_QUADRANT = re.compile(r"([NS])\s*(\d.*?)\s*([EW])")
_PLAIN = str.maketrans("′’‘´″”“º˚−–,", "''''\"\"\"°°--.")

NOT_PLAIN = re.compile(r"\d *[°º˚d:-] *\d|\d +\d")
"""Matches an angle that has minutes after its degrees, such as 12°30'."""
COMPASS = re.compile(r"(?m)^ *(?:[NS] *\d.*[EW]|[NESW]|[NESW]?[NS][EW]) *$")
"""Finds a line such as N45°E or SSW."""


def degrees(text: str) -> float | None:
    """The degrees in a cell, or None if it holds no angle. Compass points such as SSW count clockwise from north.

    >>> degrees("-12°30'36\\""), degrees("12 30"), degrees("S 30° W"), degrees("ENE"), degrees("12°75'")
    (-12.51, 12.5, 210.0, 67.5, None)
    """
    text = text.translate(_PLAIN).strip()
    if text in _POINTS:
        return 22.5 * _POINTS.index(text)
    if quadrant := _QUADRANT.fullmatch(text):
        turn = degrees(quadrant[2])
        if turn is None or turn > 90:
            return None
        turn = turn if quadrant[1] == "N" else 180 - turn
        return turn if quadrant[3] == "E" else 360 - turn
    if not (found := _SEXAGESIMAL.fullmatch(text)):
        return None
    parts = [part for part in found.groups()[1:] if part]
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        return None
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return math.copysign(size, -1 if found[1] == "-" else 1)
