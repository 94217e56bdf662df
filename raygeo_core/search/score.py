"""How well candidates fit the DoAs, each at its own best noise level and choice of outliers.

The score is twice a negative log-likelihood, so that candidates with different noise levels, outliers and
faults can be compared. An inlier has Gaussian noise, and an outlier is uniform over all directions. Choosing k of n
DoAs, to drop them or to reverse them, adds 2·log C(n,k). So each further outlier costs less than the one before.
"""

from typing import NamedTuple

import numpy as np

from raygeo_core.solver.state import State
from raygeo_core.terms.costs import dot, length
from raygeo_core.terms.direction import Directions
from raygeo_core.terms.noise import LEAST_NOISE, choices
from raygeo_core.types import Array

_ANYWHERE = {2: np.log(2 * np.pi), 3: 2 * np.log(2)}
"""An outlier's score in 2D and in 3D: −2·log of the uniform density on the circle or the sphere.
The constant log(2π) for each angle is subtracted, because the Gaussian scores omit it too.
"""
_ON_NODE = 0.02
"""A DoA scores as an outlier if its event is within this share of the median distance from the node.
So close to the node, an event could be made to fit any DoA.
"""
_MOST_DROPPED = 0.75
"""Dropping outliers may use up at most this share of the redundancy."""


class Scores(NamedTuple):
    """The results of `score`, each with one value (B,) for each candidate."""

    costs: Array
    noise: Array


def score(directions: Directions, batch: State, spare: int, dead: Array) -> Scores:
    """Score each candidate. `spare` is the number of measured angles minus the unknowns.

    The DoAs of nodes in `dead` (B,N) count as pointing anywhere.
    """
    heard, freedoms = directions.pair_weights[:, 0] > 0, batch.dim - 1
    v, u = directions.vectors(batch)
    distances = length(v)
    chords = length(v / distances - u)
    chords[distances < _ON_NODE * np.median(distances, axis=(0, 2), keepdims=True)] = 2.0
    squares = (directions.pair_weights * chords**2 * ~dead.T[..., None]).swapaxes(0, 1)[:, heard]
    order = np.argsort(squares, axis=1)
    totals = np.take_along_axis(squares, order, axis=1).cumsum(axis=1)[:, ::-1]

    lost = (dead @ heard.sum(axis=1))[:, None]
    alive = heard.sum() - lost
    spares = spare - freedoms * lost + (batch.dim + batch.columns.turns) * dead.sum(axis=1, keepdims=True)
    dropped = np.arange(int(max(spare, 0) * _MOST_DROPPED / freedoms) + 1)
    left = np.maximum(spares - freedoms * dropped, 1)
    variances = np.maximum(totals[:, dropped] / left, LEAST_NOISE**2)
    costs = left * (1 + np.log(variances)) + _ANYWHERE[batch.dim] * (dropped + lost) + choices(alive, dropped)
    if directions.axial is not None:
        plain = np.matmul(batch.rotations.transpose(1, 0, 3, 2), directions.doa).transpose(2, 0, 1, 3)
        turned = ((dot(plain, u) < 0) & ~dead.T[..., None]).swapaxes(0, 1)[:, heard]
        turned = np.take_along_axis(turned, order, axis=1).cumsum(axis=1)[:, ::-1][:, dropped]
        costs += choices(alive - dropped, turned)
    costs[freedoms * dropped > np.maximum(_MOST_DROPPED * spares, 0)] = np.inf
    members, best = np.arange(batch.size), costs.argmin(axis=1)
    return Scores(costs[members, best], np.sqrt(variances[members, best]))
