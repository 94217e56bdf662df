"""The map of a duel, laid out once for the screen and for print.

Each cell has a bar for each method, as long as its share of failures and split by how they ended. A column is 1
wide, and a line of text is 1 high. Both count from the top left.
"""

from collections.abc import Sequence
from typing import NamedTuple

from raygeo_core.experiments.duel import Cell, Duel, Tally
from raygeo_core.experiments.rows import ENDINGS, ERROR
from raygeo_core.experiments.tables import percent_text
from raygeo_core.plots.style import ALERT, DOUBT, GREY

BAR_LEFT, BAR_WIDTH, BAR_HEIGHT = 0.03, 0.6, 0.76
"""The bars' left edge and full width as shares of a column, and their height as a share of a line.
A number follows each bar.
"""
_ROW_GAP = 0.3
_FULL_BARS = (0.05, 0.1, 0.25, 0.5, 1.0)
"""A full bar stands for the smallest of these shares that is at least the worst share of failures."""


class Fill(NamedTuple):
    """How one ending's part of a bar is filled. Lightness and hatch tell fills apart in black and white.

    The hatch has Plotly's name.
    """

    colour: str
    hatch: str = ""


_DARK, _PALE, _PALE_DOUBT = "#8c1a12", "#f6b3ad", "#ebdf8f"
FILLS = {
    "minimum": Fill(ALERT),
    "event-on-node": Fill(_PALE, "/"),
    "runaway": Fill(_DARK),
    "shrunk": Fill(_PALE, "."),
    "unfinished": Fill(_PALE),
    "saddle": Fill(_PALE, "x"),
    "stopped": Fill(_PALE, "\\"),
    "short": Fill(_PALE, "|"),
    "backward": Fill(_PALE, "-"),
    "flat": Fill(_PALE, "+"),
    "twin": Fill(_PALE_DOUBT, "|"),
    "noise": Fill(DOUBT, "\\"),
    "outliers": Fill(DOUBT, "x"),
    "undetermined": Fill(GREY),
    ERROR: Fill(GREY, "x"),
}
"""The fills, in the order in which they stack. A trap is red, and a failure that the measurements cause is amber."""
STAR_KEY = "Fails less often, beyond chance"


class Piece(NamedTuple):
    ending: str
    left: float
    width: float


class Bar(NamedTuple):
    method: str
    column: int
    y: float
    pieces: list[Piece]
    text: str
    best: bool


class Box(NamedTuple):
    """The box in which a cell's bars lie."""

    cell: Cell
    column: int
    top: float
    bottom: float


class TrapMap(NamedTuple):
    columns: list[str]
    headings: list[tuple[float, str]]
    """Each row's heading, and the line that it stands on."""
    boxes: list[Box]
    bars: list[Bar]
    height: float
    full: float
    """The share of failures that a full bar stands for."""

    @property
    def title(self) -> str:
        return f"Starts that fail (%). A full bar is {100 * self.full:.0f} %."

    @property
    def key(self) -> dict[str, str]:
        """The name of each ending that is drawn."""
        drawn = {piece.ending for bar in self.bars for piece in bar.pieces}
        return {ending: ENDINGS[ending] for ending in FILLS if ending in drawn}

    @property
    def lines(self) -> dict[float, str]:
        """The method on each line of bars."""
        return {bar.y: bar.method for bar in self.bars}


def _pieces(tally: Tally, column: int, full: float) -> list[Piece]:
    pieces, left = [], column + BAR_LEFT
    for ending in FILLS:
        if count := tally.failures[ending]:
            pieces.append(Piece(ending, left, BAR_WIDTH * count / tally.trials / full))
            left += pieces[-1].width
    return pieces


def _laid_out(columns: list[str], rows: Sequence[tuple[str, list[Cell]]], full: float) -> TrapMap:
    headings, boxes, bars, top = [], [], [], 0.0
    for heading, cells in rows:
        if heading:
            headings.append((top + 0.5, heading))
            top += 1
        for column, cell in enumerate(cells):
            boxes.append(Box(cell, column, top, top + len(cell.tallies)))
            for line, (method, tally) in enumerate(cell.tallies.items()):
                text = percent_text(tally.share) if tally.trials else ""
                bars.append(
                    Bar(
                        method,
                        column,
                        top + line + 0.5,
                        _pieces(tally, column, full),
                        text,
                        cell.best == method,
                    )
                )
        top += len(cells[0].tallies) + _ROW_GAP
    return TrapMap(columns, headings, boxes, bars, top, full)


def trap_maps(duel: Duel, most_columns: int = 10**6, most_lines: int = 10**6) -> list[TrapMap]:
    """One map, or as many parts of it as these limits need. All parts have one scale."""
    columns, grid = duel.grid()
    worst = max(tally.share for cell in duel.cells for tally in cell.tallies.values())
    full = next(share for share in _FULL_BARS if share >= worst) if duel.tested else 1.0
    rows, step = list(grid.items()), max(1, most_lines // (len(duel.methods) + 1))
    return [
        _laid_out(
            columns[left : left + most_columns],
            [(heading, cells[left : left + most_columns]) for heading, cells in rows[top : top + step]],
            full,
        )
        for left in range(0, len(columns), most_columns)
        for top in range(0, len(rows), step)
    ]


def trap_map(duel: Duel) -> TrapMap:
    return trap_maps(duel)[0]
