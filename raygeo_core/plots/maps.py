"""Plotly maps whose cells can be clicked: over node and event, and over the floor plan."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.plots.style import ALERT, GREY, node_colours, plain, styled
from raygeo_core.types import Array

MOST_COLUMNS = 120
_STEADY = {"selected": {"marker": {"opacity": 1}}, "unselected": {"marker": {"opacity": 1}}}


def _cells(figure: go.Figure, x: Array, y: Array, texts: Sequence[str], keys: Array) -> None:
    """Unseen points that carry each cell's tooltip and click, which a heatmap alone does not report."""
    columns, rows = (values.ravel() for values in np.meshgrid(x, y))
    figure.add_scatter(
        x=columns,
        y=rows,
        mode="markers",
        marker={"color": "rgba(0,0,0,0)", "size": 4},
        hovertext=list(texts),
        hoverinfo="text",
        hoverlabel={"bgcolor": "#333", "font_color": "white"},
        customdata=keys.tolist(),
        showlegend=False,
    )
    figure.update_layout(hovermode="closest", hoverdistance=400, dragmode=False)


def _ring(figure: go.Figure, x: float, y: float, size: int) -> None:
    for colour, width in (("#111", 5), ("white", 2)):
        marker = {"symbol": "circle-open", "size": size, "color": colour, "line_width": width}
        figure.add_scatter(
            x=[x], y=[y], mode="markers", marker=marker, hoverinfo="skip", showlegend=False, **_STEADY
        )


