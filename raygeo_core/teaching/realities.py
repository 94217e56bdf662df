"""Lessons on real measurements: noise, clocks and reverberation."""

import numpy as np
import plotly.graph_objects as go

from raygeo_core.acoustics.inspection import inspect_pair
from raygeo_core.analysis.bounds import cramer_rao
from raygeo_core.analysis.minima.explanation import residual_angles
from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.geometry.random import PAPER_ROOM
from raygeo_core.measurement.synthetic import kappa
from raygeo_core.plots.acoustics import direction_figure
from raygeo_core.plots.panels import estimate_panel
from raygeo_core.plots.style import node_colours, styled
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import STUDIO
from raygeo_core.scenes.scene import Scene
from raygeo_core.teaching.lesson import Answer, Exhibit, Lesson, Options, Slider, on_stage
from raygeo_core.types import Array, Progress
from raygeo_core.units import length_text

_DRAWS = 60
_OFFSET_MS = 50
_SMALL_ROOM = Layout.random(4, 6, (7, 5, 3), 0)


def _noisy(degrees: float, method: str, seed: int) -> Scene:
    scene = Scene(layout=STUDIO).with_measuring(source="noise", doa_noise_deg=degrees, tdoa=False, seed=seed)
    return scene.with_estimating(method=method)


def _show_noise(_: Progress, degrees: float, method: str, seed: int) -> Exhibit:
    scene = _noisy(degrees, method, seed)
    result, truth, sigma = scene.calibrate(), scene.geometry(), np.radians(degrees)
    error, bound = evaluate(result.geometry, truth).node_rmse, cramer_rao(truth, sigma).node_rmse
    reading = "κ = {kappa}. Nodes are {error} off. On average no unbiased estimator can beat {bound}."
    return Exhibit(
        on_stage(scene, estimate_panel(result, truth, doa=result.doa)),
        reading.format(kappa=f"{kappa(sigma):,.0f}", error=length_text(error), bound=length_text(bound)),
        scene,
        {"name": "noise", "reading": reading, "boundPerDegree": bound / degrees},
    )


def _median_error(degrees: float, method: str) -> float:
    errors = []
    for seed in range(_DRAWS):
        scene = _noisy(degrees, method, seed).changed(layout=Layout.random(5, 10, PAPER_ROOM, seed))
        errors.append(
            evaluate(scene.with_estimating(start="truth").calibrate().geometry, scene.geometry()).node_rmse
        )
    return float(np.median(errors))


def _answer_noise(_: Progress) -> Answer:
    once, twice, ray = _median_error(1, "ray+ml"), _median_error(2, "ray+ml"), _median_error(2, "ray")
    return int(np.clip(round(np.log2(twice / once)), 0, 2)), (
        f"Over {_DRAWS} random 3D scenes its median grows from {length_text(once)} at 1° "
        f"to {length_text(twice)} at 2°. "
        f"At 2°, ray without the ml refinement leaves {length_text(ray)}."
    )


NOISE = Lesson(
    "Noise and refinement",
    "Real DoAs scatter about the true direction. The von Mises–Fisher distribution is the bell curve for "
    "directions, and ml is the cost that makes such DoAs most likely. So let ray find the right valley, and ml "
    "its lowest point.",
    r"p(\check d) \propto e^{\kappa \, d^\mathsf{T} \check d}, \qquad \kappa = 1 / \sigma^2",
    "The noise doubles. What happens to the nodes' error?",
    ("It hardly changes", "It doubles", "It grows fourfold"),
    (
        Slider("Noise σ", 0.25, 8.0, 1.0, 0.25, "%.2f°"),
        Options("Method", ("ray", "ray+ml"), "ray+ml"),
        Slider("Draw", 0, 20, 0, 1),
    ),
    _show_noise,
    _answer_noise,
)


def _timed(offset_ms: float) -> Scene:
    return Scene(layout=STUDIO).with_measuring(source="noise", doa_noise_deg=0.5, clock_offsets_ms=offset_ms)


def _span(points: Array) -> float:
    return float(np.linalg.norm(points[:, None] - points, axis=2).max())


