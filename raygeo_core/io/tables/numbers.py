"""Numbers as people type them: signs, decimal marks, and the marks for a missing value."""

import math
import re

import numpy as np

from raygeo_core.types import Array

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad"))
_MISSING = {"", "-", "--", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none"}
_SIGNS = {**dict.fromkeys("−‐‑‒–—", "-"), **dict.fromkeys("º˚", "°")}


def plain_signs(text: str, unit: str | None) -> str:
    """The text with ASCII digits and signs.

    Spaces between thousands, and degree signs that fit the unit, are removed.
    """
    if text.isascii():
        return text
    for sign, plain in _SIGNS.items():
        text = text.replace(sign, plain)
    text = text.replace("°", "") if unit in (None, "deg", "dms") else text
    text = re.sub(r"(?<=\d)[\xa0\u202f](?=\d{3}(?!\d))", "", text)
    return re.sub("[０-９．，＋－]", lambda wide: chr(ord(wide[0]) - 0xFEE0), text)


def is_missing(text: str) -> bool:
    return plain_signs(text.translate(INVISIBLE), None).strip().lower() in _MISSING


def as_floats(texts: list[str], unit: str | None) -> Array:
    """The texts as floats, with NaN for what is missing, and infinity for what is not a number."""
    try:
        return np.array([text or "nan" for text in texts], dtype=float)
    except ValueError:
        return np.array([_number(text, unit) for text in texts])


def _number(text: str, unit: str | None) -> float:
    try:
        return float(text)
    except ValueError:
        text = text.translate(INVISIBLE).strip().lower().removeprefix("'")
    if text in _MISSING:
        return math.nan
    try:
        return float(text.removesuffix(unit or ""))
    except ValueError:
        return math.inf
