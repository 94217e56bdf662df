"""Laying a shape onto what is known, by moving it only as a whole. Its mirror image is tried too."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from raygeo_core.calibration.anchoring.frame import capped, scaled, similarity_rows, stepped
from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.geometry.alignment import Similarity
from raygeo_core.geometry.rotations import from_rotvec
from raygeo_core.search.trace import mirrored_steps
from raygeo_core.solver.gauge import centre_and_size, similarity_motions
from raygeo_core.solver.state import State
from raygeo_core.terms.arrival import Arrivals
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.catalogue import terms_of
from raygeo_core.terms.kinds import MOST_SLOP, Measured, Stated
from raygeo_core.terms.known_position import KnownPositions
from raygeo_core.terms.noise import ASSUMED_NOISE, student
from raygeo_core.terms.prices import RIVAL_MARGIN, Price
from raygeo_core.types import Array

_CUBE = np.array(
    [np.array(axes) * signs for axes in permutations(np.eye(3)) for signs in product((1, -1), repeat=3)]
)
_TURNS = {2: from_rotvec(np.arange(8)[:, None] * np.pi / 4), 3: _CUBE[np.linalg.det(_CUBE) > 0]}
_PLAINLY_WRONG = 25.0
"""A statement is left out here only when that lowers χ² by this much. The joint fit judges the closer cases."""
FEW_STATEMENTS = 40
"""Up to this many rows, statements are left out one at a time. Among more, the worst ones go together."""
_OTHER_SCALE = 0.05
"""TDoAs or ranges count as giving the scale to this share, when they decide between two tapes."""
_OTHER_UNIT = 0.2
"""Ranges are not used when their size differs from the stated one by more than this share."""
_CEILING = 1.8
"""Nodes that face down onto the sounds hang from a ceiling if they are this high, or if no sound is below z = 0."""


class _Laid(NamedTuple):
    cost: float
    states: list[State]
    """The best placement, then those that meet the statements as well."""
    kept: Array
    """(M,) booleans over the rows."""
    slop: float = 0.0
    spare: float = 0.0


class _Carrier:
    """Weighted least squares over similarities. Each row counts by its tolerance and the shape's own error."""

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
        self._surveyed = np.concatenate(
            [(term.tolerances > 0) & isinstance(term, KnownPositions) for term in terms]
        )
        widths = np.concatenate([np.full(len(term.labels), size if term.degree else 2.5) for term in terms])
        self._evidence = 2 * np.log(np.maximum(widths / deviations, 1))  # lost with a row that is left out

    def _solve(self, state: State, weights: Array, *, shift_only: bool = False) -> tuple[State, Array]:
        """The state, and each row's χ² there. `weights` (M,) multiply the rows' own."""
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
            np.log(centre_and_size(state)[1] / self._other_size) / _OTHER_SCALE if self._other_size else 0.0
        )
        return float(squares @ weights + min(stray**2, 4.0))

    def _price(self, kept: Array) -> float:
        return float(Price.WRONG_STATEMENT * len(set(self._statements[~kept])) + self._evidence[~kept].sum())

    def _ends(self, state: State, weights: Array) -> list[tuple[float, State, Array]]:
        """The minima from the most promising of several turns of the state, the best first."""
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

    def _without_blunders(self, ends: list[tuple[float, State, Array]], bound: float) -> _Laid:
        """Leave statements out while that plainly helps, and while the price stays under `bound`."""
        kept, (cost, best, squares) = np.ones(len(self._statements), bool), ends[0]
        while squares @ kept > _PLAINLY_WRONG and self._price(kept) < bound:
            worst = self._statements[kept][np.argsort(-squares[kept])]
            suspects = [[one] for one in dict.fromkeys(worst)][:16]
            if len(kept) > FEW_STATEMENTS:
                suspects = [
                    self._statements[kept & (squares > max(squares[kept].max() / 2, _PLAINLY_WRONG))].tolist()
                ]
            fewer = (kept & ~np.isin(self._statements, suspect) for suspect in suspects)
            trial = min(
                ((*self._solve(best, mask), mask) for mask in fewer), key=lambda one: self._cost(*one)
            )
            if self._cost(*trial) > cost - _PLAINLY_WRONG:
                break
            cost, (best, squares, kept) = self._cost(*trial), trial
        if not kept.all():
            ends = sorted([(cost, best, squares), *self._ends(best, kept)], key=lambda end: end[0])
        return _Laid(ends[0][0] + self._price(kept), _as_good(ends), kept)

    def _sloppy(self, state: State, squares: Array) -> _Laid | None:
        """With one more error on all coordinates, as large as their misfit shows."""
        loose, slopes = self._surveyed, similarity_rows(self._terms, state, *centre_and_size(state))[1]
        if not loose.any() or squares[loose].sum() < _PLAINLY_WRONG + loose.sum():
            return None
        if (spare := loose.sum() - np.linalg.matrix_rank(slopes[loose], rtol=1e-6)) < 1:
            return None
        slop = float(np.sqrt((squares * self._deviations**2)[loose].sum() / spare))
        weights = 1 / (1 + loose * (slop / self._deviations) ** 2)
        ends = self._ends(state, weights)
        cost = ends[0][0] - spare * np.log(weights[loose]).mean() + Price.SLOPPY_SURVEY
        return (
            _Laid(cost, _as_good(ends), weights > 0, slop, spare) if slop < MOST_SLOP * self._size else None
        )

    def carry(self, state: State) -> dict[bool, list[_Laid]]:
        """The placements of the state and of its mirror image, the best of each first."""
        every = np.ones(len(self._statements))
        firsts = {
            mirrored: self._ends(state.mirrored() if mirrored else state, every) for mirrored in (False, True)
        }
        found, bound = {}, np.inf
        for mirrored, ends in sorted(firsts.items(), key=lambda one: one[1][0][0]):
            sloppy = self._sloppy(*ends[0][1:])
            solutions = filter(None, [self._without_blunders(ends, bound), sloppy])
            found[mirrored] = sorted(solutions, key=lambda laid: laid.cost)
            bound = found[mirrored][0].cost + Price.MIRRORED + RIVAL_MARGIN
        return found

    def fixed_axes(self, laid: _Laid) -> tuple[Array, float]:
        """Which coordinates (D,) the kept rows fix for every point, and the standard error of the scale."""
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


