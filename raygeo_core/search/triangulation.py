"""Robust triangulation: places each event from the nodes' rays, even if a few of those rays are wrong."""

import numpy as np

from raygeo_core.solver.state import State
from raygeo_core.terms.costs import dot, length
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array

_MOST_PAIRS = 21
_NEAREST = 0.02
"""A ray counts as missing any point within this share of the median distance from its node.
Otherwise points next to a node would be favoured, since they can fit any ray.
"""
_AT_ONCE = 60_000
"""To bound the memory, candidate crossings are scored in groups of about this many crossing-ray pairs."""


def _crossings(origins: Array, rays: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """The points (D,C,B,S) where pairs of rays pass closest, and whether each is in front of both nodes.
    `origins` and `rays` are (D,N,B,S), and `first` and `second` (C,B,S) are the node indices of each pair.
    """
    (a, u), (b, w) = (
        [np.take_along_axis(part, end[None], axis=1) for part in (origins, rays)] for end in (first, second)
    )
    cosine, along_u, along_w = dot(u, w), dot(u, b - a), dot(w, b - a)
    sine2 = np.maximum(1 - cosine**2, 1e-4)
    far_u, far_w = (along_u - cosine * along_w) / sine2, (cosine * along_u - along_w) / sine2
    return (a + far_u * u + b + far_w * w) / 2, (far_u > 0) & (far_w > 0)


def triangulate(directions: Directions, batch: State, cap: Array | float) -> State:
    """Move each event to the crossing of two of its rays that fits all its rays best, if that beats where it is.
    The fit is the sum of the squared angular errors, each capped at `cap` radians.
    """
    axial, (arms, rays) = directions.axial, directions.vectors(batch)
    origins = np.broadcast_to(batch.nodes.T[..., None], rays.shape)
    heard = np.broadcast_to(directions.pair_weights > 0, rays.shape[1:])
    # For each event, the nodes that heard it are sorted to the front.
    order = np.argsort(~heard, axis=0, kind="stable")
    counts, nearest = (
        np.maximum(heard.sum(axis=0), 1),
        _NEAREST * np.median(length(arms), axis=(0, 2))[:, None],
    )
    pairs = np.array(np.triu_indices(len(heard), 1))
    if pairs.shape[1] > _MOST_PAIRS:
        pairs = pairs[:, np.random.default_rng(0).permutation(pairs.shape[1])[:_MOST_PAIRS]]

    def misfits(points: Array) -> Array:
        """The misfit (C,B,S) of each candidate point (D,C,B,S)."""
        v = points[:, :, None] - origins[:, None]
        distances = length(v)
        cosines = dot(v, rays[:, None]) / distances
        squares = 2 - 2 * (cosines if axial is None else np.where(axial, np.abs(cosines), cosines))
        return (heard * np.where(distances < nearest, cap**2, np.minimum(squares, cap**2))).sum(axis=1)

    best = batch.events.transpose(2, 0, 1)
    # The current place has been fitted and the crossings have not, so a crossing must win by a margin.
    least = misfits(best[:, None])[0] - 0.25 * cap**2
    step = max(_AT_ONCE // heard.size, 1)
    for start in range(0, pairs.shape[1], step):
        first, second = (
            np.take_along_axis(order, ends[:, None, None] % counts, axis=0)
            for ends in pairs[:, start : start + step]
        )
        points, ahead = _crossings(origins, rays, first, second)
        costs = np.where(ahead if axial is None else ahead | axial, misfits(points), np.inf)
        chosen = costs.argmin(axis=0)[None]
        closer = costs.min(axis=0) < least
        best = np.where(closer, np.take_along_axis(points, chosen[None], axis=1)[:, 0], best)
        least = np.minimum(least, costs.min(axis=0))
    return batch._replace(events=np.ascontiguousarray(best.transpose(1, 2, 0)))
