"""Newton's method for the saddle at the top of a path: uphill along the lowest curvature, downhill along the rest."""

from collections.abc import Callable

import numpy as np

from raygeo_core.analysis.minima.surface import Surface, growth, units
from raygeo_core.analysis.outcome.curvature import derivatives
from raygeo_core.solver.state import State
from raygeo_core.types import Array

MOST_UNKNOWNS = 800
"""No saddle is sought in a scene with more unknowns than this, because each step diagonalises the Hessian."""
_STEPS = 40
_FIRST_RADIUS = 0.1
"""The limit on the first step along each eigenvector of the Hessian, in radians or in units of the scene's spread.
That is about 6° of one heading.
"""
_MOST_RADIUS = 1.0
"""The limit on a step grows up to this while successive steps agree in direction. It halves when they reverse."""
_ARRIVED = 1e-6
"""The gradient counts as zero once Newton's step is shorter than this."""
_FLAT = 1e-9
"""A curvature below this share of the largest counts as zero."""


def _shape_derivatives(surface: Surface, state: State) -> tuple[Array, Array]:
    """The gradient and the Hessian, scaled by `units`, with the gauge projected out.
    Gauge moves get zero slope and a positive curvature, so that Newton's step ignores them.
    """
    gradient, hessian = derivatives(surface.directions, state)
    unit, gauge = units(state)[0], surface.gauge(state)[0]
    gradient, hessian = gradient * unit, hessian * unit * unit[:, None]
    if not surface.sized:  # layouts of one size lie on a sphere, whose own curvature adds to the Hessian
        outward = growth(state)[0] / unit
        turns = slice(state.nodes.size, state.columns.size)
        bend = np.full(len(unit), gradient @ outward / (outward @ outward))
        bend[turns] = 0
        hessian -= np.diag(bend)
    free = np.eye(len(unit)) - gauge @ gauge.T
    return free @ gradient, free @ hessian @ free + np.abs(np.diag(hessian)).mean() * gauge @ gauge.T


def find_saddle(surface: Surface, top: State, tick: Callable[[], None]) -> State | None:
    """A point near `top` with no gradient and exactly one negative curvature, if the steps arrive at one."""
    if units(top).size > MOST_UNKNOWNS:
        return None
    state, radius, last = top, _FIRST_RADIUS, None
    for _ in range(_STEPS):
        tick()
        gradient, hessian = _shape_derivatives(surface, state)
        values, vectors = np.linalg.eigh(hessian)
        flat = _FLAT * values[-1]
        slopes, curvatures = gradient @ vectors, np.maximum(np.abs(values), flat)
        if np.linalg.norm(slopes / curvatures) < _ARRIVED:
            return state if values[0] < -flat <= values[1] else None
        slopes[0] *= -1
        step = -vectors @ (slopes / (curvatures + np.abs(slopes) / radius))
        agreement = 0.0 if last is None else step @ last / (np.linalg.norm(step) * np.linalg.norm(last))
        if abs(agreement) > 0.5:
            radius = min(1.3 * radius, _MOST_RADIUS) if agreement > 0 else radius / 2
        state, last = surface.stepped(state, step * units(state)), step
    return None
