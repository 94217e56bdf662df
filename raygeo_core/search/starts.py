"""Where a solver begins."""

import numpy as np

from raygeo_core.errors import check_count, check_number
from raygeo_core.geometry.alignment import spread
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.random import PAPER_ROOM
from raygeo_core.geometry.rotations import GENERATORS, from_rotvec, random_rotations
from raygeo_core.solver.state import State


class RandomStarts:
    """An endless, seeded supply of random starts. Points are uniform in the paper's room, whatever the real room is.

    The k-th start does not depend on the batch sizes drawn. It is independent of a scene made with the same seed.
    """

    def __init__(self, shape: tuple[int, ...], seed: int) -> None:
        self._nodes, self._events, self._dim = shape
        self._places, self._turns = (np.random.default_rng([seed, 1, stream]) for stream in (1, 2))

    def draw(self, count: int) -> State:
        nodes, dim = self._nodes, self._dim
        points = self._places.random((count, nodes + self._events, dim)) * PAPER_ROOM[:dim]
        return State(points[:, :nodes], random_rotations((count, nodes), dim, self._turns), points[:, nodes:])


def perturb(geometry: Geometry, amount: float, seed: int = 0) -> Geometry:
    """A copy of the geometry with Gaussian noise added.

    Its standard deviation is `amount` times the layout's spread for a coordinate, and `amount` radians for an angle.
    """
    check_number(amount, "The perturbation", 0)
    check_count(seed, "The seed", 0)
    rng = np.random.default_rng([seed, 3])
    reach = amount * spread(geometry.points)
    turns = rng.normal(0, amount, (len(geometry.nodes), len(GENERATORS[geometry.dim])))
    return Geometry._trusted(
        rng.normal(geometry.nodes, reach),
        geometry.rotations @ from_rotvec(turns),
        rng.normal(geometry.events, reach),
    )
