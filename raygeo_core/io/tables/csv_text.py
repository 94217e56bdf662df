"""CSV text that is safe to open in a spreadsheet."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain

import numpy as np

# A spreadsheet runs a cell that starts with = + - or @ as a formula, and our reader skips a row that starts with #.
# Such cells get an apostrophe.
# Leading apostrophes match too, so that a name which already has one is read back unchanged.
_NEEDS_GUARD = re.compile(r"['\s]*[=+\-@#]")
# Matches a formula inside a name.
# A spreadsheet may split a row at semicolons or tabs whatever the quotes, and so start a cell there.
_INNER_FORMULA = re.compile(r"""(?<=[;\t\n])(?=['" ]*[=+\-@])""")
_INNER_GUARD = re.compile(r"""(?<=[;\t\n])'(?=['" ]*[=+\-@])""")
_NEEDS_QUOTES = re.compile(r'[,;\t\n"]')


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A comma-separated table. Text stays text, numbers stay numbers, and NaN or None is an empty cell.

    >>> print(csv_text(["node", "x", "y"], [["=door", -1.5, None]]), end="")
    node,x,y
    '=door,-1.5,
    """
    return "".join(",".join(map(_cell, row)) + "\n" for row in chain([header], rows))


def unguarded(text: str) -> str:
    """Remove the apostrophes that `csv_text` adds to stop a spreadsheet from running a cell as a formula."""
    if "'" not in text:
        return text
    return _INNER_GUARD.sub("", text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text) else text)


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return "" if value != value else str(value + 0.0)  # adding zero turns -0.0 into 0.0
    return _text(value) if isinstance(value, str) else "" if value is None else str(value)


@lru_cache(1024)
def _text(value: str) -> str:
    text = _INNER_FORMULA.sub("'", value.replace("\r", " "))
    text = f"'{text}" if _NEEDS_GUARD.match(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
