"""How far a solution can be believed: its covariances, and what the findings are made from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from raygeo_core.calibration.auto.effects import raised_at_a_table
from raygeo_core.calibration.auto.gains import Suspect, suspects, with_gain, with_other_laws
from raygeo_core.calibration.auto.pipeline import estimate_auto
from raygeo_core.calibration.auto.scatter import second_places
from raygeo_core.calibration.auto.statements import sloppy
from raygeo_core.calibration.auto.task import AutoTask
from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.model.score_tests import NodeScores, node_scores
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.calibration.model.split_tests import (
    Split,
    repeat_factor,
    serial_factor,
    time_order,
    worst_split,
)
from raygeo_core.calibration.request import Request
from raygeo_core.calibration.trust.cross_check import CrossCheck, cross_check
from raygeo_core.calibration.trust.repeats import at_places, group_places
from raygeo_core.errors import listed
from raygeo_core.geometry.alignment import align, fit_similarity
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.regions import deviations
from raygeo_core.solver.covariance import Covariances, Errors
from raygeo_core.solver.state import State
from raygeo_core.terms.kinds import Measured
from raygeo_core.terms.noise import ASSUMED_NOISE, LEAST_NOISE, student
from raygeo_core.types import Array, Mask

_WIDENING_CHANCE = 0.01
"""A test of systematic error widens the error bars if its p-value is under this."""
_HINT = 4.0
"""A gain error is suspected if fitting it would lower χ² by more than this.
Where all nodes look along one axis, as cameras do, the error bars then allow for it. Such a layout absorbs most of a
gain error, so the error can matter long before it is significant enough to be fitted.
"""
_ROBUST_LOSS = 1.08
"""On Gaussian noise, a fit under the Cauchy loss has this many times the variance of least squares."""
_JUNK = 2.5
"""Outliers that happen to fit go undetected.
To allow for them, this number times the share of detected outliers is added to the variance factor.
"""
_ELSEWHERE = 0.05
"""A rival solution is offered only if some node differs by more than this share of the typical node-to-event distance,
and by more than three standard errors.
"""


def with_noise_times(fit: Fit, factor: float) -> Fit:
    """The fit with every estimated noise level multiplied by `factor`. Stated tolerances stay as they are."""
    terms = (
        term.with_noise(sigma=factor * term.noise.sigma) if isinstance(term, Measured) else term
        for term in fit.terms
    )
    return Fit(tuple(terms), fit.state, fit.stop, fit.gauge)


def with_scale_error(covariances: Array, arms: Array, error: float) -> Array:
    """The covariances with the effect of a scale that is uncertain by the share `error`.

    `arms` are the points' offsets from the centre of scaling.
    """
    return covariances + error**2 * arms[:, :, None] * arms[:, None]


@dataclass(frozen=True, eq=False)
class Examination:
    """The covariances of a solution, and the tests that findings are made from.

    Arrays cover the solved part, unless they say otherwise.
    """

    request: Request
    solution: Solution

    @cached_property
    def check(self) -> CrossCheck:
        return cross_check(self.request, self.solution)

    @cached_property
    def opinion(self) -> Solution:
        """The solution of `auto` for the same inputs. For other methods it is worked out only if a finding needs it."""
        if self.is_auto:
            return self.solution
        request, robust = (
            self.request,
            self.check.robust or self.request.plain_fit(self.solution.fit.geometry),
        )
        shape = Solution.of(
            Fit(robust.terms[:1], robust.state),
            self.solution.inputs,
            self.solution.support,
            self.solution.steps,
        )
        return estimate_auto(
            AutoTask(request.inputs, request.lam, request.seed), self.check.shapes or [shape]
        )

    @cached_property
    def second_places(self) -> Array:
        """(S,D): another place that fits an event about as well, or NaN."""
        return second_places(self.solution.fit, deviations(self.covariances.events))

    @cached_property
    def alternatives(self) -> list[Geometry]:
        """The other layouts that fit about as well and lie beyond the stated error. They cover all nodes and events."""
        solution, fit = self.solution, self.solution.fit
        found = [*map(solution.whole, solution.twins), *self.check.twins]
        if not solution.support.determined:
            return found
        for rival in solution.rivals:
            limits = np.maximum(3 * deviations(self.covariances.nodes), _ELSEWHERE * fit.typical_distance)
            # Only the prior on the sounds' height chose between these two, so even a small difference is offered.
            if raised_at_a_table(rival) != raised_at_a_table(solution):
                limits = 0.2 * _ELSEWHERE * fit.typical_distance
            moved = (
                align(rival.geometry, one, rigid=rival.metric and solution.metric).nodes - one.nodes
                for one in (solution.geometry, *found)
            )
            if all((np.linalg.norm(gaps[solution.support.nodes], axis=1) > limits).any() for gaps in moved):
                found.append(rival.geometry)
        if self.is_auto and np.isfinite(self.second_places).any():
            events = np.where(np.isnan(self.second_places), fit.state.events, self.second_places)
            found.append(solution.whole(fit.state._replace(events=events)))
        return found

    @property
    def is_auto(self) -> bool:
        return self.request.method_record.searches

    @cached_property
    def noisy_fit(self) -> Fit | None:
        """The robust fit, or None if its data are noise-free or have too little redundancy for tests of residuals."""
        fit = self.check.robust
        return fit if fit and fit.noise > 10 * LEAST_NOISE and fit.redundancy >= 4 else None

    @cached_property
    def order(self) -> Array:
        """(S,): each event's rank in time or, without times, in the table."""
        return time_order(self.solution.inputs.measurements)

    @cached_property
    def places(self) -> Array:
        """(S,): for each event, the index of one event that stands for all those made at the same place."""
        return group_places(self.solution.fit)

    @cached_property
    def patterns(self) -> list[NodeScores]:
        return list(node_scores(self.noisy_fit, self.correlation)) if self.noisy_fit else []

    @cached_property
    def suspected_gain(self) -> Suspect | None:
        """The gain error that would lower χ² most, among those not yet fitted. It is None if none is suspected."""
        found = suspects(self.noisy_fit, self.correlation) if self.noisy_fit else []
        return found[0] if found and found[0].fall > _HINT else None

    @cached_property
    def split(self) -> Split | None:
        return worst_split(self.noisy_fit, self.order) if self.noisy_fit else None

    @cached_property
    def correlation(self) -> float:
        """The variance inflation from errors that repeats at one place, or successive events, have in common."""
        if (fit := self.noisy_fit) is None:
            return 1.0
        repeats = repeat_factor(fit, self.places) if len(set(self.places)) < len(self.places) else 1.0
        return max(repeats, serial_factor(fit, self.order))

    @cached_property
    def systematic(self) -> float:
        """The factor by which the variance is inflated for systematic errors: the largest significant F ratio.

        The part of such an error that the fit absorbs cannot be seen, so it is assumed to be as large per degree of
        freedom as the part in the residuals. The factor is at least `correlation`.
        """
        if not self.noisy_fit or not self.split:
            return 1.0
        scores = [self.split.score, *(pattern.together for pattern in self.patterns)]
        ratios = [score.ratio for score in scores if score.chance < _WIDENING_CHANCE]
        return max([1.0, *ratios, self.correlation])

    @cached_property
    def checked(self) -> Fit | None:
        """The fit at a noise level that its residuals support, or None if it has no redundancy.

        If loose known values give the only redundancy, they absorb all misfit and the noise seems to be zero.
        The noise is then doubled until the measurements' residuals would show it.
        """
        fit = self.solution.fit
        if fit.redundancy >= 0.5:
            return fit
        while fit.stated and fit.noise < ASSUMED_NOISE:
            fit = with_noise_times(fit, 2.0)
            if fit.reassessed().redundancy >= 1:
                return fit
        return None

    @cached_property
    def widened(self) -> Fit:
        """The fit that the covariances are taken from.

        Its repeated events are merged in position, and its noise is inflated for each doubt that was detected.
        """
        if (fit := self.checked) is None:
            return with_noise_times(self.solution.fit, max(ASSUMED_NOISE / self.solution.fit.noise, 1.0))
        variance = self.systematic * (student(1.96, fit.primary.noise.redundancy + 2) / 1.96) ** 2
        if self.is_auto:
            variance *= (
                _ROBUST_LOSS + _JUNK * fit.primary.noise.outliers.sum() / fit.primary.noise.measured.sum()
            )
        for survey in sloppy(self.solution):
            wider = replace(survey, slop=survey.slop * student(1.96, survey.spare + 1) / 1.96)
            fit = replace(fit.swapped(survey, wider), kept_gauge=fit.gauge)
        fit = with_other_laws(fit)
        narrow = self.is_auto and (fit.bearings.view()[1] == fit.bearings.noise.nodes).all()
        if narrow and (hint := self.suspected_gain) and (term := fit.find(type(hint.term))):
            fit = with_gain(fit, term, hint.gain)
        return with_noise_times(at_places(fit, self.places), np.sqrt(variance))

    @property
    def errors(self) -> Errors:
        return self.widened.errors

    def covariances_of(self, errors: Errors, free: int = 0) -> Covariances:
        # An error that events share does not average out over them, but it adds little to each event's own error.
        nodes, events, rotations = errors.covariances(free=free, own_share=min(2 / self.systematic, 1.0))
        fit, points = self.solution.fit, np.concatenate([nodes, events])
        if (error := self.solution.scale_error) is not None:
            motions, _ = errors.gauge_fit()
            stretch = errors.gauge.similarity[-1]
            arms = motions @ stretch / max(float(stretch @ stretch), 1e-12)
            points = with_scale_error(points, arms - (arms.mean(axis=0) if not fit.stated else 0), error)
        # Methods other than `auto` may not reach the best fit to all terms. Their distance from it counts as error too.
        if not self.is_auto and (len(fit.terms) > 1 or self.request.directions.cost.name != "ml"):
            points = points + self._shortfall[:, :, None] * self._shortfall[:, None]
        return Covariances(points[: len(nodes)], points[len(nodes) :], rotations)

    @cached_property
    def _shortfall(self) -> Array:
        """(N+S,D): each point's move from the estimate to the best fit of the same terms, with the gauge removed."""
        fit = self.solution.fit
        best: State = fit.solved(iterations=4, tolerance=1e-3).state
        motions, weights = self.errors.gauge_fit()
        if not fit.stated:
            counted = np.abs(weights).sum(axis=(1, 2)) > 0
            best = best.transformed(fit_similarity(best.geometry(), fit.geometry, among=counted))
        gaps = (best.points - fit.state.points)[0]
        return gaps - motions @ np.tensordot(weights, gaps, axes=([0, 1], [0, 1]))

    @cached_property
    def covariances(self) -> Covariances:
        return self.covariances_of(self.errors)

    def nodes(self, mask: Mask) -> tuple[str, tuple[int, ...]]:
        """The names and the indices of some of the solved nodes."""
        return self.named_nodes(self.solution.support.expand_nodes(mask, False))

    def named_nodes(self, mask: Mask) -> tuple[str, tuple[int, ...]]:
        """The names and the indices of the nodes in a mask over all nodes."""
        indices = tuple(np.flatnonzero(mask).tolist())
        return listed(self.request.measurements.node_names[index] for index in indices), indices

    def events(self, mask: Mask) -> tuple[str, tuple[int, ...]]:
        indices = tuple(np.flatnonzero(self.solution.support.of_events(mask).events).tolist())
        return listed(self.request.measurements.event_names[index] for index in indices), indices

    def solved_node(self, index: int) -> tuple[str, tuple[int, ...]]:
        return self.nodes(np.arange(self.solution.support.nodes.sum()) == index)
