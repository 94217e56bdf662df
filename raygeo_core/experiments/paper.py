"""The numerical results that Woźniak and Kowalczyk published in the paper."""

from typing import NamedTuple

from raygeo_core.experiments.rows import Trial
from raygeo_core.geometry.families import UNIFORM


class Published(NamedTuple):
    rotation: float
    """The rotation error as published.
    The paper names no unit for it, and elsewhere compares rotations by the Frobenius norm.
    """
    node_m: float
    event_m: float


RAY_SUCCESS, RAY_SUCCESS_EVENTS = 0.95, 10
"""The paper says that `ray` succeeds from more than this share of starts, once there are this many events."""

PAPER_TRIALS = {"convergence": 1000, "noise": 1000, "rooms": 100}
"""How many trials the paper has at each point of a study."""

# The paper's RMSEs in simulated rooms, over 100 scenes of 5 nodes and 10 events in 3D.
ROOM_TABLE = {
    ("ray", 0.4): Published(0.09, 0.21, 0.26),
    ("ray", 0.8): Published(0.28, 0.53, 0.67),
    ("ray+ml", 0.4): Published(0.03, 0.11, 0.15),
    ("ray+ml", 0.8): Published(0.12, 0.29, 0.39),
}


def published(row: Trial) -> Published | None:
    """The paper's RMSEs for this trial's method and settings, or None if it gives none."""
    if (row.study, row.dim, row.nodes, row.events, row.layout) != ("rooms", 3, 5, 10, UNIFORM):
        return None
    return ROOM_TABLE.get((row.method, row.rt60_s))
