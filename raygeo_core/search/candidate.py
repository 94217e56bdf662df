"""One solution of the search, with the faults of the DoAs that it assumes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array

_HIGH_NOISE = np.radians(3)
"""A fit whose estimated DoA noise is above this angle counts as poor, so that the search looks for a better one."""
_MISFIT = 5.0
"""A node does not fit if the mean χ² of its DoAs, each capped at 16, is above this.
A node reaches this limit when about 30 % of its DoAs are outliers.
"""


def mirror(directions: Directions, mirrored: Array) -> Directions:
    """A copy of the DoA term in which the nodes marked in `mirrored` (B,N) have their azimuths reversed."""
    if not mirrored.any():
        return directions
    signs = np.ones((*mirrored.T.shape, directions.doa.shape[2], 1))
    signs[mirrored.T, 1] = -1
    return replace(directions, doa=directions.doa * signs)


class Candidate(NamedTuple):
    directions: Directions
    """The DoAs under this candidate's assumptions.
    The azimuths of mirrored nodes are reversed, and `axial` is set if DoAs may point backward.
    """
    state: State
    noise: float
    mirrored: Array
    """(N,) booleans: the nodes whose azimuths run the other way."""
    dead: Array
    """(N,) booleans: the nodes whose DoAs have nothing to do with the events."""
    run: int = 0
    """The number of the candidate's run in the search's history."""

    @property
    def weights(self) -> Array:
        """(N,S): the weight of each DoA."""
        return self.directions.pair_weights[:, 0] * ~self.dead[:, None]

    def squares(self) -> Array:
        """(N,S): each DoA's χ²."""
        return self.weights * (self.directions.chords(self.state)[:, 0] / self.noise) ** 2

    def misfits(self) -> Array:
        """(N,): each node's misfit, scaled so that a node above 1 does not fit."""
        counts = np.maximum(np.count_nonzero(self.weights, axis=1), 1)
        return np.minimum(self.squares(), 16).sum(axis=1) / counts / _MISFIT

    @property
    def troubled(self) -> bool:
        """Whether the fit is poor: the estimated noise is high, or some node does not fit."""
        return bool(self.noise > _HIGH_NOISE or self.misfits().max() > 1)
