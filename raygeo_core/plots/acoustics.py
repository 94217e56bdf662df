"""Figures of what one node hears of one event.

The strongest paths of the sound have the same labels in the room, on the response and on the direction map.
"""

from collections.abc import Sequence
from string import ascii_uppercase

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from raygeo_core.acoustics.inspection import Correlation, DirectionMap, ImpulseResponse, PairReport
from raygeo_core.geometry.rotations import angle_between, direction_angles
from raygeo_core.plots.charts import mark, spread_out
from raygeo_core.plots.style import ALERT, GREY, styled
from raygeo_core.types import Array, Json

_MOST_POINTS = 3000
_TAG = {"bgcolor": "#454c57", "font": {"color": "white", "size": 12}, "borderpad": 2}
"""The style of the label on a sound path. White on slate is legible in both themes and over a map."""
_TAG_GAP = 0.08
"""Neighbouring labels are at least this share of the x axis apart."""
_FOUND = {"symbol": "x-thin", "size": 9, "line": {"color": ALERT, "width": 2.5}}


def path_labels(count: int) -> list[str]:
    """The paths' labels. The direct path comes first, and the echoes get letters in the order in which they arrive."""
    return ["direct", *ascii_uppercase][:count]


def path_lines(report: PairReport, colour: str) -> list[Json]:
    """The sound's paths as lines for the player. The direct path has the node's colour, and louder echoes are wider."""
    direct, *echoes = report.strongest
    lines: list[Json] = [
        {
            "points": echo.points.tolist(),
            "colour": GREY,
            "width": 1 + 1.5 * echo.amplitude / direct.amplitude,
            "at": echo.points[-2].tolist(),
        }
        for echo in echoes
    ]
    middle = direct.points.mean(axis=0).tolist()
    lines.insert(0, {"points": direct.points.tolist(), "colour": colour, "width": 3.2, "at": middle})
    labels = path_labels(len(lines))
    return [line | {"label": label, "opacity": 1} for line, label in zip(lines, labels, strict=True)]


def _tag_peaks(figure: go.Figure, x: Array, y: Array, span: tuple[float, float], top: float) -> None:
    """Label the peak (x, y) of each path. The labels form a row at the height `top`, with a line to each peak."""
    gap = _TAG_GAP * (span[1] - span[0])
    places = spread_out(x, gap, span[0] + gap / 2, span[1] - gap / 2)
    for label, at, height, place in zip(path_labels(len(x)), x, y, places, strict=True):
        figure.add_annotation(
            x=at,
            y=height,
            ax=place,
            ay=top,
            axref="x",
            ayref="y",
            text=label,
            arrowcolor=GREY,
            arrowwidth=1,
            **_TAG,
        )


