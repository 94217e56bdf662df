"""A file's cells as rows under a header, and the search for that header among any titles above it."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, repeat

from raygeo_core.io.tables.headings import Column

SEARCHED_ROWS = 200
_NUMBER = re.compile(r"[-+−]?\d[\d.,]*°?")
UNSAVED = "\x01"
"""A formula with no saved value is read as this character and the cell's address. No real cell can hold it."""


@dataclass(frozen=True)
class CellGrid:
    """A table's header, and the raw rows below it, which may be produced lazily."""

    header: list[str]
    header_row: int
    rows: Iterable[list[str]]
    description: str
    separator: str | None = None
    """The character between cells. It is None for a workbook, and " " for columns that are aligned by spaces."""
    encoding: str | None = None
    sheet: str | None = None
    numbered: bool = False
    """Whether each row starts with its line number in the file.
    The header of such a grid may grow as its rows are read.
    """
    above: Sequence[list[str]] = ()
    """The titles and comments before the header."""


def find_header(rows: Sequence[list[str]], keys: Collection[str]) -> tuple[tuple[int, int], int]:
    """Find the header row, and return its score and its index.

    The score is a pair: the number of its headings that are in `keys`, then the number of later rows of equal width.
    """
    best = (-1, 0), 0
    widths = [len(row) for row in rows]
    for index, row in enumerate(rows):
        cells = [cell.strip() for cell in row[:200] if cell.strip()]
        if not cells:
            continue
        worded = (cell for cell in cells if len(cell) < 200 and any(map(str.isalpha, cell)))
        found = {Column.from_heading(0, cell).key for cell in worded} & set(keys)
        # A row of numbers is data, even if its first cell is a name like the heading "e" or "t".
        # Only after the heading "event" can numbers be the names of nodes.
        data = len(found) == 1 and found != {"event"} and all(map(_NUMBER.fullmatch, cells[1:] or [""]))
        known = 0 if data else len(found)
        alike = widths[index + 1 :].count(len(row)) if len(cells) > 1 else 0
        if (known, alike) > best[0]:
            best = (known, alike), index
    return best


def grouped_header(grid: CellGrid) -> list[str]:
    """The header, with each repeated heading prefixed by the group name in the row above, if that makes all unique.

    >>> grouped_header(CellGrid(["", "az", "el", "az", "el"], 2, [], "", above=[["event", "door", "", "desk"]]))
    ['event', 'door az', 'door el', 'desk az', 'desk el']
    """
    header = [cell.strip() for cell in grid.header]
    counts = Counter(filter(None, header))
    repeated = [counts[cell] > 1 for cell in header]
    if not grid.above or not any(repeated):
        return grid.header
    joined, group = [], ""
    for cell, repeats, name in zip(header, repeated, chain(grid.above[-1], repeat("")), strict=False):
        group = name.strip() or group
        if repeats and not group:
            return grid.header
        joined.append(f"{group} {cell}" if repeats else cell or name)
    named = list(filter(None, joined))
    return joined if len(set(named)) == len(named) else grid.header
