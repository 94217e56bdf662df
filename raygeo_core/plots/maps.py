"""A Plotly heatmap with a cell for each node–event pair, and a way to make the cells of any heatmap clickable."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from raygeo_core.measurement.measurements import Measurements
from raygeo_core.plots.style import ALERT, plain, styled
from raygeo_core.plots.text import shortened
from raygeo_core.types import Array
from raygeo_core.units import angle_text

MOST_COLUMNS = 120
_STEADY = {"selected": {"marker": {"opacity": 1}}, "unselected": {"marker": {"opacity": 1}}}


def clickable_cells(figure: go.Figure, x: Array, y: Array, texts: Sequence[str], keys: Array) -> None:
    """Add invisible points that carry each cell's tooltip and click, since a heatmap alone does not report clicks."""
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


def ring(figure: go.Figure, x: float, y: float, size: int) -> None:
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
    """A map of angles (N,S) in radians. If there are very many events, only those with the largest angles are shown."""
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
        f"{row}, {column}: {'not measured' if np.isnan(value) else angle_text(value, 2)}"
        for row, values in zip(rows, degrees, strict=True)
        for column, value in zip(columns, values, strict=True)
    ]
    clickable_cells(figure, x, y, texts, np.array([(node, event) for node in y for event in events]))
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
        ring(figure, int(np.searchsorted(events, chosen[1])), chosen[0], 18)
    every = -(-len(events) // 30)
    quiet = {"showgrid": False, "zeroline": False, "fixedrange": True}
    figure.update_xaxes(
        tickvals=x[::every],
        ticktext=[plain(shortened(names.event_names[j])) for j in events[::every]],
        range=(-0.5, len(x) - 0.5),
        **quiet,
    )
    figure.update_yaxes(
        tickvals=y,
        ticktext=[plain(shortened(name)) for name in names.node_names],
        range=(len(y) - 0.5, -0.5),
        **quiet,
    )
    styled(figure, height or int(np.clip(90 + 34 * len(y), 220, 900)), title)
    return figure.update_layout(legend={"x": 1, "xanchor": "right"})
