"""Random scenes in a room."""

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.errors import InputError, check_choice, check_count, check_number, float_array
from raygeo_core.geometry.families import FAMILIES, UNIFORM, Placer
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import random_rotations
from raygeo_core.limits import MAX_ROOM_SIDE, check_size
from raygeo_core.types import Array

PAPER_ROOM = (10.0, 10.0, 3.0)

_FAMILY_DRAWS = 100
"""An event that is still too close to a node after this many redraws ignores its family and is drawn anywhere."""


def room_size(size: ArrayLike) -> Array:
    """Validate a room's size, and return its 2 or 3 side lengths in metres."""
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
    nodes: int,
    events: int,
    size: ArrayLike = PAPER_ROOM,
    seed: int = 0,
    *,
    clearance: float = 0.0,
    layout: str = UNIFORM,
) -> Geometry:
    """Nodes and events at random in a room of 2 or 3 sides, with uniformly random rotations.

    `clearance` keeps everything that many metres from the walls, and the events that far from the nodes.
    `layout` names the family: "uniform", "ring", "cluster", "wall" or "plane".
    """
    sides = room_size(size)
    check_count(nodes, "The number of nodes", 1)
    check_count(events, "The number of events", 1)
    check_size(nodes, events)
    check_count(seed, "The seed", 0)
    check_number(clearance, "The clearance", 0, sides.min() / 2)
    check_choice(layout, FAMILIES, "family of layouts")
    rng, family = np.random.default_rng(seed), FAMILIES[layout]

    def draw(place: Placer, count: int) -> Array:
        return clearance + (sides - clearance - clearance) * place(rng, count, len(sides))

    positions, rotations = draw(family.nodes, nodes), random_rotations((nodes,), len(sides), rng)
    sources = draw(family.events, events)
    if not clearance:
        return Geometry._trusted(positions, rotations, sources)
    for attempt in range(1000):
        close = np.linalg.norm(sources - positions[:, None], axis=-1).min(axis=0) < clearance
        if not close.any():
            return Geometry._trusted(positions, rotations, sources)
        sources[close] = draw(
            (family if attempt < _FAMILY_DRAWS else FAMILIES[UNIFORM]).events, int(close.sum())
        )
    raise InputError(
        f"The room has no space for events {clearance:g} m from all {nodes} nodes. "
        "Use a larger room or fewer nodes."
    )
