"""Detects rotations that were given transposed: from the node to the
world, where RayGeo's go from the world to the node.
"""

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import angle_between
from raygeo_core.measurement.measurements import Measurements

TRANSPOSED = (
    "fits its DoAs only with the rotations transposed. RayGeo's rotations take the world to the node, so that a "
    "DoA points along R (event − node)"
)
_BETTER = 3.0
"""Rotations count as transposed only if transposing makes the mean miss this many times smaller.
Chance does far less.
"""
_LEAST_MISS = np.radians(1)
"""Rotations whose DoAs miss by less than this angle on average are right as they are."""


def transposed(geometry: Geometry) -> Geometry:
    return Geometry._trusted(geometry.nodes, geometry.rotations.mT, geometry.events)


def fits_transposed(measurements: Measurements, geometry: Geometry) -> bool:
    """Whether the DoAs fit a layout with its rotations transposed, and not as they are.

    The layout must be in the frame in which it was made, because turning it hides the slip.
    """
    given, turned = (
        angle_between(measurements.doa, one.directions())[measurements.heard].mean()
        for one in (geometry, transposed(geometry))
    )
    return bool(given > max(_BETTER * turned, _LEAST_MISS))
