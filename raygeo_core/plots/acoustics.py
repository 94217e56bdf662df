"""Plotly figures of what one node hears of one event."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from raygeo_core.acoustics.inspection import Correlation, DirectionMap, Response, SoundPath
from raygeo_core.geometry.rotations import direction_angles
from raygeo_core.plots.charts import mark
from raygeo_core.plots.panels import Json
from raygeo_core.plots.style import ALERT, GREY, styled
from raygeo_core.types import Array

_MOST_POINTS = 3000


def _thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """The lowest and the highest sample of each stretch, so that no peak is lost."""
    width = -(-2 * len(y) // _MOST_POINTS)
    blocks = np.pad(y, (0, -len(y) % width), mode="edge").reshape(-1, width)
    kept = np.arange(len(blocks)) * width + np.array([blocks.argmin(axis=1), blocks.argmax(axis=1)])
    kept = np.unique(np.minimum(kept, len(y) - 1))
    return x[kept], y[kept]


def response_figure(response: Response, colour: str) -> go.Figure:
    figure = make_subplots(2, 1, shared_xaxes=True, vertical_spacing=0.07)
    times = 1000 * response.times
    x, y = _thinned(times, response.amplitudes)
    figure.add_scatter(x=x, y=y, line={"color": colour, "width": 1}, showlegend=False, name="", row=1, col=1)
    x, y = _thinned(times, response.decay_db)
    measured = "decay"
    if response.measured_rt60:
        measured = (
            f"measured RT60 {response.measured_rt60:.2f} s{', cut short by fast mode' * response.truncated}"
        )
    figure.add_scatter(x=x, y=y, line={"color": colour, "width": 2.5}, name=measured, row=2, col=1)
    if response.nominal_rt60:
        first = times[np.argmax(response.decay_db < -0.1)]
        ends = np.array([first, times[-1]])
        nominal = -0.06 * (ends - first) / response.nominal_rt60
        name = f"nominal RT60 {response.nominal_rt60:.2f} s"
        figure.add_scatter(
            x=ends, y=nominal, mode="lines", line={"color": GREY, "dash": "dash"}, name=name, row=2, col=1
        )
    figure.update_yaxes(title="Response", row=1, col=1).update_yaxes(
        title="Decay (dB)", range=(-70, 3), row=2, col=1
    )
    figure.update_xaxes(title="Time since the event (ms)", row=2, col=1)
    return styled(figure, 360)


def direction_figure(found: DirectionMap, truth: Array, colour: str) -> go.Figure:
    true, estimate = (np.degrees(direction_angles(one)) for one in (truth, found.estimate))
    azimuths = np.degrees(found.azimuths)
    figure = go.Figure()
    if found.elevations is None:
        figure.add_scatter(
            x=azimuths, y=found.values, line={"color": colour, "width": 2.5}, showlegend=False, name=""
        )
        true, estimate = (
            np.array([one[0], np.interp(one[0], azimuths, found.values)]) for one in (true, estimate)
        )
        figure.update_yaxes(title="Response", range=(0, 1.1))
    else:
        elevations = np.degrees(found.elevations)
        figure.add_heatmap(
            x=azimuths,
            y=elevations,
            z=found.values,
            colorscale="Viridis",
            showscale=False,
            zsmooth="best",
            name="",
        )
        figure.update_yaxes(title="Elevation", ticksuffix="°", dtick=45, range=(-90, 90))
    for at, name, marker in (
        (true, "true", {"symbol": "circle-open", "size": 20, "color": GREY, "line_width": 3}),
        (estimate, "estimated", {"symbol": "x", "size": 10, "color": ALERT}),
    ):
        figure.add_scatter(x=at[:1], y=at[1:], mode="markers", marker=marker, name=name)
    figure.update_xaxes(title="Azimuth in the node's frame", ticksuffix="°", dtick=90, range=(-180, 180))
    return styled(figure, 320)


def correlation_figure(gcc: Correlation, colour: str) -> go.Figure:
    x, y = _thinned(1000 * gcc.lags, gcc.values)
    figure = go.Figure(go.Scatter(x=x, y=y, line={"color": colour, "width": 1.2}, showlegend=False, name=""))
    mark(
        figure,
        1000 * gcc.true_tdoa,
        f" true {1000 * gcc.true_tdoa:.3f} ms ",
        "left" if gcc.true_tdoa > 0 else "right",
    )
    estimate = 1000 * gcc.estimated_tdoa
    marker = {"symbol": "x", "size": 10, "color": ALERT}
    figure.add_scatter(
        x=[estimate],
        y=[gcc.values.max()],
        mode="markers",
        marker=marker,
        name=f"estimated {estimate:.3f} ms",
        showlegend=True,
    )
    figure.update_xaxes(title="Lag (ms)").update_yaxes(title="GCC-PHAT")
    return styled(figure, 320)


def path_lines(paths: tuple[SoundPath, ...], order: int, colour: str) -> list[Json]:
    """For the player: the direct path boldest, and each order of reflection fainter."""
    return [
        {
            "points": path.points.tolist(),
            "colour": colour,
            "width": (3.2, 1.6, 1)[path.order],
            "opacity": (1, 0.7, 0.35)[path.order],
        }
        for path in paths
        if path.order <= order
    ]
