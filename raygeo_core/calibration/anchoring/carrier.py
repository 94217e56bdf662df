"""Aligning a DoA-only solution, and its mirror image, with the user's coordinates, headings and distances.

Each alignment by a similarity is called a placement. Its cost is a first-order estimate of the score that a full fit
from there would reach, so that hopeless placements need not be fitted.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from raygeo_core.calibration.anchoring.frame import capped, similarity_rows, stepped
from raygeo_core.calibration.anchoring.scale_sources import MEASURED_SCALE
from raygeo_core.geometry.alignment import Similarity
from raygeo_core.geometry.rotations import from_rotvec
from raygeo_core.solver.gauge import centre_and_size, similarity_motions
from raygeo_core.solver.state import State
from raygeo_core.terms.kinds import MOST_SLOP, Stated
from raygeo_core.terms.known_position import KnownPositions
from raygeo_core.terms.prices import RIVAL_MARGIN, Price
from raygeo_core.types import Array

HOPELESS = 5 * RIVAL_MARGIN
"""A placement that costs this much more than the best one cannot win, even after a full fit."""
_CUBE = np.array(
    [np.array(axes) * signs for axes in permutations(np.eye(3)) for signs in product((1, -1), repeat=3)]
)
_TURNS = {2: from_rotvec(np.arange(8)[:, None] * np.pi / 4), 3: _CUBE[np.linalg.det(_CUBE) > 0]}
_PLAINLY_WRONG = 25.0
"""A known value is left out of a placement only if that lowers χ² by at least this much.
Less clear cases are left to the full fit that follows.
"""
FEW_STATEMENTS = 40
"""With up to this many known values, wrong ones are left out one at a time. With more, the worst go together."""


class Laid(NamedTuple):
    cost: float
    states: list[State]
    """The best placement, followed by those that meet the statements equally well."""
    kept: Array
    """(M,) booleans: the rows of the statements that were kept."""
    slop: float = 0.0
    spare: float = 0.0

    @property
    def overrules(self) -> bool:
        """Whether the placement leaves a statement out, or widens a tolerance."""
        return bool(self.slop) or not self.kept.all()


class Carrier:
    """Aligns a layout with the user's known values, by a least-squares similarity.
    `deviations` (M,) weight the rows. Each combines a value's tolerance with the layout's own error.
    """

    def __init__(
        self,
        terms: Sequence[Stated],
        deviations: Array,
        size: float,
        scalable: bool,
        other_size: float | None,
    ) -> None:
        self._terms, self._deviations, self._size = terms, deviations, size
        self._scalable, self._other_size = scalable, other_size
        labels = [f"{index} {label}" for index, term in enumerate(terms) for label in term.labels]
        self._statements = np.unique(labels, return_inverse=True)[1]
        self._kept = ~np.concatenate([term.left_out for term in terms])
        self._surveyed = np.concatenate(
            [(term.tolerances > 0) & isinstance(term, KnownPositions) for term in terms]
        )
        widths = np.concatenate([np.full(len(term.labels), size if term.degree else 2.5) for term in terms])
        # A placement that leaves a row out pays this much: 2·log of the row's prior width over its deviation.
        self._evidence = 2 * np.log(np.maximum(widths / deviations, 1))

    def _solve(self, state: State, weights: Array, *, shift_only: bool = False) -> tuple[State, Array]:
        """The state after the best similarity, and each row's χ² there.

        `weights` (M,) multiply the rows' own weights.
        """
        turns, roots = state.columns.turns, np.sqrt(weights * 1.0) / self._deviations
        moving = np.r_[[not shift_only] * turns, [True] * state.dim, self._scalable and not shift_only]
        for _ in range(1 if shift_only else 25):
            centre, size = centre_and_size(state)
            values, slopes = similarity_rows(self._terms, state, centre, size)
            step = capped(
                np.linalg.lstsq(roots[:, None] * slopes * moving, -roots * values, rcond=1e-7)[0], turns
            )
            state = stepped(state, step, centre, size)
            if np.abs(step).max() < 1e-7:
                break
        return state, (
            np.concatenate([term.rows(state).values for term in self._terms]) / self._deviations
        ) ** 2

    def _cost(self, state: State, squares: Array, weights: Array) -> float:
        stray = (
            np.log(centre_and_size(state)[1] / self._other_size) / MEASURED_SCALE if self._other_size else 0.0
        )
        return float(squares @ weights + min(stray**2, 4.0))

    def _price(self, kept: Array) -> float:
        return float(Price.WRONG_STATEMENT * len(set(self._statements[~kept])) + self._evidence[~kept].sum())

    def _ends(self, state: State, weights: Array) -> list[tuple[float, State, Array]]:
        """Solve from the most promising of several rotations of the state, and return those minima, the best first."""
        centre, size = centre_and_size(state)
        starts = [(state, weights)]
        if (
            np.abs(similarity_rows(self._terms, state, centre, size)[1][:, : state.columns.turns]).max()
            > 1e-9 * size
        ):
            views = (Similarity(1.0, turn, centre - turn @ centre) for turn in _TURNS[state.dim])
            starts = [self._solve(state.transformed(view), weights, shift_only=True) for view in views]
            starts.sort(key=lambda start: start[1] @ weights)
        tried = 3 * (state.dim - 1) if len(weights) <= FEW_STATEMENTS else 2
        ends = [self._solve(start, weights) for start, _ in starts[:tried]]
        return sorted(((self._cost(*end, weights), *end) for end in ends), key=lambda end: end[0])

    def _without_blunders(self, ends: list[tuple[float, State, Array]], bound: float) -> Laid:
        """Leave out the worst known values in turn, while that lowers χ² clearly and the penalty is under `bound`."""
        kept, (cost, best, squares) = self._kept, ends[0]
        while squares @ kept > _PLAINLY_WRONG and self._price(kept) < bound:
            worst = self._statements[kept][np.argsort(-squares[kept])]
            suspects = [[one] for one in dict.fromkeys(worst)][:16]
            if len(kept) > FEW_STATEMENTS:
                suspects = [
                    self._statements[kept & (squares > max(squares[kept].max() / 2, _PLAINLY_WRONG))].tolist()
                ]
            fewer = (kept & ~np.isin(self._statements, suspect) for suspect in suspects)
            proposal = min(
                ((*self._solve(best, mask), mask) for mask in fewer), key=lambda one: self._cost(*one)
            )
            if self._cost(*proposal) > cost - _PLAINLY_WRONG:
                break
            cost, (best, squares, kept) = self._cost(*proposal), proposal
        if kept is not self._kept:
            ends = sorted([(cost, best, squares), *self._ends(best, kept)], key=lambda end: end[0])
        return Laid(ends[0][0] + self._price(kept), _as_good(ends), kept)

    def _sloppy(self, state: State, squares: Array) -> Laid | None:
        """A placement in which all surveyed coordinates get an extra error, as large as their RMS misfit.
        It is None if they fit already, if none is redundant, or if that error would be implausibly large.
        """
        loose, slopes = self._surveyed, similarity_rows(self._terms, state, *centre_and_size(state))[1]
        if not loose.any() or squares[loose].sum() < _PLAINLY_WRONG + loose.sum():
            return None
        if (spare := loose.sum() - np.linalg.matrix_rank(slopes[loose], rtol=1e-6)) < 1:
            return None
        slop = float(np.sqrt((squares * self._deviations**2)[loose].sum() / spare))
        weights = self._kept / (1 + loose * (slop / self._deviations) ** 2)
        ends = self._ends(state, weights)
        cost = (
            ends[0][0] - spare * np.log(weights[loose]).mean() + Price.SLOPPY_SURVEY + self._price(self._kept)
        )
        return Laid(cost, _as_good(ends), weights > 0, slop, spare) if slop < MOST_SLOP * self._size else None

    def carry(self, state: State, bound: float) -> dict[bool, list[Laid]]:
        """The placements of the state (key False) and of its mirror image (key True), each list with the best first.
        A placement stops leaving out known values once the penalty for those is over `bound`.
        """
        firsts = {
            mirrored: self._ends(state.mirrored() if mirrored else state, self._kept)
            for mirrored in (False, True)
        }
        found = {}
        for mirrored, ends in sorted(firsts.items(), key=lambda one: one[1][0][0]):
            sloppy = self._sloppy(*ends[0][1:])
            placements = filter(None, [self._without_blunders(ends, bound), sloppy])
            found[mirrored] = sorted(placements, key=lambda laid: laid.cost)
            bound = min(bound, found[mirrored][0].cost + Price.CLOCKWISE + HOPELESS)
        return found

    def fixed_axes(self, laid: Laid) -> tuple[Array, float]:
        """Which coordinate axes (D,) the kept rows fix, and the standard error of the scale."""
        state, deviations = laid.states[0], np.hypot(self._deviations, laid.slop * self._surveyed)
        centre, size = centre_and_size(state)
        slopes = (similarity_rows(self._terms, state, centre, size)[1] / deviations[:, None])[laid.kept]
        slopes[:, -1] *= self._scalable
        covariance = np.linalg.inv(slopes.T @ slopes + 1e-4 * np.eye(slopes.shape[1]))
        motions = similarity_motions(state.nodes[0], centre, size) / size
        motions[..., -1] *= self._scalable
        fixed = np.einsum("mdg,gh,mdh->d", motions, covariance, motions) < 0.1 * len(motions)
        return fixed, float(np.sqrt(covariance[-1, -1]))


def _as_good(ends: list[tuple[float, State, Array]]) -> list[State]:
    return [state for cost, state, _ in ends if cost <= ends[0][0] + RIVAL_MARGIN]
