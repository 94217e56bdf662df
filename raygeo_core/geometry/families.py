"""Families of random layouts, such as a ring or a cluster of nodes. Each leads to different local minima.

A family places points in the unit square or cube, and `random_geometry` stretches that to a room.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from raygeo_core.types import Array

Placer = Callable[[np.random.Generator, int, int], Array]
"""Takes a generator, a count and a dimension, and gives (count, dimension) coordinates from 0 to 1."""


class Family(NamedTuple):
    label: str
    nodes: Placer
    events: Placer


def _anywhere(rng: np.random.Generator, count: int, dim: int) -> Array:
    return rng.random((count, dim))


def _between(axes: int | slice, low: float, high: float) -> Placer:
    """A placer that draws uniformly: from `low` to `high` along `axes`, and from 0 to 1 along the other axes."""

    def place(rng: np.random.Generator, count: int, dim: int) -> Array:
        points = _anywhere(rng, count, dim)
        points[:, axes] = low + (high - low) * points[:, axes]
        return points

    return place


def _in_turn(shares: Array) -> Array:
    """Spread points almost evenly from 0 to 1.

    The range is cut into equal slots. Point k lies in the middle half of slot k, placed by `shares[k]` (0 to 1).
    """
    return (np.arange(len(shares)) + 0.25 + 0.5 * shares) / len(shares)


def _around_the_middle(points: Array, turns: Array, radii: Array | float) -> Array:
    """Set the points' x and y from polar coordinates about the room's centre. `turns` are angles, with 1 for 360°."""
    angles = 2 * np.pi * turns
    points[:, 0], points[:, 1] = 0.5 + radii * np.cos(angles), 0.5 + radii * np.sin(angles)
    return points


def _on_a_ring(rng: np.random.Generator, count: int, dim: int) -> Array:
    points = _anywhere(rng, count, dim)
    return _around_the_middle(points, _in_turn(points[:, 0]) + rng.random(), 0.48)


def _inside_the_ring(rng: np.random.Generator, count: int, dim: int) -> Array:
    points = _anywhere(rng, count, dim)
    return _around_the_middle(points, points[:, 0], 0.3 * np.sqrt(points[:, 1]))


def _along_a_wall(rng: np.random.Generator, count: int, dim: int) -> Array:
    points = _between(1, 0, 0.03)(rng, count, dim)
    points[:, 0] = _in_turn(points[:, 0])
    return points


UNIFORM = "uniform"
"""The paper draws its scenes from this family."""

FAMILIES = {
    UNIFORM: Family("Uniform", _anywhere, _anywhere),
    "ring": Family("Nodes in a ring", _on_a_ring, _inside_the_ring),
    "cluster": Family("Events in a cluster", _anywhere, _between(slice(None), 0.375, 0.625)),
    "wall": Family("Nodes along a wall", _along_a_wall, _between(1, 0.15, 1)),
    # The last axis is the height in 3D. In 2D it is y, so there the events lie near one line.
    "plane": Family("Events near a plane", _anywhere, _between(-1, 0.47, 0.53)),
}
