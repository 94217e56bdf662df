"""Placing each event from the nodes' rays, in a way that a few wrong rays cannot spoil."""

import numpy as np

from raygeo_core.solver.state import State
from raygeo_core.terms.costs import dot, length
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array

_MOST_PAIRS = 21
_NEAREST = 0.02
"""Within this share of the usual distance from a node, its ray agrees with anything and does not count."""


def triangulate(directions: Directions, batch: State, reach: Array | float) -> State:
    """Move each event to where two of its rays pass closest, if more rays then come within `reach` radians."""
    axial, (_, rays) = directions.axial, directions.vectors(batch)
    origins = np.broadcast_to(batch.nodes.T[..., None], rays.shape)
    heard = np.broadcast_to(directions.pair_weights > 0, rays.shape[1:])
    order = np.argsort(~heard, axis=0, kind="stable")[None]  # for each event, the nodes that heard it first
    origins, rays = (np.take_along_axis(values, order, axis=1) for values in (origins, rays))
    heard = np.take_along_axis(heard, order[0], axis=0)

    first, second = np.triu_indices(len(heard), 1)
    if len(first) > _MOST_PAIRS:
        chosen = np.random.default_rng(0).permutation(len(first))[:_MOST_PAIRS]
        first, second = first[chosen], second[chosen]
    counts = np.maximum(heard.sum(axis=0), 1)

    nearest = _NEAREST * np.median(length(batch.arms()), axis=(0, 2))[:, None]

    def misfit(points: Array) -> Array:
        v = points[:, None] - origins
        distances = length(v)
        chord = np.where(distances < nearest, 2.0, v / distances - rays)
        squares = dot(chord, chord)
        if axial is not None:
            squares = np.where(axial, np.minimum(squares, np.abs(4 - squares)), squares)
        return (heard * np.minimum(squares, reach**2)).sum(axis=0)

    best = batch.events.transpose(2, 0, 1)
    least = misfit(best) - 0.25 * reach**2  # the event has been fitted and the crossings have not
    for pair in zip(first, second, strict=True):
        (a, u), (b, w) = (
            [
                np.take_along_axis(values, (end % counts)[None, None], axis=1)[:, 0]
                for values in (origins, rays)
            ]
            for end in pair
        )
        cosine, along_u, along_w = dot(u, w), dot(u, b - a), dot(w, b - a)
        sine2 = np.maximum(1 - cosine**2, 1e-4)
        far_u, far_w = (along_u - cosine * along_w) / sine2, (cosine * along_u - along_w) / sine2
        points = (a + far_u * u + b + far_w * w) / 2
        misfits = misfit(points)
        ahead = (far_u > 0) & (far_w > 0)
        closer = (misfits < least) & (ahead if axial is None else ahead | axial[0])
        best, least = np.where(closer, points, best), np.where(closer, misfits, least)
    return batch._replace(events=np.ascontiguousarray(best.transpose(1, 2, 0)))
