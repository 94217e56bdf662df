"""The lesson on a talker who stands above the arrays."""

from collections.abc import Sequence

import numpy as np

from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.geometry.alignment import spread
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import floor_plan
from raygeo_core.scenes.scene import Scene
from raygeo_core.teaching.lesson import HUES, Exhibit, Formula, Lesson, Options, Reveal, Slider, Symbol
from raygeo_core.types import Progress

_STANDING = 0.8  # a standing talker's mouth is this many metres above a table
_SAME_SIZE = 0.02  # an estimate has the right size if it is within this fraction of the true size
_ARRAYS = np.array([(-0.8, -0.4, 10), (0.1, -0.7, 100), (0.8, 0.2, -150), (-0.3, 0.6, -60)])


def on_table(room: Sequence[float], events: int) -> Layout:
    """Four arrays on a table in the middle of the room, and a talker's places around it, near and far."""
    centre = np.array(room) / 2
    angles = np.radians(10 + np.arange(events) * 360 / events)
    radii = np.where(np.arange(events) % 2, 1.9, 1.5)[:, None]
    places = centre + radii * np.column_stack([np.cos(angles), np.sin(angles)])
    return floor_plan(room, (_ARRAYS + np.append(centre, 0)).tolist(), places.tolist())


def relative_size(estimate: Geometry, truth: Geometry) -> float:
    """The estimate's size relative to the truth: the spread of its nodes divided by the spread of the true nodes."""
    return spread(estimate.nodes) / spread(truth.nodes)


def _raised(height: float, modelled: bool) -> Scene:
    scene = Scene(layout=on_table((5.5, 4.5), 16)).with_measuring(
        source="noise", doa_noise_deg=0.5, tdoa_noise_ms=0.02, event_height_m=height
    )
    return scene.with_estimating(method="auto", event_height_m=None if modelled else 0.0)


def _show(progress: Progress, height: float, treatment: str) -> Exhibit:
    scene = _raised(height, treatment == "estimated")
    result = scene.calibrate(progress=progress)
    nodes = evaluate(result.geometry, scene.geometry(), rigid=True).aligned.nodes
    heights = result.event_heights if treatment == "estimated" else None
    found = None if heights is None else float(np.nanmean(heights))
    return Exhibit(scene, {"nodes": nodes.tolist(), "height": found})


def _answer(progress: Progress) -> Reveal:
    scenes = [_raised(_STANDING, modelled) for modelled in (False, True)]
    flat, modelled = (
        relative_size(one.calibrate(progress=progress).geometry, one.geometry()) for one in scenes
    )
    return int(np.searchsorted([1 - _SAME_SIZE, 1 + _SAME_SIZE], flat)), (
        "The height lengthens a short path more than a long one, so the TDoAs shrink. The layout comes out at "
        f"{100 * flat:.0f} % of its true size. When the height is estimated too, it comes out at "
        f"{100 * modelled:.0f} %."
    )


HEIGHT = Lesson(
    "height",
    "A talker above the table",
    "Flat arrays on a table measure azimuths, which are the same however high the talker's mouth is. So the "
    "shape of the layout comes out right.\n\n"
    "But the sound travels along the slant, so the TDoAs depend on the height. The size of the layout comes "
    "from the TDoAs alone.",
    (Formula("The sound's path", "{L} = √({r}² + {h}²)"),),
    (
        Symbol("r", "the distance on the floor plan", HUES[1]),
        Symbol("h", "the talker's height above the table", HUES[2]),
        Symbol("L", "the length of the path", HUES[0]),
    ),
    f"The talker is {_STANDING:g} m above the table, and the method ignores that. How does the layout come out?",
    ("Too small", "At the right size", "Too large"),
    (
        Slider("Talker height", 0.0, 1.2, _STANDING, 0.05, "%.2f m"),
        Options("The height is", ("ignored", "estimated"), "ignored"),
    ),
    _show,
    _answer,
)
