"""The five costs of the paper, each as a residual whose squared length is one term of the sum.

A residual function takes v = sⱼ − nᵢ, the measured direction u and the minimum ray length λ. Both vectors are in the
world's frame and have the shape (D,…). It returns the residual (K,…) and its derivative by v, (K,D,…).
Turning a node is the same as turning v the other way, so no other derivative is needed.

An entry in `COSTS` is all that a new cost needs to be a method everywhere.
Set `in_browser` if plots/web/live/costs.js implements it too.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from raygeo_core.style import Style
from raygeo_core.types import Array

DEFAULT_LAMBDA = 0.1

Residual = Callable[[Array, Array, float], tuple[Array, Array]]

_EYE = {(dim, axes): np.eye(dim).reshape(dim, dim, *[1] * axes) for dim in (2, 3) for axes in range(5)}


@dataclass(frozen=True)
class Cost:
    name: str
    equation: int | None
    """The number of the cost's equation in the paper, or None if the paper does not have it."""
    latex: str
    residual: Residual
    degree: float
    """The power of length in the cost's unit: 0 for a cost of angles, and 2 for squared distances."""
    behaviour: str
    bounded: bool = False
    """Whether the distances from nodes to events are free variables that are kept at λ or more."""
    label: str = ""
    """What the cost measures, in a few plain words. Without a label, the cost's name is shown."""
    style: Style | None = None
    in_browser: bool = False

    @property
    def can_collapse(self) -> bool:
        """Whether shrinking the scene lowers the cost, with nothing to stop it."""
        return self.degree > 0 and not self.bounded

    def value(self, v: Array, u: Array, lam: float) -> Array:
        """The residual (K,…) alone."""
        return self.residual(v, u, lam)[0]

    def derivatives(self, v: Array, u: Array, lam: float) -> tuple[Array, Array, Array | None]:
        """The residual (K,…), its derivative by v (K,D,…), and that by the node's turn (K,R,…).

        The turn δ is taken in the world's frame, so that u becomes exp(−δ)·u. The derivative by the turn is None if
        turning v and u together leaves the cost unchanged, because it then follows from the derivative by v.
        """
        return *self.residual(v, u, lam), None


def dot(first: Array, second: Array) -> Array:
    return np.add.reduce(first * second)


def length(v: Array) -> Array:
    """The distance ψ = |v|.

    It is kept above zero, so that the cost stays finite when an event passes through a node.
    """
    return np.sqrt(dot(v, v) + 1e-200)


def _minus_outer(first: Array, second: Array) -> Array:
    """I − first·secondᵀ."""
    return _EYE[len(first), first.ndim - 1] - first[:, None] * second


def _line(v: Array, u: Array, lam: float) -> tuple[Array, Array]:
    """Eq. 8: the offset of the event from the whole line through the node."""
    return v - dot(u, v) * u, _minus_outer(u, u)


def _shortfall(v: Array, u: Array, lam: float) -> tuple[Array, Array]:
    """Eq. 9: ψ(1 − J), where J is the cosine between v and u. Using the chord avoids cancellation at small angles."""
    distance = length(v)
    chord = v / distance - u
    return (0.5 * distance * dot(chord, chord))[None], chord[None]


def _weighted_chord(v: Array, u: Array, lam: float) -> tuple[Array, Array]:
    """Eq. 10: the chord between the two directions, whose square is 2(1 − J), times √(ψ/2)."""
    distance = length(v)
    unit, root = v / distance, np.sqrt(distance / 2)
    return root * (unit - u), root / distance * _minus_outer((unit + u) / 2, unit)


def _chord(v: Array, u: Array, lam: float) -> tuple[Array, Array]:
    """Eq. 11: half the chord between the two directions."""
    inverse = 1 / length(v)
    unit = v * inverse
    return 0.5 * (unit - u), 0.5 * inverse * _minus_outer(unit, unit)


def _half_line(v: Array, u: Array, lam: float) -> tuple[Array, Array]:
    """Eq. 16 with the best ray length ψ ≥ λ: the vector to the event from the nearest point of its ray beyond λ."""
    along = dot(u, v)
    return v - np.maximum(along, lam) * u, _minus_outer(u * (along > lam), u)


COSTS: dict[str, Cost] = {
    cost.name: cost
    for cost in (
        Cost(
            "schmalenstroeer2011",
            8,
            r"\sum_{ij} \psi_{ij}^2 \, (1 - J_{ij}^2)",
            _line,
            2,
            "Lines, not rays: it cannot tell front from back, and it can collapse.",
            label="Distance from lines",
            style=Style("#9aa1ab", "dash", "square", "/"),
            in_browser=True,
        ),
        Cost(
            "jacob2012",
            9,
            r"\sum_{ij} \psi_{ij}^2 \, (1 - J_{ij})^2",
            _shortfall,
            2,
            "Weighted by distance, so it can collapse to one point.",
            label="Angle and distance, squared",
            style=Style("#8f8880", "dot", "diamond", "."),
            in_browser=True,
        ),
        Cost(
            "jacob2013",
            10,
            r"\sum_{ij} \psi_{ij} \, (1 - J_{ij})",
            _weighted_chord,
            1,
            "Weighted by distance, so it can collapse to one point.",
            label="Angle weighted by distance",
            style=Style("#7f8c8d", "dashdot", "triangle-up", "x"),
            in_browser=True,
        ),
        Cost(
            "ml",
            11,
            r"\sum_{ij} (1 - J_{ij}) / 2",
            _chord,
            0,
            "Maximum likelihood: the most accurate, with many local minima.",
            label="Angle alone",
            style=Style("#6b7686", "solid", "circle", "-"),
            in_browser=True,
        ),
        Cost(
            "ray",
            16,
            r"\sum_{ij} \lVert n_i + \psi_{ij} u_{ij} - \bar s_j \rVert^2,\ \psi_{ij} \ge \lambda",
            _half_line,
            2,
            "Pulls the ray tips together, and nearly always finds the global minimum.",
            bounded=True,
            label="Distance from rays",
            style=Style("#9a6cf0", "solid", "x", ""),
            in_browser=True,
        ),
    )
}
"""Every built-in cost by name."""
