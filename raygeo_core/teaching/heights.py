"""The lesson on a talker who stands above the arrays."""

from collections.abc import Sequence

import numpy as np

from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.geometry.alignment import spread
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.plots.panels import still
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import floor_plan
from raygeo_core.scenes.scene import Scene
from raygeo_core.teaching.lesson import Answer, Exhibit, Lesson, Options, Slider, on_stage
from raygeo_core.types import Progress
from raygeo_core.units import length_text

_STANDING = 0.8  # metres from a table to a standing talker's mouth
_SAME_SIZE = 0.02  # a share of the true size
_READING = "The layout has {size} % of its true size, and the nodes are {error} off."
_ARRAYS = np.array([(-0.8, -0.4, 10), (0.1, -0.7, 100), (0.8, 0.2, -150), (-0.3, 0.6, -60)])


def on_table(room: Sequence[float], events: int) -> Layout:
    """Four arrays on a table in the middle of the room, and a talker's places around it, near and far."""
    centre = np.array(room) / 2
    angles = np.radians(10 + np.arange(events) * 360 / events)
    radii = np.where(np.arange(events) % 2, 1.9, 1.5)[:, None]
    places = centre + radii * np.column_stack([np.cos(angles), np.sin(angles)])
    return floor_plan(room, (_ARRAYS + np.append(centre, 0)).tolist(), places.tolist())


def relative_size(estimate: Geometry, truth: Geometry) -> float:
    """The spread of the estimated nodes over that of the true ones."""
    return spread(estimate.nodes) / spread(truth.nodes)


def _raised(height: float, modelled: bool) -> Scene:
    scene = Scene(layout=on_table((5.5, 4.5), 16)).with_measuring(
        source="noise", doa_noise_deg=0.5, tdoa_noise_ms=0.02, event_height_m=height
    )
    return scene.with_estimating(method="auto", event_height_m=None if modelled else 0.0)


def _words(result: Calibration, truth: Geometry) -> dict[str, str]:
    error = evaluate(result.geometry, truth, rigid=True).node_rmse
    return {"size": f"{100 * relative_size(result.geometry, truth):.0f}", "error": length_text(error)}


def _show(progress: Progress, height: float, treatment: str) -> Exhibit:
    scene = _raised(height, treatment == "modelled")
    result, truth = scene.calibrate(progress=progress), scene.geometry()
    reading = _READING.format(**_words(result, truth))
    if treatment == "modelled" and result.event_heights is None:
        reading += " The TDoAs give auto no reason to fit a height."
    elif treatment == "modelled" and result.event_heights is not None:
        reading += f" auto puts the talker {np.nanmean(result.event_heights):.2f} m up."
    panel = still(evaluate(result.geometry, truth, rigid=True).aligned, doa=result.doa)
    return Exhibit(on_stage(scene, panel), reading, scene, {"name": "height", "reading": _READING})


def _answer(progress: Progress) -> Answer:
    truth = _raised(_STANDING, False).geometry()
    flat, modelled = (_raised(_STANDING, one).calibrate(progress=progress) for one in (False, True))
    size = relative_size(flat.geometry, truth)
    return int(np.searchsorted([1 - _SAME_SIZE, 1 + _SAME_SIZE], size)), (
        f"It has {_words(flat, truth)['size']} % of its true size, against {_words(modelled, truth)['size']} % with "
        "the height modelled. Height lengthens short paths more than long ones, so their differences shrink."
    )


HEIGHT = Lesson(
    "A talker above the table",
    "Flat arrays on a table measure azimuths, which are the same however high the talker is. But the sound "
    "travels along the slant, so the TDoAs depend on its height $h$. And the size of the layout comes from the "
    "TDoAs alone.",
    r"\text{path}_{ij} = \sqrt{\lVert s_j - n_i \rVert^2 + h_j^2}",
    f"The talker is {_STANDING:g} m above the table, and the estimator ignores that. The layout comes out…",
    ("too small", "the right size", "too large"),
    (
        Slider("Talker height", 0.0, 1.2, 0.0, 0.05, "%.2f m"),
        Options("The height is", ("ignored", "modelled"), "ignored"),
    ),
    _show,
    _answer,
)