def pair_map(
    angles: Array,
    names: Measurements,
    title: str,
    outliers: Array | None = None,
    chosen: tuple[int, int] | None = None,
    height: int | None = None,
) -> go.Figure:
    """Angles (N,S) in radians. Of very many events, those with the largest are shown."""
    degrees = np.degrees(angles)
    events = np.sort(np.argsort(-np.nan_to_num(degrees).max(axis=0), kind="stable")[:MOST_COLUMNS])
    if len(events) < degrees.shape[1]:
        title += f", for the {MOST_COLUMNS} events that fit worst"
    degrees = degrees[:, events]
    x, y = np.arange(len(events)), np.arange(len(degrees))
    usual = np.nan_to_num(degrees if outliers is None else degrees * ~outliers[:, events])
    figure = go.Figure(
        go.Heatmap(
            z=degrees,
            x=x,
            y=y,
            zmin=0,
            zmax=max(float(usual.max()), 0.1),
            colorscale="Cividis",
            xgap=1,
            ygap=1,
            hoverinfo="skip",
            colorbar={"ticksuffix": "°", "thickness": 12},
        )
    )
    rows, columns = [plain(name) for name in names.node_names], [plain(names.event_names[j]) for j in events]
    texts = [
        f"{row}, {column}: {'not measured' if np.isnan(value) else f'{value:.2f}°'}"
        for row, values in zip(rows, degrees, strict=True)
        for column, value in zip(columns, values, strict=True)
    ]
    _cells(figure, x, y, texts, np.array([(node, event) for node in y for event in events]))
    if outliers is not None and outliers[:, events].any():
        at_row, at_column = np.nonzero(outliers[:, events])
        marker = {"symbol": "x", "size": 11 if len(events) < 50 else 6, "color": ALERT}
        figure.add_scatter(
            x=at_column,
            y=at_row,
            mode="markers",
            marker=marker,
            name="outlier",
            hoverinfo="skip",
            showlegend=True,
        )
    if chosen and chosen[1] in events:
        _ring(figure, int(np.searchsorted(events, chosen[1])), chosen[0], 18)
    every = -(-len(events) // 30)
    quiet = {"showgrid": False, "zeroline": False, "fixedrange": True}
    figure.update_xaxes(tickvals=x[::every], ticktext=columns[::every], range=(-0.5, len(x) - 0.5), **quiet)
    figure.update_yaxes(tickvals=y, ticktext=rows, range=(len(y) - 0.5, -0.5), **quiet)
    styled(figure, height or int(np.clip(90 + 34 * len(y), 220, 900)), title)
    return figure.update_layout(legend={"x": 1, "xanchor": "right"})


def _plan(
    figure: go.Figure, x: Array, y: Array, geometry: Geometry, truth: Array, node: int, names: Sequence[str]
) -> None:
    """The other points as landmarks, and where the node belongs."""
    edge = {"color": "white", "width": 1.2}
    common = {"hoverinfo": "skip", **_STEADY}
    events = {"symbol": "square", "color": "#222", "size": 7, "line": edge}
    figure.add_scatter(
        x=geometry.events[:, 0],
        y=geometry.events[:, 1],
        mode="markers",
        marker=events,
        showlegend=False,
        **common,
    )
    figure.add_scatter(
        x=geometry.nodes[:, 0],
        y=geometry.nodes[:, 1],
        mode="markers+text",
        marker={
            "color": node_colours(names),
            "size": [17 if i == node else 11 for i in range(len(names))],
            "line": edge,
            "opacity": 1,
        },
        text=[plain(name) for name in names],
        textposition="top center",
        textfont={"color": "white", "shadow": "0 0 3px #000, 0 0 3px #000"},
        showlegend=False,
        **common,
    )
    home = {"symbol": "star", "color": "white", "size": 14, "line": {"color": "#222", "width": 1}}
    figure.add_scatter(
        x=truth[:1],
        y=truth[1:2],
        mode="markers",
        marker=home,
        name=f"where {plain(names[node])} belongs",
        **common,
    )
    for update, values in ((figure.update_xaxes, x), (figure.update_yaxes, y)):
        half = (values[1] - values[0]) / 2
        update(
            range=(values[0] - half, values[-1] + half),
            showgrid=False,
            zeroline=False,
            constrain="domain",
            fixedrange=True,
        )
    figure.update_yaxes(scaleanchor="x")


def cost_map(
    x: Array, y: Array, costs: Array, geometry: Geometry, truth: Array, node: int, names: Sequence[str]
) -> go.Figure:
    logs = np.log10(np.maximum(costs, 1e-30))
    bar = {"title": {"text": "log₁₀ cost", "side": "right"}, "thickness": 12}
    figure = go.Figure(
        go.Contour(
            x=x,
            y=y,
            z=logs,
            colorscale="Viridis",
            ncontours=24,
            line_width=0.3,
            colorbar=bar,
            hoverinfo="skip",
        )
    )
    _plan(figure, x, y, geometry, truth, node, names)
    return styled(figure, 400).update_layout(dragmode=False)


def basin_map(
    x: Array,
    y: Array,
    labels: Array,
    ends: Sequence[tuple[str, str]],
    geometry: Geometry,
    truth: Array,
    node: int,
    names: Sequence[str],
    chosen: int | None,
) -> go.Figure:
    """`ends` has a name and a colour for each label. Label −1 is any other end."""
    kinds = [("another end", GREY), *ends]
    scale = [((k + edge) / len(kinds), colour) for k, (_, colour) in enumerate(kinds) for edge in (0, 1)]
    figure = go.Figure(
        go.Heatmap(
            x=x,
            y=y,
            z=labels,
            zmin=-1.5,
            zmax=len(ends) - 0.5,
            colorscale=scale,
            showscale=False,
            hoverinfo="skip",
            opacity=0.85,
        )
    )
    for label in np.unique(labels):
        name, colour = kinds[label + 1]
        marker = {"symbol": "square", "size": 12, "color": colour}
        figure.add_scatter(
            x=[None], y=[None], mode="markers", marker=marker, name=f"{name} ({np.mean(labels == label):.0%})"
        )
    _cells(
        figure,
        x,
        y,
        [f"Ends in {kinds[label + 1][0]}. Click to play." for label in labels.ravel()],
        np.arange(labels.size)[:, None],
    )
    _plan(figure, x, y, geometry, truth, node, names)
    if chosen is not None:
        _ring(figure, x[chosen % len(x)], y[chosen // len(x)], 14)
    return styled(figure, 470)
