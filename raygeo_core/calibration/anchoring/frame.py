"""Moving a layout as a whole, and choosing the answer's frame where the user's known values leave it free."""

from collections.abc import Sequence

import numpy as np

from raygeo_core.geometry.alignment import Similarity, anchor, separations
from raygeo_core.geometry.rotations import as_rotvec, from_rotvec
from raygeo_core.solver.gauge import centre_and_size, similarity_motions
from raygeo_core.solver.state import State
from raygeo_core.terms.kinds import Stated
from raygeo_core.types import Array

_LONGEST_STEP = 0.7
"""One step turns a layout by at most this many radians, and changes the logarithm of its size by at most as much."""


def similarity_rows(terms: Sequence[Stated], state: State, centre: Array, size: float) -> tuple[Array, Array]:
    """All residuals (M,), and their derivatives (M,G) by the `similarity_motions`."""
    values, slopes, points = [], [], state.points[0]
    for rows in (term.rows(state) for term in terms):
        motions = similarity_motions(points[rows.points.ravel()], centre, size).reshape(
            *rows.points.shape, state.dim, -1
        )
        slope = np.einsum("mtd,mtdg->mg", np.broadcast_to(rows.by_point, motions.shape[:-1]), motions)
        slope[:, : state.columns.turns] -= rows.by_turn
        values.append(rows.values)
        slopes.append(slope)
    return np.concatenate(values), np.concatenate(slopes)


def stepped(state: State, step: Array, centre: Array, size: float) -> State:
    """The state after a similarity, which is given as weights of the `similarity_motions`."""
    turns = state.columns.turns
    scale, rotation = float(np.exp(step[-1])), from_rotvec(step[:turns])
    return state.transformed(
        Similarity(scale, rotation, centre + size * step[turns:-1] - scale * rotation @ centre)
    )


def scaled(state: State, scale: float) -> State:
    """The state, scaled about its own centre."""
    return state.transformed(Similarity(scale, np.eye(state.dim), (1 - scale) * centre_and_size(state)[0]))


def capped(step: Array, turns: int) -> Array:
    return step / max(1.0, float(np.linalg.norm(np.append(step[:turns], step[-1]))) / _LONGEST_STEP)


def anchored(state: State, terms: Sequence[Stated], free: int, metric: bool, first: int) -> State:
    """Bring the state as close to the default frame as the known values in `terms` allow.

    `free` is the number of gauge freedoms that they leave. In the default frame, by falling priority, the node `first`
    is unrotated, the two farthest nodes are 1 apart unless the state is metric, and the node `first` is at the origin.
    """
    turns, dim = state.columns.turns, state.dim
    terms = [term for term in terms if term.testable]
    if not terms or free - (not metric) >= turns + dim:
        scale = 1.0 if metric else 1 / (separations(state.nodes[0]).max(initial=0) or 1.0)
        return State.of(anchor(state.geometry(), scale, first))._replace(blocks=state.blocks)
    kept = ~np.concatenate([term.left_out for term in terms])
    targets = similarity_rows(terms, state, *centre_and_size(state))[0]
    moving, priorities = np.arange(turns + dim + (not metric)), np.r_[[1e4] * turns, [1.0] * dim, 1e2]
    for _ in range(60 if free else 0):
        centre, size = centre_and_size(state)
        values, slopes = similarity_rows(terms, state, centre, size)
        units = np.concatenate([np.full(len(term.labels), size**term.degree) for term in terms])[kept]
        left, strengths, right = np.linalg.svd(
            (slopes[kept] / units[:, None])[:, moving], full_matrices=kept.sum() < len(moving)
        )
        rank = min(len(moving) - free, len(strengths))
        back = right[:rank].T @ (
            left[:, :rank].T @ ((targets - values)[kept] / units) / np.maximum(strengths[:rank], 1e-6)
        )

        wanted, effects = np.zeros(turns + dim + 1), np.eye(turns + dim + 1)
        wanted[:turns], wanted[turns:-1] = as_rotvec(state.rotations[0, first]), -state.nodes[0, first] / size
        wanted[-1] = 0.0 if metric else -np.log(separations(state.nodes[0]).max(initial=0) or 1.0)
        effects[turns:-1] = similarity_motions(state.nodes[0, [first]], centre, size)[0] / size
        effects, null = effects[:, moving], right[rank:].T
        along = np.linalg.lstsq(priorities[:, None] * effects @ null, priorities * (wanted - effects @ back))[
            0
        ]
        step = np.zeros(turns + dim + 1)
        step[moving] = back + null @ along
        state = stepped(state, capped(step, turns), centre, size)
        if np.abs(step).max() < 1e-11:
            break
    return state
