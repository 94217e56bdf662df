"""Corrupting one node's DoAs on purpose, to show how a calibration reports such a fault."""

from typing import Literal

import numpy as np

from raygeo_core.geometry.rotations import from_angles
from raygeo_core.measurement.measurements import Measurements

Fault = Literal["shuffled", "bumped", "flipped", "clockwise"]

BUMP_DEG = 12.0
FLIPPED_SHARE = 0.25

FAULTS: dict[Fault, str] = {
    "shuffled": "Its DoAs belong to other events",
    "bumped": f"It was turned by {BUMP_DEG:g}° halfway through",
    "flipped": "A quarter of its DoAs point the opposite way",
    "clockwise": "Its azimuths run clockwise",
}


def with_fault(measurements: Measurements, fault: Fault, node: int, seed: int = 0) -> Measurements:
    """A copy in which the node with that index has one of `FAULTS`."""
    doa, weights = np.array(measurements.doa), np.array(measurements.weights)
    _, events, dim = doa.shape
    order = np.random.default_rng([seed, 7]).permutation(events)
    if fault == "shuffled":  # shifted in one cycle, so that no DoA stays with its own event
        doa[node, order], weights[node, order] = (
            doa[node, np.roll(order, 1)],
            weights[node, np.roll(order, 1)],
        )
    elif fault == "bumped":
        doa[node, events // 2 :] @= from_angles(np.radians([BUMP_DEG, 0, 0][: 2 * dim - 3])).T
    elif fault == "flipped":
        doa[node, order[: max(round(FLIPPED_SHARE * events), 1)]] *= -1
    else:
        doa[node, :, 1] *= -1
    return measurements.changed(doa=doa, weights=weights)
