"""CSV text that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

import numpy as np

# A spreadsheet runs a cell that starts with = + - or @, and our reader skips a row that starts with #.
# Leading apostrophes match too, so that a name that looks guarded already comes back unchanged.
_NEEDS_GUARD = re.compile(r"['\s]*[=+\-@#]")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A comma-separated table. Text stays text, numbers stay numbers, and NaN or None is an empty cell.

    >>> print(csv_text(["node", "x", "y"], [["=door", -1.5, None]]), end="")
    node,x,y
    '=door,-1.5,
    """
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return out.getvalue()


def unguarded(text: str) -> str:
    """A cell's text as it was before `csv_text` guarded it."""
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text) else text


def _cell(value: object) -> object:
    if isinstance(value, str):
        text = value.replace("\r", " ")
        return f"'{text}" if _NEEDS_GUARD.match(text) else text
    if isinstance(value, float | np.floating):
        return None if value != value else value + 0.0  # adding zero turns -0.0 into 0.0
    return value
