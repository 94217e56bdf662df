"""Two costs of one's own. Try `raygeo app --costs examples/own_costs.py`, then edit this file and save it."""

import numpy as np

import raygeo_core as rg

SCALE = np.radians(10)


def soft_chord(v: np.ndarray, u: np.ndarray) -> np.ndarray:
    """Like ml for small misses, but one far past SCALE counts in proportion to its size, not its square."""
    chord = v / np.linalg.norm(v, axis=-1, keepdims=True) - u
    square = np.sum(chord**2, axis=-1, keepdims=True)
    return chord / (1 + square / SCALE**2) ** 0.25


def tip(v: np.ndarray, u: np.ndarray) -> np.ndarray:
    """From the event to the tip of a ray that is as long as the event is far."""
    return np.linalg.norm(v, axis=-1, keepdims=True) * u - v


rg.register_cost(
    "soft_chord",
    soft_chord,
    latex=r"\sum_{ij} c_{ij}^2 / \sqrt{1 + c_{ij}^2 / \sigma^2}",
    description="The chord between the two directions, softened so that outliers pull less.",
)
rg.register_cost(
    "tip",
    tip,
    latex=r"\sum_{ij} \lVert \psi_{ij} u_{ij} - v_{ij} \rVert^2",
    description="A miss in metres, so it can collapse to one point.",
)
