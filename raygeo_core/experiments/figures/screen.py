"""A study's figures in Plotly. They are built as plain dicts, which is fast enough to redraw while a study runs."""

from math import log10
from typing import Any

from plotly.colors import hex_to_rgb
from plotly.graph_objects import Figure

from raygeo_core.experiments.duel import Cell
from raygeo_core.experiments.figures.charts import Chart, Series, Shade, Subplot
from raygeo_core.experiments.figures.trap_map import BAR_HEIGHT, BAR_LEFT, BAR_WIDTH, FILLS, STAR_KEY, TrapMap
from raygeo_core.experiments.rows import ENDINGS
from raygeo_core.experiments.settings import GridPoint
from raygeo_core.experiments.tables import percent_text
from raygeo_core.plots.style import GREY, plain
from raygeo_core.types import Json

_COLUMNS = 3
_ROW_HEIGHT = 400
_DOTS_HEIGHT = 290
_LINE_HEIGHT = 24
_FAINT = "rgba(138, 143, 152, 0.2)"
_LONGEST_NAME = 22
"""Beside a bar, a method's name is cut to this many characters."""


def _lines(text: str) -> str:
    return plain(text).replace("\n", "<br>")


def _trace(series: Series, joined: bool) -> Json:
    style, values = series.style, series.values
    symbol = f"{style.symbol}-open" if series.reference else style.symbol
    return {
        "type": "scatter",
        "name": plain(series.title),
        "x": series.x,
        "y": [one.value for one in values],
        "error_y": {
            "array": [one.high - one.value for one in values],
            "arrayminus": [one.value - one.low for one in values],
            "color": "rgba({}, {}, {}, 0.6)".format(*hex_to_rgb(style.colour)),
            "thickness": 1,
            "width": 0,
        },
        "mode": "lines+markers" if joined else "markers",
        "line": {"color": style.colour, "width": 1.8, "dash": style.dash},
        "marker": {"symbol": symbol, "size": 8 if joined else 11, "line": {"width": 2 * series.reference}},
        "hovertext": [_lines(tip) for tip in series.tips],
        "hoverinfo": "text",
    }


def _area(shade: Shade) -> Json:
    return {
        "type": "scatter",
        "name": shade.name,
        "x": [*shade.x, *shade.x[::-1]],
        "y": [*shade.high, *shade.low[::-1]],
        "mode": "none",
        "fill": "toself",
        "fillcolor": _FAINT,
        "hoverinfo": "skip",
        "legendrank": 2000,
    }