def _show_scale(_: Progress, offset_ms: int) -> Exhibit:
    scene = _timed(offset_ms)
    result, figure = scene.calibrate(), go.Figure()
    measurements, span, offsets = result.measurements, _span(result.geometry.nodes), result.clock_offsets
    assert measurements.tdoa is not None and offsets is not None
    distances, speed = result.geometry.distances() / span, measurements.speed_of_sound
    names, ends = measurements.node_names, np.array([-1, 1])
    for node, colour in list(enumerate(node_colours(names)))[1:]:
        x, y = distances[node] - distances[0], speed * measurements.tdoa[node]
        figure.add_scatter(x=x, y=y, mode="markers", marker={"color": colour, "size": 9}, name=names[node])
        line = {"color": colour, "width": 1}
        figure.add_scatter(
            x=ends,
            y=span * ends + speed * offsets[node],
            mode="lines",
            line=line,
            showlegend=False,
            name="fit",
        )
    figure.update_xaxes(title="Difference in distance, from the DoAs (relative)").update_yaxes(
        title="TDoA as path (m)"
    )
    reading = (
        f"The common slope puts the farthest nodes {span:.2f} m apart. They are "
        f"{_span(scene.geometry().nodes):.2f} m apart."
    )
    lifts = speed * np.subtract(*(np.asarray(_timed(ms).measure().tdoa)[1:, 0] for ms in (1, 0)))
    sketch = {
        "name": "scale",
        "reading": reading,
        "drawnAt": offset_ms,
        "heights": [trace.y.tolist() for trace in figure.data],
        "lifts": np.repeat(lifts, 2).tolist(),  # metres a millisecond, for each node's points and its line
    }
    return Exhibit(styled(figure, 470), reading, scene, sketch)


def _answer_scale(_: Progress) -> Answer:
    together, apart = (_timed(offset).calibrate() for offset in (0, _OFFSET_MS))
    first, second = _span(together.geometry.nodes), _span(apart.geometry.nodes)
    return int(np.searchsorted([0.001, 0.1], abs(second / first - 1))), (
        f"The farthest nodes come out {second:.3f} m apart, against {first:.3f} m on one clock. An offset lifts a "
        "node's whole line and leaves its slope alone."
    )


SCALE = Lesson(
    "Scale and clocks",
    "Sound reaches a nearer node sooner. Plot each time difference of arrival (TDoA) against the difference in "
    "distance that the DoAs give, and the slope is the missing scale $\\gamma$. But each recorder's clock may be off, "
    "by an unknown $\\delta_i$.",
    r"\tau_{ij} = \gamma \, (\psi_{ij} - \psi_{0j}) / c + \delta_i",
    f"The clocks are off by up to {_OFFSET_MS} ms, longer than sound takes to cross the room. The scale is…",
    ("just as good", "a few per cent off", "lost"),
    (Slider("Clock offsets", 0, 100, 0, 5, "±%d ms"),),
    _show_scale,
    _answer_scale,
)


def _reverberant(rt60: float) -> tuple[Scene, Array]:
    scene = Scene(layout=_SMALL_ROOM).with_measuring(
        source="room", rt60_s=rt60, doa_algorithm="srp-phat-plain"
    )
    return scene, np.degrees(residual_angles(scene.measure(), scene.geometry()))


def _show_room(_: Progress, rt60: float) -> Exhibit:
    scene, errors = _reverberant(rt60)
    truth = scene.geometry()
    node, event = divmod(int(truth.distances().argmax()), len(truth.events))
    report = inspect_pair(
        truth, scene.layout.room, scene.measuring.acoustics(), scene.measuring.seed, node, event
    )
    assert report.doa is not None
    reading = (
        f"What a node hears from each direction, for the farthest event. That DoA is {errors[node, event]:.1f}° off, "
        f"and the median of all is {np.nanmedian(errors):.1f}°."
    )
    return Exhibit(styled(direction_figure(report.doa, report.true_direction, "grey"), 450), reading, scene)


def _answer_room(_: Progress) -> Answer:
    scene, errors = _reverberant(0.8)
    far = scene.geometry().distances() > np.median(scene.geometry().distances())
    near_error, far_error = np.nanmedian(errors[~far]), np.nanmedian(errors[far])
    return 2 if 0.8 < far_error / near_error < 1.25 else int(far_error > near_error), (
        f"At an RT60 of 0.8 s the nearer half of the pairs is {near_error:.1f}° off and the farther "
        f"half {far_error:.1f}°. "
        "The direct sound fades with distance, and the reverberation does not."
    )


REVERBERATION = Lesson(
    "Reverberation",
    "In a room, every wall sends its own copy of the sound from its own direction. A node steers its array all "
    "around and takes the direction of most power $P$, which the copies blur and drag aside. RT60 is the time the "
    "sound takes to die away by 60 dB.",
    r"P(d) = \sum_{a < b} \mathrm{GCC}_{ab}\big( (m_b - m_a)^\mathsf{T} d / c \big)",
    "Whose DoAs suffer more in a reverberant room?",
    ("Those of near events", "Those of far events", "All about alike"),
    (Options("RT60 (s)", (0.0, 0.2, 0.4, 0.8, 1.6), 0.0),),
    _show_room,
    _answer_room,
)
