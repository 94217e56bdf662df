"""A study's figures in Matplotlib, for print. Import this module only when a figure is needed.

Every size is in points or inches of the printed page, so a paper should include a figure without scaling it.
"""

import io
import textwrap
import threading
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from raygeo_core.experiments.figures.charts import Chart, Series, Subplot
from raygeo_core.experiments.figures.trap_map import BAR_HEIGHT, BAR_LEFT, BAR_WIDTH, FILLS, STAR_KEY, TrapMap

COLUMN_INCHES = 86 / 25.4
"""The width of a column in most two-column papers."""
_TYPE_POINTS = 7
_LINE_INCHES = 0.135
_PANEL_INCHES = 1.4
_SHADE = "#e2e2e2"
_LEGEND_CHARACTERS = 44
"""A name with more characters than this is broken over several lines of the legend."""
_LONGEST_LINE = 14
"""Beside a bar, a method's name with more characters than this is replaced by a letter, which the legend explains."""

_SETTINGS: Any = {
    "pdf.fonttype": 42,  # TrueType. Many publishers refuse the default, Type 3.
    "svg.hashsalt": "raygeo",
    "text.parse_math": False,
    "font.family": "DejaVu Sans",
    "font.size": _TYPE_POINTS,
    "axes.titlesize": _TYPE_POINTS + 0.5,
    "axes.titlepad": 3,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "hatch.linewidth": 0.4,
    "legend.frameon": False,
    **{f"{axis}tick.{kind}.width": 0.5 for axis in "xy" for kind in ("major", "minor")},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
}
_lock = threading.Lock()
"""This lock lets only one figure be drawn at a time.

Matplotlib's settings belong to the whole process, and each browser tab has its own thread.
"""

_DASHES: dict[str, Any] = {
    "solid": "-",
    "dash": (0, (4, 2)),
    "dot": (0, (1, 1.5)),
    "dashdot": (0, (4, 1.5, 1, 1.5)),
    "longdash": (0, (8, 2)),
    "longdashdot": (0, (8, 1.5, 1, 1.5)),
}
_MARKERS: dict[str, Any] = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "cross": "P",
    "x": "X",
    "star": "*",
    "hexagram": (6, 1, 0),
    "hexagon": "h",
    "pentagon": "p",
    "triangle-up": "^",
    "triangle-down": "v",
    "triangle-left": "<",
    "triangle-right": ">",
}
"""Matplotlib's marker for each of Plotly's symbols."""


def _printable(text: str) -> str:
    """The text with each letter that the font lacks replaced by its code point, so that no empty box is printed."""
    font = get_font(findfont(_SETTINGS["font.family"]))
    return "".join(
        letter if font.get_char_index(ord(letter)) else f"[U+{ord(letter):04X}]" for letter in text
    )


def _legend(figure: Figure, entries: dict[str, Artist], **options: Any) -> float:
    """Puts the legend under the figure, in two columns if they fit. Returns its height in inches."""
    if not entries:
        return 0.0
    names = [textwrap.fill(_printable(name), _LEGEND_CHARACTERS) for name in entries]
    spacing = {
        "columnspacing": 0.7,
        "handletextpad": 0.4,
        "labelspacing": 0.3,
        "borderaxespad": 0,
        "borderpad": 0.1,
    }
    for columns in (2, 1):
        legend = figure.legend(
            [*entries.values()], names, loc="outside lower left", ncols=columns, **spacing, **options
        )
        box = legend.get_window_extent()
        if box.width / figure.dpi <= COLUMN_INCHES or columns == 1:
            break
        legend.remove()
    return box.height / figure.dpi + 0.05


def _look(series: Series, joined: bool) -> dict[str, Any]:
    style = series.style
    return {
        "color": style.colour,
        "linestyle": _DASHES[style.dash] if joined else "none",
        "linewidth": 0.9,
        "marker": _MARKERS[style.symbol],
        "markersize": (3.4 if joined else 4.5) * (1.45 if style.symbol in ("star", "hexagram") else 1),
        "markerfacecolor": "white" if series.reference else style.colour,
        "markeredgecolor": "black",
        "markeredgewidth": 0.6 if series.reference else 0.3,
    }