def _axes(chart: Chart, panel: Subplot, index: int) -> tuple[Json, Json]:
    columns, rows = min(len(chart.panels), _COLUMNS), -(-len(chart.panels) // _COLUMNS)
    row, column = divmod(index, _COLUMNS)
    shared = {"automargin": True, "zeroline": False, "fixedrange": True}
    across = {
        "domain": [column / (columns - 0.2), min((column + 0.8) / (columns - 0.2), 1)],
        "anchor": f"y{index + 1}",
        "title": {"text": chart.ticks.title, "standoff": 4},
        "tickvals": list(chart.ticks.places.values()),
        "ticktext": [f"{value:g}" for value in chart.ticks.places],
        "range": chart.ticks.span,
    }
    up: Json = {
        "domain": [max(1 - (row + 0.72) / (rows - 0.28), 0), 1 - row / (rows - 0.28)],
        "anchor": f"x{index + 1}",
        "title": {"text": "" if column else chart.y_title, "standoff": 4},
        "range": [log10(end) for end in panel.span] if chart.log else panel.span,
    }
    if chart.log:
        up |= {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
    return shared | across, shared | up


def chart_figure(chart: Chart) -> Figure:
    """A line chart in Plotly. Each series is listed once in the legend, and a click there hides it in all panels."""
    data: list[Json] = []
    layout: Json = {
        "height": (_ROW_HEIGHT if chart.joined else _DOTS_HEIGHT) * -(-len(chart.panels) // _COLUMNS),
        "margin": {"l": 10, "r": 10, "t": 26, "b": 10},
        "legend": {"x": 1.01, "y": 1, "itemwidth": 40, "tracegroupgap": 2},
        "showlegend": True,
        "dragmode": False,
        "annotations": [],
    }
    for index, panel in enumerate(chart.panels):
        number = str(index + 1) if index else ""
        layout[f"xaxis{number}"], layout[f"yaxis{number}"] = _axes(chart, panel, index)
        place = {
            "xref": f"x{number} domain",
            "yref": f"y{number} domain",
            "x": 0.5,
            "y": 1,
            "yanchor": "bottom",
        }
        layout["annotations"].append({"text": panel.title, "showarrow": False, "font": {"size": 14}, **place})
        for trace in [
            *map(_area, filter(None, [panel.shade])),
            *(_trace(one, chart.joined) for one in panel.series),
        ]:
            named = any(other["name"] == trace["name"] for other in data)
            axes = {"xaxis": f"x{number}", "yaxis": f"y{number}"}
            data.append(trace | axes | {"legendgroup": trace["name"], "showlegend": not named})
    return Figure({"data": data, "layout": layout}, _validate=False)


def _cell_tip(cell: Cell) -> str:
    lines = []
    for method, tally in cell.tallies.items():
        lines.append(f"<b>{plain(method)}</b> fails in {tally.failures.total():,} of {tally.trials:,} trials")
        for ending, count in tally.failures.most_common():
            lines.append(plain(f"   {ENDINGS[ending]}: {percent_text(count / tally.trials)} %"))
    return "<br>".join(lines)


def _bar_traces(drawn: TrapMap) -> list[Json]:
    shared = {"type": "bar", "orientation": "h", "width": BAR_HEIGHT, "hoverinfo": "skip"}
    steady = {"unselected": {"marker": {"opacity": 1}}}
    tracks = {
        "base": [bar.column + BAR_LEFT for bar in drawn.bars],
        "x": [BAR_WIDTH] * len(drawn.bars),
        "y": [bar.y for bar in drawn.bars],
        "marker": {"color": _FAINT, "line": {"width": 0}},
        "showlegend": False,
    }
    traces = [shared | steady | tracks]
    for ending, name in drawn.key.items():
        pieces = [(bar.y, piece) for bar in drawn.bars for piece in bar.pieces if piece.ending == ending]
        colour, hatch = FILLS[ending]
        pattern = {"shape": hatch, "fillmode": "overlay", "fgcolor": "#5c1510", "size": 5, "solidity": 0.3}
        own = {
            "name": name,
            "base": [piece.left for _, piece in pieces],
            "x": [piece.width for _, piece in pieces],
            "y": [y for y, _ in pieces],
            "marker": {"color": colour, "pattern": pattern, "line": {"width": 0}},
        }
        traces.append(shared | steady | own)
    return traces


def _text(x: float, y: float, text: str, **more: Any) -> Json:
    return {"x": x, "y": y, "text": text, "showarrow": False, "xanchor": "left", "borderpad": 0, **more}


def map_figure(drawn: TrapMap, chosen: GridPoint | None = None) -> Figure:
    """The map of the traps study in Plotly, with an outline around the cell `chosen`.

    A click on a cell reports the cell's index in `drawn.boxes`.
    """
    targets = {
        "type": "scatter",
        "mode": "markers",
        "x": [box.column + 0.45 for box in drawn.boxes],
        "y": [(box.top + box.bottom) / 2 for box in drawn.boxes],
        "marker": {"color": "rgba(0,0,0,0)"},
        "customdata": [[index] for index in range(len(drawn.boxes))],
        "hovertext": [_cell_tip(box.cell) for box in drawn.boxes],
        "hoverinfo": "text",
        "hoverlabel": {"bgcolor": "#333", "font": {"color": "white"}, "align": "left"},
        "showlegend": False,
    }
    numbers = [
        _text(
            bar.column + BAR_LEFT + BAR_WIDTH,
            bar.y,
            f"<b>{bar.text}★</b>" if bar.best else bar.text,
            xshift=3,
        )
        for bar in drawn.bars
        if bar.text
    ]
    headings = [_text(BAR_LEFT, y, f"<b>{heading}</b>", yshift=-2) for y, heading in drawn.headings]
    star = {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "name": STAR_KEY}
    stars = [star | {"marker": {"symbol": "star", "size": 10, "color": GREY}}] * any(
        bar.best for bar in drawn.bars
    )
    outlines = [
        {"type": "rect", "x0": box.column, "x1": box.column + 0.98, "y0": box.top, "y1": box.bottom}
        | {"line": {"color": GREY, "width": 2}}
        for box in drawn.boxes
        if box.cell.point == chosen
    ]
    quiet = {"showgrid": False, "zeroline": False, "fixedrange": True, "automargin": True}
    names = [
        one if len(one) <= _LONGEST_NAME else f"{one[: _LONGEST_NAME - 1]}…" for one in drawn.lines.values()
    ]
    layout = {
        "height": round(130 + _LINE_HEIGHT * drawn.height),
        "margin": {"l": 4, "r": 4, "t": 46, "b": 84},
        "title": {"text": plain(drawn.title), "x": 0, "y": 1, "yanchor": "top", "pad": {"t": 4}}
        | {"font": {"size": 13, "weight": 400}},
        "xaxis": quiet
        | {"range": [-0.02, len(drawn.columns)], "side": "top", "ticktext": drawn.columns}
        | {"tickvals": [k + BAR_LEFT + BAR_WIDTH / 2 for k in range(len(drawn.columns))]},
        "yaxis": quiet
        | {"range": [drawn.height, -0.1], "tickvals": list(drawn.lines), "ticktext": [*map(plain, names)]},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 0,
            "yanchor": "top",
            "itemclick": False,
            "itemdoubleclick": False,
        },
        "showlegend": True,
        "annotations": numbers + headings,
        "shapes": outlines,
        "barmode": "overlay",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "hovermode": "closest",
        "hoverdistance": 200,
        "dragmode": False,
    }
    return Figure({"data": [*_bar_traces(drawn), *stars, targets], "layout": layout}, _validate=False)


def screen_figure(drawn: Chart | TrapMap) -> Figure:
    return chart_figure(drawn) if isinstance(drawn, Chart) else map_figure(drawn)
