"""The layout of the traps study's map, which the screen and the PDF both draw.

Each cell has one bar for each method. The bar's length is the method's failure rate, and its pieces are the kinds of
failure. Coordinates start at the top left, in units where a column is 1 wide and a line of text is 1 high.
"""

from collections.abc import Sequence
from typing import NamedTuple

from raygeo_core.experiments.duel import Cell, Duel, Tally
from raygeo_core.experiments.rows import ENDINGS, ERROR
from raygeo_core.experiments.tables import percent_text
from raygeo_core.plots.style import ALERT, DOUBT, GREY

BAR_LEFT, BAR_WIDTH, BAR_HEIGHT = 0.03, 0.6, 0.76
"""A bar's left edge and full width as fractions of a column, and its height as a fraction of a line.
The rest of the column holds the failure rate as a number.
"""
_ROW_GAP = 0.3
_FULL_BARS = (0.05, 0.1, 0.25, 0.5, 1.0)
"""The failure rates that a full bar may stand for. A map uses the smallest that covers its highest failure rate."""


class Fill(NamedTuple):
    """The fill of the piece of a bar that shows one kind of failure. `hatch` is a Plotly pattern shape.

    Fills differ in lightness and hatch, so that they can be told apart in black and white.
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
"""The fill for each kind of failure, in the order of a bar's pieces.
Red means that the solver was trapped, and amber that the measurements are the cause.
"""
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
    """The y coordinate and the text of each row's heading."""
    boxes: list[Box]
    bars: list[Bar]
    height: float
    full: float
    """The failure rate that a full bar stands for, as a fraction."""

    @property
    def title(self) -> str:
        return f"Starts that fail (%). A full bar is {100 * self.full:.0f} %."

    @property
    def key(self) -> dict[str, str]:
        """The legend: the label of each kind of failure that occurs in the map."""
        drawn = {piece.ending for bar in self.bars for piece in bar.pieces}
        return {ending: ENDINGS[ending] for ending in FILLS if ending in drawn}

    @property
    def lines(self) -> dict[float, str]:
        """The method's name for each y coordinate at which there are bars."""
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
    """The map, split into as many parts as these limits on its size require. All parts use the same scale for bars."""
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
