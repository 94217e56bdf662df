"""Moving a shape as a whole: onto what is known, and to the usual place as far as nothing is."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from raygeo_core.calibration.refine import Fit
from raygeo_core.geometry.alignment import Similarity, anchor
from raygeo_core.geometry.rotations import as_rotvec, from_rotvec
from raygeo_core.solver.gauge import centre_and_size, similarity_motions
from raygeo_core.solver.state import State
from raygeo_core.terms.kinds import Modelled, Stated
from raygeo_core.terms.noise import student
from raygeo_core.types import Array

_TURNS = {2: from_rotvec(np.arange(8)[:, None] * np.pi / 4), 3: Rotation.create_group("O").as_matrix()}
_TRIED = {2: 3, 3: 6}
"""Of those turns, the best so many are followed to their minimum."""
_LONGEST_STEP = 0.7
"""Radians of turn, or the logarithm of a stretch."""
_SUSPECTS = 16

# These are values of χ².
_WRONG = 25.0
"""What it costs to leave a statement out."""
_MIRRORED = 16.0
"""What it costs to assume that every azimuth runs the other way."""
_SAME = 4.0
"""Placements within this fit alike."""

_OTHER_SCALE = 0.05
"""How well TDoAs or ranges are taken to give the scale, when they decide between two tapes."""


class Placement(NamedTuple):
    state: State
    terms: tuple[Stated, ...]
    """With what is plainly wrong left out."""
    scale_error: float = np.inf
    """As a share, if what is stated gives the scale."""
    mirrored: bool = False
    handed: bool = False
    """Whether what is stated rules the other mirror image out."""
    twins: tuple[State, ...] = ()
    """Other placements that meet it as well."""


def _rows(terms: Sequence[Stated], state: State, centre: Array, size: float) -> tuple[Array, Array]:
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


def _stepped(state: State, step: Array, centre: Array, size: float) -> State:
    """After a similarity given as weights of the `similarity_motions`."""
    turns = state.columns.turns
    scale, rotation = float(np.exp(step[-1])), from_rotvec(step[:turns])
    return state.transformed(
        Similarity(scale, rotation, centre + size * step[turns:-1] - scale * rotation @ centre)
    )


def scaled(state: State, scale: float) -> State:
    """About its own centre."""
    return state.transformed(Similarity(scale, np.eye(state.dim), (1 - scale) * centre_and_size(state)[0]))


def _capped(step: Array, turns: int) -> Array:
    return step / max(1.0, float(np.linalg.norm(np.append(step[:turns], step[-1]))) / _LONGEST_STEP)


class _Carrier:
    """Weighted least squares over similarities. Each row counts by its tolerance and the shape's own error."""

    def __init__(
        self, terms: Sequence[Stated], deviations: Array, scalable: bool, other_size: float | None
    ) -> None:
        self._terms, self._deviations, self._scalable, self._other_size = (
            terms,
            deviations,
            scalable,
            other_size,
        )
        self.labels = np.concatenate(
            [[f"{index} {label}" for label in term.labels] for index, term in enumerate(terms)]
        )

    def _solve(self, state: State, kept: Array, *, shift_only: bool = False) -> tuple[State, Array]:
        """The state, and each row's χ² there."""
        turns, weights = state.columns.turns, kept / self._deviations
        moving = np.r_[[not shift_only] * turns, [True] * state.dim, self._scalable and not shift_only]
        for _ in range(1 if shift_only else 25):
            centre, size = centre_and_size(state)
            values, slopes = _rows(self._terms, state, centre, size)
            step = np.linalg.lstsq(weights[:, None] * slopes * moving, -weights * values, rcond=1e-7)[0]
            step = _capped(step, turns)
            state = _stepped(state, step, centre, size)
            if np.abs(step).max() < 1e-7:
                break
        return state, (
            np.concatenate([term.rows(state).values for term in self._terms]) / self._deviations
        ) ** 2

    def _cost(self, state: State, squares: Array, kept: Array) -> float:
        stray = (
            np.log(centre_and_size(state)[1] / self._other_size) / _OTHER_SCALE if self._other_size else 0.0
        )
        return float(squares[kept].sum() + _WRONG * len(set(self.labels[~kept])) + min(stray**2, _SAME))

    def _ends(self, state: State, kept: Array) -> list[tuple[float, State, Array]]:
        """The minima from several turns of the state, the best first."""
        centre, size = centre_and_size(state)
        sees_turns = (
            np.abs(_rows(self._terms, state, centre, size)[1][:, : state.columns.turns]).max() > 1e-9 * size
        )
        views = (Similarity(1.0, turn, centre - turn @ centre) for turn in _TURNS[state.dim])
        starts = (
            [self._solve(state.transformed(view), kept, shift_only=True) for view in views]
            if sees_turns
            else [(state, kept)]
        )
        starts.sort(key=lambda start: start[1][kept].sum())
        ends = [self._solve(start, kept) for start, _ in starts[: _TRIED[state.dim]]]
        return sorted(
            ((self._cost(end, squares, kept), end, squares) for end, squares in ends), key=lambda end: end[0]
        )

    def carry(self, state: State) -> tuple[float, list[State], Array]:
        """The cost, the placements that reach it, and the rows that are kept."""
        kept = np.ones(len(self.labels), bool)
        ends = self._ends(state, kept)
        cost, best, squares = ends[0]
        while squares[kept].sum() > _WRONG:
            suspects = list(dict.fromkeys(self.labels[kept][np.argsort(-squares[kept])]))[:_SUSPECTS]
            trials = [
                (*self._solve(best, fewer), fewer)
                for fewer in (kept & (self.labels != label) for label in suspects)
            ]
            trial = min(trials, key=lambda trial: self._cost(*trial))
            if self._cost(*trial) >= cost:
                break
            cost, (best, squares, kept) = self._cost(*trial), trial
        ends = (
            ends
            if kept.all()
            else sorted([(cost, best, squares), *self._ends(best, kept)], key=lambda end: end[0])
        )
        return ends[0][0], [end for value, end, _ in ends if value <= ends[0][0] + _SAME], kept

    def fixed_axes(self, state: State, kept: Array) -> tuple[Array, float]:
        """Which coordinates (D,) the kept rows fix for every point, and the standard error of the scale."""
        centre, size = centre_and_size(state)
        slopes = (_rows(self._terms, state, centre, size)[1] / self._deviations[:, None])[kept]
        slopes[:, -1] *= self._scalable
        covariance = np.linalg.inv(slopes.T @ slopes + 1e-4 * np.eye(slopes.shape[1]))
        motions = similarity_motions(state.nodes[0], centre, size) / size
        motions[..., -1] *= self._scalable
        return np.einsum("mdg,gh,mdh->d", motions, covariance, motions) < 0.1 * len(motions), float(
            np.sqrt(covariance[-1, -1])
        )


