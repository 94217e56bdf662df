"""The gauge: the motions of the whole scene, and of its clocks, that change no residual. These are called unseen.

It is computed from the Jacobian, so a new term does not have to declare what it fixes. Redundancy, covariances
and the frame of the answer all use this one basis.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from raygeo_core.geometry.rotations import GENERATORS
from raygeo_core.solver.objective import Linearisation
from raygeo_core.solver.schur import Reduced, reduce
from raygeo_core.solver.state import State
from raygeo_core.types import Array

_ROUND_OFF = 1e-10
"""A motion is unseen if its curvature, once the events are eliminated, is under this share of the nodes' stiffness."""


def similarity_motions(points: Array, centre: Array, size: float) -> Array:
    """(M,D,G): how points move under a turn about each axis, a shift by `size` along each, and a stretch."""
    count, dim = points.shape
    arms = points - centre
    turns = np.einsum("rab,mb->mar", GENERATORS[dim], arms)
    return np.concatenate(
        [turns, np.broadcast_to(size * np.eye(dim), (count, dim, dim)), arms[..., None]], axis=2
    )


def marginal_matrix(system: Reduced) -> Array:
    """(size,size): a single state's normal matrix with every event eliminated, including those in `system.joined`."""
    size, matrix = system.coupling.shape[1] - 1, system.matrix[0]
    return matrix[:size, :size] - matrix[:size, size:] @ np.linalg.solve(
        matrix[size:, size:], matrix[size:, :size]
    )


class Gauge(NamedTuple):
    motions: Array
    """(size,g): a basis of the unseen motions of the reduced unknowns."""
    similarity: Array
    """(G,f): an orthonormal basis of the unseen motions that are similarities, as weights of `similarity_motions`."""
    centre: Array
    size: float

    @classmethod
    def of(cls, plain: Linearisation, state: State, slack: float = 0.0) -> Gauge:
        """Find the gauge from the rows `plain` at a single state.
        Those rows must be weighted so that lengths are in units of the scene's size.

        A motion also counts as unseen if a full unit of it (a radian, or the scene's size) adds less than `slack` to
        the sum of squares.
        """
        columns, (centre, size) = state.columns, centre_and_size(state)
        dim, turns, nodes = columns.dim, columns.turns, columns.nodes
        rigid = similarity_motions(state.nodes[0], centre, size).swapaxes(0, 1).reshape(dim * nodes, -1)
        similar = np.zeros((columns.size, rigid.shape[1]))
        similar[: dim * nodes] = rigid
        similar[dim * nodes : (dim + turns) * nodes, :turns] = -np.repeat(np.eye(turns), nodes, axis=0)

        # Other motions than the similarities may be unseen too: a change of any block, such as a clock offset, and a
        # turn of a node whose heading no term depends on.
        system = reduce(plain, np.array([1e-15]))
        matrix, curvatures = marginal_matrix(system), system.curvatures[0].T
        natural = np.concatenate(
            [curvatures[: columns.per_node].ravel(), curvatures[columns.per_node :].sum(axis=1)]
        )
        natural = np.maximum(natural, np.diag(matrix))  # a block's curvature may come from its prior alone
        headless = np.tile(curvatures[dim : dim + turns].sum(axis=0) < _ROUND_OFF, turns)
        others = np.r_[dim * nodes + np.flatnonzero(headless), (dim + turns) * nodes : columns.size]
        own = np.eye(columns.size)[:, others] / np.sqrt(np.maximum(natural[others], _ROUND_OFF))
        candidates = np.hstack([similar, own * np.sqrt(natural[: dim * nodes].sum()) * size])

        curvature, stiffness = candidates.T @ matrix @ candidates, natural[: dim * nodes].sum() * size**2
        if nodes == 1:  # with one node a stretch moves only the events, so it is never part of the gauge
            curvature[turns + dim, turns + dim] += stiffness + slack
        values, vectors = np.linalg.eigh(curvature)
        floor = _ROUND_OFF * stiffness
        unseen = vectors[:, values <= floor + slack]
        basis, strengths, _ = np.linalg.svd(unseen[: similar.shape[1]], full_matrices=False)
        motions, lengths, _ = np.linalg.svd(candidates @ unseen, full_matrices=False)
        return cls(
            motions[:, lengths > 1e-9 * lengths.max(initial=0)], basis[:, strengths > 0.1], centre, size
        )

    @property
    def scale_is_free(self) -> bool:
        return bool(np.linalg.norm(self.similarity[-1]) > 0.02)

    def on(self, points: Array) -> Array:
        """(M,D,f): how points move under each free similarity."""
        return similarity_motions(points, self.centre, self.size) @ self.similarity


def centre_and_size(state: State) -> tuple[Array, float]:
    """The median point of a single state, and the median distance of its points from there.
    Medians are used so that a few very distant points have no effect.
    """
    points = state.points[0]
    centre = np.median(points, axis=0)
    return centre, float(np.median(np.linalg.norm(points - centre, axis=1))) or 1.0
