"""Two methods of one's own. Try `raygeo app --costs examples/own_methods.py`, then edit this file and save it."""

from collections.abc import Iterator

import numpy as np

import raygeo_core as rg


def nearest_rotation(matrices: np.ndarray) -> np.ndarray:
    left, _, right = np.linalg.svd(matrices)
    left[..., -1] *= np.linalg.det(left @ right)[..., None]
    return left @ right


def alternate(measurements: rg.Measurements, start: rg.Geometry) -> Iterator[tuple[rg.Geometry, float]]:
    """Alternating minimisation of how far the ray tips miss: the rays' lengths, the events, and then the poses."""
    doa, weights = np.nan_to_num(measurements.doa), measurements.weights[..., None]
    nodes, rotations, events, last = start.nodes, start.rotations, start.events, np.inf
    for _ in range(500):
        size = np.linalg.norm(events - nodes[:, None], axis=2).mean()  # or the scene would shrink to a point
        nodes, events, rays = nodes / size, events / size, doa @ rotations
        lengths = np.maximum(np.vecdot(rays, events - nodes[:, None]), 0.05)[..., None]
        tips = nodes[:, None] + lengths * rays
        cost = np.sum(weights * (tips - events) ** 2)
        yield rg.Geometry(nodes, rotations, events), cost
        if abs(last - cost) < 1e-5 * cost + 1e-14:
            return
        events, arms, last = np.sum(weights * tips, axis=0) / weights.sum(axis=0), lengths * doa, cost
        arm, event = (np.sum(weights * one, axis=1) / weights.sum(axis=1) for one in (arms, events))
        rotations = nearest_rotation((weights * (arms - arm[:, None])).mT @ (events - event[:, None]))
        nodes = event - np.vecmat(arm, rotations)


def facing(measurements: rg.Measurements, start: rg.Geometry) -> rg.Geometry:
    """A closed-form start. It takes every event to be equally far, and turns each node's tips onto the first's."""
    doa, weights = np.nan_to_num(measurements.doa), measurements.weights[..., None]
    centres = np.sum(weights * doa, axis=1) / weights.sum(axis=1)
    arms = weights * (doa - centres[:, None])
    rotations = nearest_rotation(arms.mT @ arms[0])
    nodes = -np.vecmat(centres, rotations)
    tips = nodes[:, None] + doa @ rotations
    return rg.Geometry(nodes, rotations, np.sum(weights * tips, axis=0) / weights.sum(axis=0))


rg.register_method(
    "alternate", alternate, description="Moves events and nodes in turn. It is simple and slow."
)
rg.register_method(
    "facing", facing, description="A rough start in closed form. Chain it, as in facing+ray+ml."
)