def _deviations(shape: Fit, terms: Sequence[Stated], scale: float) -> Array:
    """(M,): by how much each true statement may miss the shape, once that is scaled to metres."""
    nodes, events, rotations = (np.trace(one, axis1=1, axis2=2) for one in shape.errors().covariances())
    widening = (student(3.0, shape.redundancy + 3) / 3.0) ** 2
    points = widening * scale**2 * np.concatenate([nodes, events])
    variances = [
        term.deviations**2
        + term.slack**2
        + (points if term.degree else widening * rotations)[term.points].sum(axis=1)
        for term in terms
    ]
    return np.sqrt(np.concatenate(variances))


def carried(shape: Fit, others: Sequence[Modelled], tdoa_scale: float | None) -> Placement:
    """A fit of the DoAs alone, or its mirror image, scaled and moved onto the other terms."""
    state, terms = shape.state, [term for term in others if isinstance(term, Stated)]
    stated_scale = next(filter(None, (term.scale(state) for term in terms)), None)
    other_scale = next(filter(None, (term.scale(state) for term in others if term not in terms)), tdoa_scale)
    scale = stated_scale or other_scale or 3.0 / centre_and_size(state)[1]
    state = scaled(state, scale)
    if not terms:
        return Placement(state, ())
    deviations, size = _deviations(shape, terms, scale), centre_and_size(state)[1]
    other_size = other_scale and size * other_scale / scale
    for scalable in (bool(stated_scale) or not other_scale, False):
        carrier = _Carrier(terms, deviations, scalable, other_size)
        (cost, ends, kept), image = carrier.carry(state), carrier.carry(state.mirrored())
        if stated_scale or all(0.01 < centre_and_size(one[0])[1] / size < 100 for one in (ends, image[1])):
            break  # otherwise nothing gave the scale after all, and the shape shrank onto equal coordinates
    handed, mirrored = abs(image[0] - cost) > _MIRRORED, image[0] + _MIRRORED < cost
    ends, kept = image[1:] if mirrored else (ends, kept)

    axes, scale_error = carrier.fixed_axes(ends[0], kept)
    distinct: list[State] = []
    for end in ends:
        if all(np.abs(end.points - one.points)[..., axes].max(initial=0) > 0.2 * size for one in distinct):
            distinct.append(end)
    masks = np.split(~kept, np.cumsum([len(term.labels) for term in terms])[:-1])
    left = tuple(term.without(*term.labels[mask]) for term, mask in zip(terms, masks, strict=True))
    return Placement(distinct[0], left, scale_error, mirrored, handed, tuple(distinct[1:]))


def anchored(state: State, terms: Sequence[Stated], free: int, metric: bool, first: int) -> State:
    """Use the `free` motions, which leave every term as it is, to meet the usual convention as far as they can.

    That is, in this order: the node `first` unrotated, the farthest two nodes 1 apart if the state is not
    metric, and that node at the origin.
    """
    turns, dim = state.columns.turns, state.dim
    terms = [term for term in terms if term.testable]
    if not terms or free - (not metric) >= turns + dim:
        scale = 1.0 if metric else 1 / (pdist(state.nodes[0]).max(initial=0) or 1.0)
        return State.of(anchor(state.geometry(), scale, first))._replace(blocks=state.blocks)
    kept = ~np.concatenate([term.left_out for term in terms])
    targets = _rows(terms, state, *centre_and_size(state))[0]
    moving, priorities = np.arange(turns + dim + (not metric)), np.r_[[1e4] * turns, [1.0] * dim, 1e2]
    for _ in range(60 if free else 0):
        centre, size = centre_and_size(state)
        values, slopes = _rows(terms, state, centre, size)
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
        wanted[-1] = 0.0 if metric else -np.log(pdist(state.nodes[0]).max(initial=0) or 1.0)
        effects[turns:-1] = similarity_motions(state.nodes[0, [first]], centre, size)[0] / size
        effects, null = effects[:, moving], right[rank:].T
        along = np.linalg.lstsq(priorities[:, None] * effects @ null, priorities * (wanted - effects @ back))[
            0
        ]
        step = np.zeros(turns + dim + 1)
        step[moving] = back + null @ along
        state = _stepped(state, _capped(step, turns), centre, size)
        if np.abs(step).max() < 1e-11:
            break
    return state
