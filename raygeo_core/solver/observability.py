"""Observability: which nodes and events the measurements determine, from the Jacobian's rank at a random state."""

import numpy as np

from raygeo_core.geometry.rotations import GENERATORS
from raygeo_core.solver.gauge import marginal_matrix, similarity_motions
from raygeo_core.solver.schur import Reduced
from raygeo_core.solver.state import State
from raygeo_core.types import Array, Mask

_NULL = 1e-12
"""A motion changes no residual if its curvature is under this share of the system's stiffness."""
_SAME_MOTION = 1e-5


def placed_events(system: Reduced, dim: int) -> Array:
    """(S,) booleans: the events whose positions their measurements would determine if the nodes were known."""
    pivots = np.einsum("eebs->es", system.factors[-dim:, -dim:]) ** 2
    return pivots.min(axis=0) > 1e-9 * pivots.max()


def unseen_motions(system: Reduced) -> Array:
    """(size,g): a basis of the motions of the reduced unknowns that change no residual."""
    values, vectors = np.linalg.eigh(marginal_matrix(system))
    return vectors[:, values < _NULL * max(system.stiffness[0], values[-1])]


def rigid_nodes(system: Reduced, state: State, facing: Mask) -> Array:
    """(N,) booleans: the largest group of nodes that can only move as one.

    Take one random motion that changes no residual. Nodes belong together if it moves them by one similarity.
    `facing` (N,) marks the nodes that have a heading. The turns of the others are ignored.
    """
    nodes, dim, turns = state.nodes[0], state.dim, state.columns.turns
    null = unseen_motions(system)
    motion = null @ np.random.default_rng(0).normal(size=null.shape[1])
    motion = motion[: (dim + turns) * len(nodes)].reshape(-1, len(nodes)).T
    held = np.maximum(np.abs(motion[:, :dim]).max(axis=1), np.abs(motion[:, dim:]).max(axis=1) * facing)
    best = held < _SAME_MOTION  # the nodes that do not move at all, as when a survey fixes them
    if not facing.any():
        similar, moves = (
            similarity_motions(nodes, nodes[0], 1.0).reshape(nodes.size, -1),
            motion[:, :dim].ravel(),
        )
        return best | (np.abs(moves - similar @ np.linalg.lstsq(similar, moves)[0]).max() < _SAME_MOTION)
    for first in np.flatnonzero(facing):
        arms, moves = nodes - nodes[first], motion - motion[first]
        moves[:, :dim] += arms @ np.tensordot(motion[first, dim:], GENERATORS[dim], 1).T
        stretches = np.vecdot(moves[:, :dim], arms) / np.maximum(np.vecdot(arms, arms), 1e-300)
        misfits = np.abs(moves[:, :dim] - stretches[:, None, None] * arms).max(axis=2)
        groups = (misfits < _SAME_MOTION) & (np.abs(moves[:, dim:]).max(axis=1) * facing < _SAME_MOTION)
        best = max([best, *groups], key=lambda group: int(group.sum()))
        if best.all():
            break
    return best
