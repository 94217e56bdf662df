"""Two pictures that say what a calibration is for: the directions that are given, and the layout that is found."""

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.plots.frames import result_view
from raygeo_core.plots.panels import still, storyboard
from raygeo_core.scenes.presets import default_scene
from raygeo_core.types import Json

_NAMES = ("desk", "door", "window", "shelf", "screen")
_FANS = np.array([(1.6, 6), (5, 6), (8.4, 6), (3.3, 2), (6.7, 2)])
"""Where each node's fan is drawn in the first picture. These places mean nothing, since the true ones are unknown."""
_RAY_LENGTH = 1.5


def given_and_found() -> Json:
    """A storyboard of the default scene.

    One panel has each node's DoAs as a fan, and the other the calibrated layout.
    """
    scene = default_scene()
    result = scene.calibrate()
    found = result_view(result, scene.geometry()).apply(result.geometry)
    fans = Geometry._trusted(_FANS, np.tile(np.eye(2), (len(_FANS), 1, 1)), np.nan * found.events)
    lengths = np.full(result.doa.shape[:2], _RAY_LENGTH)
    panels = [
        still(fans, "You bring: directions", doa=result.doa, lengths=lengths, floorless=True),
        still(found, "You get: places and headings", doa=result.doa),
    ]
    return storyboard(panels, _NAMES, scene.layout.event_names, room=scene.layout.room)
