"""Detects rotations that were given transposed: node-to-world, where RayGeo expects world-to-node."""

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import angle_between
from raygeo_core.measurement.measurements import Measurements

TRANSPOSED = (
    "fits its DoAs only with the rotations transposed. RayGeo's rotations take the world to the node, so that a "
    "DoA points along R (event − node)"
)
_BETTER = 3.0
"""Rotations count as transposed only if transposing them divides the DoAs' mean error by more than this.
So large an improvement does not happen by chance.
"""
_LEAST_MISS = np.radians(1)
"""Rotations never count as transposed if the DoAs' mean error is already under this angle."""


def transposed(geometry: Geometry) -> Geometry:
    return Geometry._trusted(geometry.nodes, geometry.rotations.mT, geometry.events)


def fits_transposed(measurements: Measurements, geometry: Geometry) -> bool:
    """Whether the DoAs fit a layout with its rotations transposed, and not as they are.

    The layout must be in its original frame. After a rotation of the world, transposing would not undo the mistake.
    """
    given, turned = (
        angle_between(measurements.doa, one.directions())[measurements.heard].mean()
        for one in (geometry, transposed(geometry))
    )
    return bool(given > max(_BETTER * turned, _LEAST_MISS))
