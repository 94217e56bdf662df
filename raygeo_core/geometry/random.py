"""Random scenes in a room."""

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.errors import InputError, check_count, check_number, float_array
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import random_rotations
from raygeo_core.limits import MAX_ROOM_SIDE, check_size
from raygeo_core.types import Array

PAPER_ROOM = (10.0, 10.0, 3.0)


def room_size(size: ArrayLike) -> Array:
    """The checked sides of a room that has one corner at the origin."""
    sides = float_array(size, "The room size")
    if sides.shape not in ((2,), (3,)):
        raise InputError(f"The room size must be 2 or 3 lengths in metres, not shape {sides.shape}.")
    if not np.all((sides > 0) & (sides <= MAX_ROOM_SIDE)):
        raise InputError(
            f"Each side of the room must be above 0 and within the limit of {MAX_ROOM_SIDE:g} m, "
            f"not {' × '.join(f'{side:g}' for side in sides)} m."
        )
    return sides


def random_geometry(
    nodes: int, events: int, size: ArrayLike = PAPER_ROOM, seed: int = 0, *, clearance: float = 0.0
) -> Geometry:
    """Nodes and events uniform in a room of 2 or 3 sides, with uniformly random rotations.

    `clearance` keeps everything that many metres from the walls, and the events that far from the nodes.
    """
    sides = room_size(size)
    check_count(nodes, "The number of nodes", 1)
    check_count(events, "The number of events", 1)
    check_size(nodes, events)
    check_count(seed, "The seed", 0)
    check_number(clearance, "The clearance", 0, sides.min() / 2)
    rng = np.random.default_rng(seed)

    def draw(count: int) -> Array:
        return rng.uniform(clearance, sides - clearance, (count, len(sides)))

    positions, rotations, sources = draw(nodes), random_rotations((nodes,), len(sides), rng), draw(events)
    for _ in range(1000):
        close = np.linalg.norm(sources - positions[:, None], axis=-1).min(axis=0) < clearance
        if not close.any():
            return Geometry._trusted(positions, rotations, sources)
        sources[close] = draw(int(close.sum()))
    raise InputError(
        f"The room has no space for events {clearance:g} m from all {nodes} nodes. "
        "Use a larger room or fewer nodes."
    )