def _thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """Thin a curve for drawing. The lowest and the highest sample of each stretch are kept, so that no peak is lost."""
    width = -(-2 * len(y) // _MOST_POINTS)
    blocks = np.pad(y, (0, -len(y) % width), mode="edge").reshape(-1, width)
    kept = np.arange(len(blocks)) * width + np.array([blocks.argmin(axis=1), blocks.argmax(axis=1)])
    kept = np.unique(np.minimum(kept, len(y) - 1))
    return x[kept], y[kept]


def arrivals_figure(report: PairReport, colour: str, height: int = 320) -> go.Figure:
    """The start of the impulse response, with a label on the peak that each of the strongest paths makes."""
    times, amplitudes = 1000 * report.response.times, report.response.amplitudes
    delays = np.array([1000 * path.delay for path in report.strongest])
    margin = max(0.25 * np.ptp(delays), 1.0)
    span = (max(delays[0] - margin, 0), delays[-1] + 2 * margin)
    shown = (times >= span[0]) & (times <= span[1])
    figure = go.Figure(
        go.Scatter(x=times[shown], y=amplitudes[shown], line={"color": colour, "width": 1.5}, name="")
    )
    sample = times[1] - times[0]
    peaks = np.array([amplitudes[np.abs(times - delay) <= sample].max() for delay in delays])
    highest = amplitudes[shown].max()
    _tag_peaks(figure, delays, peaks, span, 1.3 * highest)
    figure.update_xaxes(title="Time since the event (ms)", range=span)
    figure.update_yaxes(title="Response", range=(-0.25 * highest, 1.5 * highest), showticklabels=False)
    return styled(figure, height)


def decay_figure(response: ImpulseResponse, colour: str) -> go.Figure:
    times = 1000 * response.times
    x, y = _thinned(times, response.decay_db)
    measured = "decay"
    if response.measured_rt60:
        measured = (
            f"measured RT60 {response.measured_rt60:.2f} s{', cut short by fast mode' * response.truncated}"
        )
    figure = go.Figure(go.Scatter(x=x, y=y, line={"color": colour, "width": 2.5}, name=measured))
    if response.nominal_rt60:
        first = times[np.argmax(response.decay_db < -0.1)]
        ends = np.array([first, times[-1]])
        nominal = -0.06 * (ends - first) / response.nominal_rt60
        name = f"nominal RT60 {response.nominal_rt60:.2f} s"
        figure.add_scatter(x=ends, y=nominal, mode="lines", line={"color": GREY, "dash": "dash"}, name=name)
    figure.update_yaxes(title="Energy left (dB)", range=(-70, 3))
    return styled(figure.update_xaxes(title="Time since the event (ms)"), 320)


def _azimuth_curve(figure: go.Figure, found: DirectionMap, paths: Array, colour: str) -> None:
    """Draw the direction map of a 2D scene, which is a curve. `paths` are the azimuths of the paths, in degrees."""
    azimuths = np.degrees(found.azimuths)
    line = {"color": colour, "width": 2.5}
    figure.add_scatter(x=azimuths, y=found.values, line=line, showlegend=False, name="")
    _tag_peaks(figure, paths, np.interp(paths, azimuths, found.values), (-180, 180), 1.33)
    figure.update_yaxes(title="Response", range=(0, 1.5), showticklabels=False)


def _sky_map(figure: go.Figure, found: DirectionMap, elevations: Array, paths: Array, colour: str) -> None:
    """Draw the direction map of a 3D scene, shaded in the node's colour.

    `paths` are azimuths and elevations, in degrees.
    """
    shades = [[share, "rgba({}, {}, {}, {})".format(*hex_to_rgb(colour), share**2)] for share in (0, 0.5, 1)]
    figure.add_heatmap(
        x=np.degrees(found.azimuths),
        y=np.degrees(elevations),
        z=found.values,
        colorscale=shades,
        showscale=False,
        zsmooth="best",
        name="",
    )
    _tag_peaks(figure, paths[:, 0], paths[:, 1], (-180, 180), 122)
    dot = {"symbol": "circle", "size": 6, "color": _TAG["bgcolor"], "line": {"color": "white", "width": 1}}
    figure.add_scatter(x=paths[:, 0], y=paths[:, 1], mode="markers", marker=dot, showlegend=False, name="")
    figure.update_yaxes(title="Elevation", ticksuffix="°", tickvals=[-90, -45, 0, 45, 90], range=(-90, 140))


def direction_figure(
    found: DirectionMap, truth: Array, colour: str, echoes: Sequence[Array] = (), height: int = 320
) -> go.Figure:
    """Plot the node's response to each direction, and mark the estimated DoA.

    `truth` is the direction of the direct path, and `echoes` are those of the reflections.
    """
    paths = np.degrees(direction_angles(np.array([truth, *echoes])))
    azimuth, *elevation = np.degrees(direction_angles(found.estimate))
    figure = go.Figure()
    if found.elevations is None:
        _azimuth_curve(figure, found, paths[:, 0], colour)
    else:
        _sky_map(figure, found, found.elevations, paths, colour)
    figure.add_scatter(
        x=[azimuth],
        y=elevation or [1.0],
        mode="markers",
        marker=_FOUND,
        name=f"the DoA found, {np.degrees(angle_between(found.estimate, truth)):.1f}° off",
        showlegend=True,
    )
    figure.update_xaxes(title="Azimuth in the node's frame", ticksuffix="°", dtick=90, range=(-180, 180))
    # The legend gets the last row to itself. Beside the title it would cover the title on a phone.
    legend = {"x": 1, "xanchor": "right", "y": 0, "yanchor": "bottom", "yref": "container"}
    return styled(figure, height).update_layout(legend=legend)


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
    figure.add_scatter(
        x=[estimate],
        y=[gcc.values.max()],
        mode="markers",
        marker=_FOUND,
        name=f"estimated {estimate:.3f} ms",
        showlegend=True,
    )
    figure.update_xaxes(title="Lag (ms)").update_yaxes(title="GCC-PHAT")
    return styled(figure, 320)
