"""Tests for degenerate layouts: an event on a node, a point that runs off to infinity, or all nodes at one point.

Both the findings and a run's outcome use these tests, so they always name the same points.
"""

from typing import Any

import numpy as np

from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array, Mask

NEAR = 2e-3
"""Two points are at one place when their distance is under this share of the median node-to-event distance."""
FAR = 25.0
"""A point is tested as a runaway if it is over this many median node-to-event distances from the scene's middle."""
PUSH = 4.0
"""To test a far point, its distance from the middle is multiplied by this factor, and also divided by it.
The point has run away unless both changes raise the cost.
"""
RISE = 1e-6
"""In the test for a runaway, a cost counts as raised only if it grows by more than this share."""


def spans(batch: State) -> tuple[Array, Array]:
    """The node-to-event distances divided by their median (B,N,S), and that median (B,). NaN stays NaN."""
    distances = np.linalg.norm(batch.events[:, None] - batch.nodes[:, :, None], axis=3)
    median: Any = np.nanmedian if np.isnan(distances).any() else np.median
    usual = median(distances, axis=(1, 2)) + 1e-200
    return distances / usual[:, None, None], usual


def runaways(directions: Directions, batch: State) -> Mask:
    """(B,N+S): which points have run away. A distant point whose rays meet is at a minimum, and so has not run away."""
    points, nodes, usual = batch.points, batch.nodes.shape[1], spans(batch)[1]
    middle = np.median(points, axis=1, keepdims=True)
    far = np.linalg.norm(points - middle, axis=2) > FAR * usual[:, None]
    if len(some := np.flatnonzero(far.any(axis=1))):
        own, before = directions.take(some), batch.take(some)
        held = np.ones(len(some), bool)
        for factor in (PUSH, 1 / PUSH):
            pushed = np.where(far[..., None], middle + factor * (points - middle), points)[some]
            after = before._replace(nodes=pushed[:, :nodes], events=pushed[:, nodes:])
            held &= own.costs(after) > (1 + RISE) * own.costs(before)
        far[some[held]] = False
    return far


def on_nodes(directions: Directions, batch: State) -> Mask:
    """(B,N,S): which events sit on which nodes.

    A pair counts only if the node heard the event. None counts under a cost with a minimum ray length λ.
    """
    heard = directions.pair_weights.swapaxes(0, 1) > 0
    return heard & (spans(batch)[0] < NEAR) & (not directions.cost.bounded)


def huddled(batch: State) -> Mask:
    """(B,): whether all nodes are at one point."""
    return (np.sqrt(batch.nodes.var(axis=1).sum(axis=1)) < NEAR * spans(batch)[1]) & (
        batch.nodes.shape[1] > 1
    )