def _deviations(shape: Fit, terms: Sequence[Stated], scale: float) -> Array:
    """(M,): by how much each true statement may miss the shape, once that is scaled to metres."""
    nodes, events, rotations = (np.trace(one, axis1=1, axis2=2) for one in shape.errors().covariances())
    widening = (student(3.0, shape.redundancy + 3) / 3.0) ** 2
    points, turns = widening * scale**2 * np.concatenate([nodes, events]), widening * np.minimum(rotations, 1)
    variances = [
        term.deviations**2 + term.slack**2 + (points if term.degree else turns)[term.points].sum(axis=1)
        for term in terms
    ]
    return np.sqrt(np.concatenate(variances))


def _upside_down(state: State, image: State, facing: Array) -> bool:
    """Whether the nodes face down or lean far over, while those of the mirror image all stand upright."""
    if state.dim == 2 or not facing.any():
        return False
    ups, heights = state.rotations[0, facing, 2, 2], state.nodes[0, facing, 2]
    lowest, usual = np.quantile(state.events[0, :, 2], [0.05, 0.5])
    hanging = ups.max() < -0.7 and heights.min() > usual and (lowest > 0 or heights.min() > _CEILING)
    return bool(image.rotations[0, facing, 2, 2].min() > 0.7 and ups.mean() < 0.5 and not hanging)


