"""The part of a verdict that says how large the error should be."""

import numpy as np

from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.geometry.regions import deviations
from raygeo_core.units import angle_text, length_text


def _size(result: Calibration, error: float) -> str:
    if result.metric:
        return length_text(error).removeprefix("under ")
    return f"{max(100 * error, 0.1):.{int(error < 0.1)}f} % of the nodes' span"


def _noise(result: Calibration) -> str:
    """The clause on the DoAs' noise. With no redundant DoA the fit is exact, and the noise is only assumed."""
    if not result.noise:
        return ""
    degrees = np.degrees(result.noise)
    if degrees >= 0.05 and np.nanmax(result.residuals) < 1e-4 * result.noise:
        return f"if the DoAs are good to {degrees:.1f}°, "
    return f"the DoAs typically miss by {angle_text(degrees)}, and "


def stated_error(result: Calibration) -> str:
    """A clause on the DoAs' noise, and on the expected error of the least certain node that was not surveyed.
    If all nodes were surveyed, it gives the error of a typical event instead. It needs no truth.
    """
    dim, names = result.measurements.dim, result.measurements.node_names
    noise = _noise(result)
    surveyed = {
        node.name for node in result.known.nodes if sum(x is not None for x in node.position[:dim]) == dim
    }
    nodes, events = deviations(result.node_covariances), deviations(result.event_covariances)
    unsurveyed = np.isfinite(nodes) & np.array([name not in surveyed for name in names])
    if not unsurveyed.any() and np.isfinite(events).any():
        return f"{noise}a typical event should be right to about {_size(result, float(np.nanmedian(events)))}"
    worst = int(np.argmax(np.where(unsurveyed, nodes, -1)))
    if not nodes[worst] < np.nanmedian(result.geometry.distances()):
        return f"{noise}the place of {names[worst]} is uncertain by more than the size of the scene"
    which = "the least certain node" if unsurveyed.sum() > 1 else "the only node that was not surveyed"
    return f"{noise}{which}, {names[worst]}, should be right to about {_size(result, nodes[worst])}"
