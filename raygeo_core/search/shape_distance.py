"""Telling geometries apart regardless of translation, rotation and scale. A mirror image is different."""

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.solver.state import State
from raygeo_core.types import Array


def resolution(noise: float) -> float:
    """Two layouts are different solutions if their signatures differ by more than this, at a DoA noise in radians.

    0.2 is about 11° of a heading, or a fifth of the nodes' spread.
    """
    return float(np.clip(8 * noise, 0.02, 0.2))


def signatures(batch: State, *, events: bool = True) -> Array:
    """(B,F): a signature of each layout, which is a vector that no shift, rotation or scaling changes.

    It holds the rotations and positions in node 0's frame, scaled to be of order 1.
    The events' distances are compressed, so that an event far outside the scene does not dominate.
    """
    frame, nodes = batch.rotations[:, :1], batch.nodes
    centre = nodes.mean(axis=1, keepdims=True)
    size = np.sqrt(nodes.var(axis=1).sum(axis=1))[:, None, None] + 1e-200
    parts = [batch.rotations @ frame.mT, (nodes - centre) @ frame[:, 0].mT / size]
    if events:
        seen = (batch.events - centre) @ frame[:, 0].mT
        parts.append(2 * seen / (size + np.linalg.norm(seen, axis=2, keepdims=True)))
    return np.concatenate([part.reshape(batch.size, -1) for part in parts], axis=1)


def group(marks: Array, tolerance: float) -> Array:
    """(B,): cluster the signatures `marks` (B,F) in order, and give each the index of its cluster's first member."""
    leaders = np.empty(len(marks), int)
    left = np.arange(len(marks))
    while len(left):
        near = np.abs(marks[left] - marks[left[0]]).max(axis=1) <= tolerance
        near[0] = True
        leaders[left[near]] = left[0]
        left = left[~near]
    return leaders


def difference(first: Geometry, second: Geometry, *, events: bool = True) -> float:
    marks = signatures(State.of(first, second), events=events)
    return float(np.abs(marks[0] - marks[1]).max())