def _solutions(
    shape: Solution, terms: Sequence[Stated], stated_scale: float | None, other_scale: float | None
) -> list[Solution]:
    """Each solution that may win, with those terms alone beside the DoAs. The best is first."""
    fit = shape.fit
    scale = stated_scale or other_scale or 3.0 / centre_and_size(fit.state)[1]
    state = scaled(fit.state._replace(blocks={}), scale)
    deviations, size = _deviations(fit, terms, scale), centre_and_size(state)[1]
    for scalable in (bool(stated_scale) or not other_scale, False):
        carrier = _Carrier(terms, deviations, size, scalable, other_scale and size * other_scale / scale)
        found = carrier.carry(state)
        given, image = found[False][0], found[True][0]
        if stated_scale or all(
            0.01 < centre_and_size(one.states[0])[1] / size < 100 for one in (given, image)
        ):
            break  # otherwise nothing gave the scale after all, and the shape shrank onto equal coordinates
    handed = abs(image.cost - given.cost) > Price.MIRRORED
    turned = carrier.fixed_axes(given)[0][-1] and _upside_down(given.states[0], image.states[0], fit.facing)
    prices: dict[bool, float] = {
        False: Price.UPSIDE_DOWN * bool(turned),
        True: Price.MIRRORED * bool(fit.bearings.noise.measured.any()),
    }
    ranked = [
        (laid.cost + prices[mirrored], mirrored, laid) for mirrored in prices for laid in found[mirrored]
    ]
    ranked.sort(key=lambda one: one[0])

    solutions = []
    for _, mirrored, laid in (one for one in ranked if one[0] <= ranked[0][0] + 2 * RIVAL_MARGIN):
        axes, size_error = carrier.fixed_axes(laid)
        distinct: list[State] = []
        for end in laid.states:
            if all(
                np.abs(end.points - one.points)[..., axes].max(initial=0) > 0.2 * size for one in distinct
            ):
                distinct.append(end)
        masks = np.split(~laid.kept, np.cumsum([len(term.labels) for term in terms])[:-1])
        kept = [
            term.loosened(laid.slop, laid.spare)
            if laid.slop and isinstance(term, KnownPositions)
            else term.without(*term.labels[mask])
            for term, mask in zip(terms, masks, strict=True)
        ]
        solution = replace(
            shape,
            fit=Fit((fit.bearings, *kept), distinct[0], fit.stop),
            handed=handed,
            upside_down=bool(turned and not mirrored),
            size_error=size_error,
            twins=tuple(distinct[1:]),
        )
        solutions.append(_reversed(solution) if mirrored else solution)
    return solutions


def _reversed(image: Solution) -> Solution:
    """For a solution whose state is the mirror image: with the DoAs and the earlier steps to match."""
    bearings = image.fit.bearings
    return replace(
        image,
        fit=image.fit.swapped(bearings, bearings.mirrored()),
        steps=mirrored_steps(image.steps),
        mirrored=image.mirrored ^ image.support.expand_nodes(bearings.noise.nodes, False),
        mirror_image=True,
    )


def laid_on_known(shape: Solution, tdoa_scale: float | None) -> list[Solution]:
    """A shape scaled and moved onto its inputs, with all their terms but the TDoAs. The best solution is first."""
    fit, others = (
        shape.fit,
        [one for one in terms_of(shape.inputs, but=Bearings) if not isinstance(one, Arrivals)],
    )
    if others and fit.redundancy < 3:  # with so few angles to spare, a close fit says nothing of the noise
        vague = fit.bearings.with_noise(sigma=np.maximum(fit.bearings.noise.sigma, ASSUMED_NOISE))
        shape = replace(shape, fit=fit.swapped(fit.bearings, vague))
    stated = [term for term in others if isinstance(term, Stated) and term.testable]
    rest = [term for term in others if term not in stated]
    other_scale = next(filter(None, (term.scale(fit.state) for term in rest)), tdoa_scale)
    if stated:
        stated_scale = next(filter(None, (term.scale(fit.state) for term in stated)), None)
        solutions = _solutions(shape, stated, stated_scale, other_scale)
    else:
        state = (
            scaled(fit.state._replace(blocks={}), other_scale)
            if other_scale
            else fit.state._replace(blocks={})
        )
        solutions = [replace(shape, fit=Fit((shape.fit.bearings,), state, fit.stop))]
        if not fit.bearings.noise.measured.any():  # nothing tells left from right
            solutions.append(_reversed(replace(shape, fit=Fit((fit.bearings,), state.mirrored()))))

    def joined(one: Solution) -> Solution:
        limit = max(_OTHER_UNIT, 4 * one.size_error)
        fitting = [term for term in rest if abs(np.log(term.scale(one.fit.state) or 1.0)) <= limit]
        terms = sorted((*one.fit.terms, *fitting), key=lambda term: not isinstance(term, Measured))
        return replace(one, fit=replace(one.fit, terms=tuple(terms)))

    return [joined(one) for one in solutions]