def _draw_panel(axes: Axes, chart: Chart, panel: Subplot) -> dict[str, Artist]:
    """Draw one panel, and return its entries for the legend."""
    entries: dict[str, Artist] = {}
    for series in panel.series:
        values, lows, highs = ([one[k] for one in series.values] for k in range(3))
        axes.vlines(series.x, lows, highs, color=series.style.colour, linewidth=0.5)
        axes.plot(series.x, values, **_look(series, chart.joined))
        entries[series.name] = Line2D([], [], **_look(series, chart.joined))
    if shade := panel.shade:
        axes.fill_between(shade.x, shade.low, shade.high, color=_SHADE, linewidth=0, zorder=0)
        entries[shade.name] = Patch(color=_SHADE, linewidth=0)
    if chart.log:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(
            LogLocator(subs=(1,) if panel.span[1] > 100 * panel.span[0] else (1, 2, 5))
        )
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set(ylim=panel.span, xlim=chart.ticks.span, title=panel.title)
    axes.set_xticks(list(chart.ticks.places.values()), [f"{value:g}" for value in chart.ticks.places])
    axes.grid(axis="y", color="#cccccc", linewidth=0.3)
    axes.set_axisbelow(True)
    return entries


def _draw_chart(figure: Figure, chart: Chart) -> float:
    """Draw a chart's panels one above the other, and return the figure's height in inches."""
    entries: dict[str, Artist] = {}
    column: Sequence[Axes] = list(figure.subplots(len(chart.panels), sharex=True, squeeze=False)[:, 0])
    for axes, panel in zip(column, chart.panels, strict=True):
        entries |= _draw_panel(axes, chart, panel)
    column[-1].set_xlabel(chart.ticks.title)
    column[len(column) // 2].set_ylabel(chart.y_title)
    panels = len(column) * min(_PANEL_INCHES, 7 / len(column))
    return 0.35 + panels + _legend(figure, entries, handlelength=2.6 if chart.joined else 1)


def _fill(ending: str) -> dict[str, Any]:
    colour, hatch = FILLS[ending]
    return {"facecolor": colour, "hatch": 7 * hatch, "edgecolor": "black", "linewidth": 0.25}


def _draw_map(figure: Figure, drawn: TrapMap) -> float:
    axes = figure.subplots()
    axes.barh(
        [bar.y for bar in drawn.bars],
        BAR_WIDTH,
        BAR_HEIGHT,
        [bar.column + BAR_LEFT for bar in drawn.bars],
        color="#efefef",
    )
    for bar in drawn.bars:
        for piece in bar.pieces:
            axes.barh(bar.y, piece.width, BAR_HEIGHT, piece.left, **_fill(piece.ending))
        text = bar.text + "★" * bar.best
        axes.text(
            bar.column + BAR_LEFT + BAR_WIDTH + 0.02, bar.y, text, va="center_baseline", in_layout=False
        )
    for y, heading in drawn.headings:
        axes.text(BAR_LEFT, y + 0.1, heading, va="center_baseline", weight="bold", in_layout=False)
    names = {name: _printable(name) for name in drawn.lines.values()}
    long = [name for name, text in names.items() if len(text) > _LONGEST_LINE]
    letters = {name: f"({chr(ord('a') + index)})" for index, name in enumerate(long)}
    axes.set_yticks(list(drawn.lines), [(names | letters)[name] for name in drawn.lines.values()])
    axes.set_xticks([k + BAR_LEFT for k in range(len(drawn.columns))], drawn.columns, ha="left")
    axes.tick_params(length=0, pad=1, labelbottom=False, labeltop=True)
    axes.set(xlim=(0, len(drawn.columns)), ylim=(drawn.height, 0), frame_on=False)
    figure.suptitle(drawn.title, fontsize=_TYPE_POINTS, x=0.01, ha="left")
    entries: dict[str, Artist] = {name: Patch(**_fill(ending)) for ending, name in drawn.key.items()}
    if any(bar.best for bar in drawn.bars):
        entries[STAR_KEY] = Line2D([], [], color="black", marker="*", ms=6, mew=0, linestyle="none")
    entries |= {f"{letter} {name}": Patch(visible=False) for name, letter in letters.items()}
    return 0.35 + _LINE_INCHES * drawn.height + _legend(figure, entries, handlelength=1.4, handleheight=0.9)


def printed(drawn: Chart | TrapMap, kind: str = "pdf") -> bytes:
    """The figure as "pdf", "svg" or "png". The same numbers give the same bytes, whatever the user's own settings."""
    with _lock, style.context("default"), matplotlib.rc_context(_SETTINGS):
        figure = Figure(layout="constrained")
        figure.set_layout_engine("constrained", w_pad=0.02, h_pad=0.03, hspace=0)
        height = _draw_chart(figure, drawn) if isinstance(drawn, Chart) else _draw_map(figure, drawn)
        figure.set_size_inches(COLUMN_INCHES, height)
        file = io.BytesIO()
        undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
        figure.savefig(file, format=kind, dpi=300, metadata=undated)
        return file.getvalue()
