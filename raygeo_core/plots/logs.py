"""Plots each node's logged directions over time, with the events that were detected in them."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from raygeo_core.geometry.rotations import direction_angles
from raygeo_core.logs.read import ParsedLogs
from raygeo_core.plots.style import GREY, node_colours, plain, styled
from raygeo_core.types import Array

_MOST_DOTS = 12_000
"""At most this many dots are drawn for all nodes together. Up to this number SVG is fast enough, without WebGL."""
_MOST_MARKS = 4_000
_ROW_HEIGHT = 110


def log_figure(
    parsed: ParsedLogs, angle: str = "azimuth", window: tuple[float, float] | None = None
) -> go.Figure:
    """One chart for each node. Used log rows have the node's colour, unused ones are grey, and each event is a ring.

    `angle` is "azimuth", or in 3D "elevation". Times count from the earliest row of all logs.
    Long logs are subsampled, so pass `window`, a start time and an end time, to see a part in more detail.
    """
    measurements, nodes = parsed.measurements, parsed.nodes
    axis = ("azimuth", "elevation").index(angle)
    origin = min(node.times[0] for node in nodes)
    start, end = window or (0, max(node.times[-1] for node in nodes) - origin)
    spans = parsed.spans - origin
    events = _thinned((spans[:, 1] >= start) & (spans[:, 0] <= end), _MOST_MARKS // len(nodes))
    reach = 180 if angle == "azimuth" else 90
    bands = [_outlines(spans[events[turn::2]], 1.1 * reach) for turn in (0, 1)]

    figure = make_subplots(len(nodes), 1, shared_xaxes=True, vertical_spacing=0.14 / len(nodes))
    traces: list[go.Scatter] = []
    for index, (node, colour) in enumerate(zip(nodes, node_colours(measurements.node_names), strict=True)):
        own = [
            {
                "name": "Event",
                "x": x,
                "y": y,
                "mode": "none",
                "fill": "toself",
                "fillcolor": f"rgba(138,143,152,{shade})",
            }
            for (x, y), shade in zip(bands, (0.12, 0.22), strict=True)
        ]
        times = node.times - origin
        for name, used, share, marker in (
            ("Left out", False, 1 / 3, {"color": GREY, "size": 2.5, "opacity": 0.55}),
            ("Used", True, 2 / 3, {"color": colour, "size": 4, "opacity": 0.7}),
        ):
            shown = (times >= start) & (times <= end) & ((node.events >= 0) == used)
            rows = _thinned(shown, int(share * _MOST_DOTS / len(nodes)))
            angles = np.degrees(direction_angles(node.directions[rows]))[:, axis].round(1)
            own.append(
                {"name": name, "x": times[rows].round(3), "y": angles, "mode": "markers", "marker": marker}
            )
        heard = events[measurements.heard[index, events]]
        own.append(
            {
                "name": "The event's direction",
                "x": spans[heard].mean(axis=1).round(3),
                "y": np.degrees(direction_angles(measurements.doa[index, heard]))[:, axis].round(1),
                "text": [plain(measurements.event_names[event]) for event in heard],
                "hovertemplate": f"%{{text}} at {plain(node.name)}: %{{y}}°<extra></extra>",
                "mode": "markers",
                "marker": {"symbol": "circle-open", "size": 10, "color": colour, "line_width": 1.5},
            }
        )
        for place, fields in enumerate(own):
            traces.append(
                go.Scatter(
                    fields,
                    legendgroup=fields["name"],
                    showlegend=index == 0 and place > 0,
                    hoverinfo=None if "text" in fields else "skip",
                    xaxis=f"x{index + 1}",
                    yaxis=f"y{index + 1}",
                )
            )
        figure.layout[f"yaxis{index + 1}"].title = plain(
            node.name if len(node.name) <= 14 else node.name[:13] + "…"
        )
    figure.add_traces(traces)
    figure.update_yaxes(
        range=(-1.1 * reach, 1.1 * reach),
        tickvals=(-reach / 2, 0, reach / 2),
        ticktext=[f"{value}°" for value in (f"−{reach // 2}", 0, reach // 2)],
        fixedrange=True,
    )
    figure.update_xaxes(range=(start, end), showgrid=False, zeroline=False)
    figure.update_xaxes(title=f"{angle.capitalize()} over time ({parsed.unit})", row=len(nodes), col=1)
    return styled(figure, 100 + _ROW_HEIGHT * len(nodes))


def _thinned(shown: Array, most: int) -> Array:
    """The indices at which `shown` is true. If there are over `most`, that many are picked at even steps."""
    indices = np.flatnonzero(shown)
    return indices if len(indices) <= most else indices[np.linspace(0, len(indices) - 1, most).astype(int)]


def _outlines(spans: Array, height: float) -> tuple[Array, Array]:
    """The x and y of a rectangle for each of the (S,2) time spans. NaN separates the rectangles."""
    x = np.column_stack([spans[:, [0, 0, 1, 1]], np.full(len(spans), np.nan)])
    return x.ravel().round(3), np.tile([-height, height, height, -height, np.nan], len(spans))
