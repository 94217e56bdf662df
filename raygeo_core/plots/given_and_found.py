"""Two pictures that say what a calibration is for: the directions that are given, and the layout that is found."""

import numpy as np

from raygeo_core.calibration.calibrate import calibrate
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.plots.panels import Json, bounds, stage, still

_RAY_SHARE = 0.36
"""In the first picture each node has a cell of its own, and its rays are this share of the cell's shorter side."""


def given_and_found(measurements: Measurements) -> Json:
    """A stage for 2D measurements. The first panel has each node's DoAs as a fan, and the second has the answer."""
    result = calibrate(measurements, "ray+ml")
    found, (nodes, events) = result.geometry, measurements.heard.shape
    low, high = bounds([found])
    columns = int(np.ceil(np.sqrt(nodes)))
    rows, column = np.divmod(np.arange(nodes), columns)
    cell = (high - low) / (columns, rows[-1] + 1)
    places = low + cell * (np.column_stack([column, rows[-1] - rows]) + 0.5)
    fans = Geometry(places, np.tile(np.eye(2), (nodes, 1, 1)), np.full((events, 2), np.nan))
    lengths = np.full((nodes, events), _RAY_SHARE * cell.min())
    panels = [
        still(fans, "You bring: directions", doa=result.doa, lengths=lengths, floorless=True),
        still(found, "You get: places and headings", doa=result.doa),
    ]
    return stage(panels, measurements.node_names, measurements.event_names, metric=result.metric)
