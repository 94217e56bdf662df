"""Rewrites the library's messages for the Your data page.

The messages name flags of `raygeo calibrate`, which are replaced by the labels of the matching controls.
"""

import re

CONTROLS = {
    "--known": "What is known",
    "--tdoa": "TDoAs (optional)",
    "--truth": "Truth (optional)",
    "--shared-clocks": "Clocks are shared",
    "--same-clock": "The logs share one clock",
    "--columns": "Columns",
    "--frame-rate": "Frames per second",
    "--min-energy": "Energy threshold",
    "--clockwise": "Azimuths run clockwise",
}
FOLDED = {
    "--level": "The arrays are level",
    "--linear": "The arrays are lines",
    "--event-height": "Height of the sounds",
    "--speed-of-sound": "Speed of sound",
}
"""The flags whose controls are inside the "More settings" expander."""

_FOR_PYTHON = re.compile(r" \(\w+= in Python[^)]*\)| In Python these are [^.]*\.|, or \w+=(?=\))")
_SAMPLE = re.compile(r"(?<=as in )--[a-z-]+ ")
_OFFSET = re.compile(r"with --offset (.+?) [A-Z]+\.")
_FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")


def _control(found: re.Match[str]) -> str:
    flag = found[0]
    if flag in FOLDED:
        return f"“{FOLDED[flag]}” under More settings"
    return f"“{CONTROLS[flag]}”" if flag in CONTROLS else flag


def naming_controls(message: str) -> str:
    """
    >>> naming_controls("If the microphones share a clock, say so (--shared-clocks).")
    'If the microphones share a clock, say so (“Clocks are shared”).'
    """
    if "--" not in message:
        return message
    message = _SAMPLE.sub("", _FOR_PYTHON.sub("", message))
    return _FLAG.sub(_control, _OFFSET.sub(r"in “Offset of \1”.", message))
