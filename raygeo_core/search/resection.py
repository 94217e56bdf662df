"""Resection: the best pose of one node among all poses, given the points that it hears and its DoAs of them.

With the node's position eliminated, the summed squared distances of the points from its lines of sight are a quadratic
form in the entries of its rotation. That form is minimised from a spread of starting orientations, in a time that does
not grow with the number of points. Lines cannot tell front from back, so the minima are ranked by angular error.
"""

from functools import cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from raygeo_core.geometry.rotations import GENERATORS, from_rotvec, rotation_distance
from raygeo_core.solver import lm
from raygeo_core.solver.schur import Frozen
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array

_STEPS = 6
"""Gauss–Newton takes this many steps from each starting orientation. A start near a minimum needs about four."""
SAME_POSE = np.radians(10)
"""Two poses whose rotations differ by less than this angle are taken for the same minimum."""


class Poses(NamedTuple):
    """K poses for each of B nodes, the best first."""

    positions: Array
    """(B,K,D): the position of each pose."""
    rotations: Array
    """(B,K,D,D): the rotation of each pose, from the world to the node."""
    misfits: Array
    """(B,K): the weighted sum of sin²(θ/2) over the angles θ by which the DoAs miss, which is the cost of `ml`.
    It is infinite for a pose that repeats a better one."""

    def best(self, count: int) -> "Poses":
        """The `count` best poses that differ from each other."""
        misfits, each = self.misfits.copy(), np.arange(len(self.misfits))
        chosen, theirs = np.empty((len(each), count), int), np.empty((len(each), count))
        for rank in range(count):
            chosen[:, rank], theirs[:, rank] = misfits.argmin(axis=1), misfits.min(axis=1)
            if rank + 1 < count:
                taken = self.rotations[each, chosen[:, rank], None]
                misfits[rotation_distance(self.rotations, taken) < SAME_POSE] = np.inf
        return Poses(self.positions[each[:, None], chosen], self.rotations[each[:, None], chosen], theirs)


@cache
def _orientations(dim: int) -> Array:
    """(K,D,D): evenly spread starting rotations: the 4 symmetries of a square, or the 12 of a tetrahedron."""
    if dim == 2:
        return from_rotvec(np.arange(4)[:, None] * np.pi / 2)
    signed = np.array(
        [
            np.diag(signs)[list(order)]
            for order in permutations(range(3))
            for signs in product((1.0, -1.0), repeat=3)
        ]
    )
    return signed[(np.linalg.det(signed) > 0) & (signed.sum(axis=1).prod(axis=1) > 0)]


def _line_form(points: Array, doa: Array, weights: Array) -> tuple[Array, Array]:
    """The form Ω (B,D²,D²) and the map T (B,D,D²), both over the entries r of the rotation R.

    The node sees a point p at R·p + T·r, and rᵀΩr is the sum of the squared distances from its lines of sight.
    """
    batch, count, dim = points.shape
    across = weights[..., None, None] * (np.eye(dim) - doa[..., None] * doa[..., None, :])
    flat = across.reshape(batch, count, -1).mT
    moments = (points[..., None] * points[..., None, :]).reshape(batch, count, -1)
    form = (flat @ moments).reshape(batch, *[dim] * 4).swapaxes(2, 3).reshape(batch, dim**2, dim**2)
    coupling = (flat @ points).reshape(batch, dim, dim**2)
    shift = -np.linalg.solve(across.sum(axis=1) + 1e-12 * np.eye(dim), coupling)
    return form + coupling.mT @ shift, shift


def _descend(form: Array, dim: int) -> Array:
    """(B,K,D,D): the rotations that Gauss–Newton reaches on each form, from each starting orientation."""
    generators, orientations = GENERATORS[dim], _orientations(dim)
    batch, count, turns = len(form), len(orientations), len(generators)
    # Multiplying a flattened rotation by `lift` gives its derivative by each turn, followed by the rotation itself.
    lift = np.hstack([np.kron(np.eye(dim), one) for one in (*generators, np.eye(dim))])
    rotations = np.broadcast_to(orientations, (batch, count, dim, dim))
    for _ in range(_STEPS):
        rows = (rotations.reshape(-1, dim**2) @ lift).reshape(batch, count, turns + 1, -1)
        normal = (rows.reshape(batch, -1, dim**2) @ form).reshape(rows.shape) @ rows.mT
        turn = -np.linalg.solve(normal[..., :-1, :-1] + 1e-12 * np.eye(turns), normal[..., :-1, -1:])[..., 0]
        # For exact DoAs, the length of the Gauss–Newton step is the tangent of the angle to the minimum.
        # So the step is shortened to its arctangent.
        size = np.sqrt(np.vecdot(turn, turn) + 1e-200)[..., None]
        rotations = rotations @ from_rotvec(turn * np.arctan(size) / size)
    return rotations


def rough_poses(points: Array, doa: Array, weights: Array) -> Poses:
    """The poses that bring the lines of sight closest to the points, in no order and with repeats.

    The arguments are those of `resect`, but must be finite. These poses are good starts for a solver.
    """
    batch, _, dim = points.shape
    shares = weights / (weights.sum(axis=1, keepdims=True) + 1e-200)
    centre = shares[:, None] @ points
    size = np.sqrt(np.vecdot(shares, np.vecdot(points - centre, points - centre)) + 1e-200)[:, None, None]
    points = (points - centre) / size
    form, shift = _line_form(points, doa, shares)
    rotations = _descend(form, dim)
    shifts = rotations.reshape(batch, -1, dim**2) @ shift.mT
    seen = (rotations.reshape(batch, -1, dim) @ points.mT).reshape(*shifts.shape, -1) + shifts[..., None]
    cosines = (seen * doa.mT[:, None]).sum(axis=2) / np.sqrt((seen * seen).sum(axis=2) + 1e-200)
    positions = centre - size * (shifts[..., None, :] @ rotations)[..., 0, :]
    return Poses(positions, rotations, np.vecdot((1 - cosines) / 2, weights[:, None]))


def resect(points: Array, doa: Array, weights: Array | None = None, *, count: int = 1) -> Poses:
    """The `count` poses of each of B nodes whose DoAs miss their points by the smallest angles.

    `points` (B,S,D) are in the world, and `doa` (B,S,D) are unit vectors in the node's frame. `weights` (B,S) say
    how much each DoA counts. A DoA or a point that is NaN does not count. Three points fix a pose in 2D. In 3D three
    points allow up to four poses, and a fourth point chooses among them.
    """
    batch, events, dim = points.shape
    usable = np.isfinite(points + doa).all(axis=2)
    weights = np.where(usable, 1.0 if weights is None else weights, 0.0)
    points, doa = np.where(usable[..., None], points, 0.0), np.where(usable[..., None], doa, np.eye(dim)[0])
    # Two close poses may rank differently by their angles than by their lines, so one extra pose is refined.
    rough = rough_poses(points, doa, weights).best(count + 1)
    each = np.repeat(np.arange(batch), count + 1)
    start = State(rough.positions.reshape(-1, 1, dim), rough.rotations.reshape(-1, 1, dim, dim), points[each])
    angles = Directions(COSTS["ml"], np.ascontiguousarray(doa[each].mT[None]), weights[each][None])
    points_held = Frozen(np.zeros(start.columns.size, bool), np.ones((events, dim), bool))
    ends = lm.solve(angles, start, frozen=points_held, iterations=50)
    return Poses(
        ends.batch.nodes.reshape(rough.positions.shape),
        ends.batch.rotations.reshape(rough.rotations.shape),
        ends.costs.reshape(batch, -1),
    ).best(count)
