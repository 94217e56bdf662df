"""Rows of cells under a header, and how the header is told from what stands above it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from raygeo_core.io.tables.headings import Column

SEARCHED_ROWS = 200
UNSAVED = "\x01"
"""Followed by the cell's address, this stands for a formula with no saved value. No workbook can hold it."""


@dataclass(frozen=True)
class Grid:
    """A header, and the rows below it as they come."""

    header: list[str]
    header_row: int
    rows: Iterable[list[str]]
    description: str
    separator: str | None = None
    """None for a workbook, and " " for any alignment by spaces."""
    encoding: str | None = None
    sheet: str | None = None
    numbered: bool = False
    """Whether each row starts with its number in the file. The header of such rows may grow as they are read."""


def find_header(rows: Sequence[list[str]], keys: Collection[str]) -> tuple[tuple[int, int], int]:
    """How good the best header is, and its index: the most known headings, then the most rows as wide."""
    best = (-1, 0), 0
    widths = [len(row) for row in rows]
    for index, row in enumerate(rows):
        cells = [cell.strip() for cell in row[:200] if cell.strip()]
        if not cells:
            continue
        known = len({Column.from_heading(0, cell).key for cell in cells} & set(keys))
        alike = widths[index + 1 :].count(len(row)) if len(cells) > 1 else 0
        if (known, alike) > best[0]:
            best = (known, alike), index
    return best
