"""Maps over the floor plan for one chosen node or event: the cost at each position, and how a run from there ends."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from raygeo_core.analysis.outcome.names import NAMES, RIGHT
from raygeo_core.analysis.point_maps import Grid, PointMaps
from raygeo_core.plots.maps import clickable_cells, ring
from raygeo_core.plots.minima.marks import LOOKS, STEADY, compact, faded
from raygeo_core.plots.style import ALERT, node_colours, plain
from raygeo_core.types import Array

_INK = "#1d232c"
_LOW_TO_HIGH = ((0, "#fffdf2"), (0.3, "#e6e0c8"), (0.65, "#959aa0"), (1, "#414a58"))
"""The colour scale of a cost map, with low costs light. It avoids the hues of nodes, methods and outcomes."""
_CONTRAST = 0.6
"""A cell's shade is its cost's rank raised to this power, which gives low costs more of the shades."""
_CELL_OPACITY = {True: 0.22, False: 0.6}
"""A basin map cell's opacity, by whether its run succeeds. Successes are pale, so the map is legible without colour."""


def _landmarks(figure: go.Figure, maps: PointMaps, grid: Grid, own_cost: bool = True, **cell: Any) -> None:
    """Mark all nodes and events on a map, and label the chosen point's estimated and true positions.

    `own_cost` says that the map shows the cost that the run minimised. Only then may the label say "stuck here".
    """
    census, end = maps.diagnosis.census, maps.diagnosis.end.geometry
    names, points = census.request.measurements, census.view(end).points(end.points)
    nodes, events = points[: len(end.nodes)], points[len(end.nodes) :]
    common = {"mode": "markers", "hoverinfo": "skip", "showlegend": False, **STEADY, **cell}
    edge = {"line": {"color": "white", "width": 1}, "opacity": 1}
    squares = {"symbol": "square", "color": _INK, "size": 5, **edge}
    figure.add_scatter(x=events[:, 0], y=events[:, 1], marker=squares, **common)
    discs = {"color": node_colours(names.node_names), "size": 9, **edge}
    figure.add_scatter(x=nodes[:, 0], y=nodes[:, 1], marker=discs, **common)
    here, home = points[maps.point], census.reference.points[maps.point]
    spots = [(home, "belongs here", "star-open", _INK)]
    if maps.diagnosis.outcome.ending != RIGHT:
        spots.append(
            (
                here,
                "stuck here" if own_cost and maps.diagnosis.outcome.trapped else "ended here",
                "circle-open",
                ALERT,
            )
        )
    for spot, text, symbol, colour in spots:
        if not all(axis[0] <= spot[k] <= axis[-1] for k, axis in enumerate(grid)):
            continue
        marker = {"symbol": symbol, "color": colour, "size": 15, "line_width": 1.8, "opacity": 1}
        figure.add_scatter(x=spot[:1], y=spot[1:2], marker=marker, **common)
        across, up = (np.interp(spot[k], axis[[0, -1]], (0, 1)) for k, axis in enumerate(grid))
        above = up < 0.12 or (spot[1] >= max(here[1], home[1]) and up < 0.88)
        figure.add_annotation(
            x=spot[0],
            y=spot[1],
            text=text,
            showarrow=False,
            xanchor="left" if across < 0.2 else "right" if across > 0.8 else "center",
            yshift=19 if above else -19,
            font={"color": _INK, "size": 11},
            bgcolor="rgba(255,255,255,0.85)",
            **cell,
        )
    for update, values in ((figure.update_xaxes, grid.x), (figure.update_yaxes, grid.y)):
        update(range=values[[0, -1]], visible=False, constrain="domain", **cell)


def cost_maps(maps: PointMaps, grid: Grid, costs: Mapping[str, Array], height: int) -> go.Figure:
    """One map for each cost, side by side. Their units differ, so each is shaded by rank.

    Shading by rank also keeps a shallow valley in sight beside a deep one.
    """
    titles = [f"<b>{plain(name)}</b>" for name in costs]
    figure = make_subplots(1, len(costs), subplot_titles=titles, horizontal_spacing=0.02)
    figure.update_annotations(font_size=14)
    for column, (name, values) in enumerate(costs.items(), 1):
        figure.add_contour(
            x=grid.x,
            y=grid.y,
            z=np.searchsorted(np.sort(values, axis=None), values) ** _CONTRAST,
            text=np.char.mod("cost %.3g", values),
            hoverinfo="text",
            colorscale=_LOW_TO_HIGH,
            ncontours=22,
            line={"width": 0.3, "color": faded(_INK, 0.4)},
            showscale=False,
            row=1,
            col=column,
        )
        _landmarks(
            figure, maps, grid, name == maps.diagnosis.census.valley.directions.cost.name, row=1, col=column
        )
        figure.update_yaxes(
            scaleanchor="x" if column == 1 else f"x{column}", constraintoward="top", row=1, col=column
        )
    return compact(figure, height, top=26)


def basin_map(maps: PointMaps, grid: Grid, endings: Array, chosen: int | None, height: int) -> go.Figure:
    """The map of basins. Each cell is coloured by how the run from there ends, and a failure also gets a symbol.

    A cell's `customdata` is its flat index in the grid.
    """
    present, labels = np.unique(endings, return_inverse=True)
    colours = [faded(LOOKS[ending].colour, _CELL_OPACITY[ending == RIGHT]) for ending in present]
    scale = [((k + edge) / len(present), colour) for k, colour in enumerate(colours) for edge in (0, 1)]
    figure = go.Figure().add_heatmap(
        x=grid.x,
        y=grid.y,
        z=labels,
        zmin=-0.5,
        zmax=len(present) - 0.5,
        colorscale=scale,
        showscale=False,
        hoverinfo="skip",
    )
    for ending in present:
        look, (rows, columns) = LOOKS[ending], np.nonzero(endings == ending)
        key = {"symbol": look.symbol, "size": 11, "color": look.colour}
        figure.add_scatter(x=[None], y=[None], mode="markers", marker=key, name=NAMES[ending])
        if ending != RIGHT:
            marker = {"symbol": look.symbol, "size": 5, "color": "white", "opacity": 0.75}
            figure.add_scatter(
                x=grid.x[columns],
                y=grid.y[rows],
                mode="markers",
                marker=marker,
                showlegend=False,
                hoverinfo="skip",
            )
    tips = [f"{NAMES[ending]}. Pick it to play." for ending in endings.ravel()]
    clickable_cells(figure, grid.x, grid.y, tips, np.arange(endings.size)[:, None])
    _landmarks(figure, maps, grid)
    if chosen is not None:
        ring(figure, grid.x[chosen % len(grid.x)], grid.y[chosen // len(grid.x)], 14)
    figure.update_yaxes(scaleanchor="x")
    legend = {"orientation": "h", "x": 0.5, "xanchor": "center", "y": 1.0, "yanchor": "bottom"}
    return compact(figure, height, top=28).update_layout(showlegend=True, legend=legend)
