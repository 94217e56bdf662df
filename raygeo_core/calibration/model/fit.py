"""Robust maximum-likelihood fits of any tuple of terms, which find their own noise levels and outliers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeVar
from weakref import WeakSet

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.solver import lm
from raygeo_core.solver.covariance import Errors
from raygeo_core.solver.gauge import Gauge, centre_and_size
from raygeo_core.solver.objective import Linearisation, linearise
from raygeo_core.solver.runs import Observer, Stop
from raygeo_core.solver.state import State
from raygeo_core.solver.term import PairRows, PointRows
from raygeo_core.terms.arrival import EMISSION
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.gain import Angles, Gain
from raygeo_core.terms.kinds import Measured, Modelled, Stated
from raygeo_core.terms.noise import ASSUMED_NOISE, LEAST_NOISE, USUAL_PATH_NOISE
from raygeo_core.types import Array

Wanted = TypeVar("Wanted", bound=Modelled)

_FINEST_LENGTH = 2e-3
"""The noise of TDoAs and ranges is never estimated below this share of (DoA noise × typical distance).
A lower value would gain nothing, and would make the normal equations ill-conditioned.
"""
_SETTLED = 1e-5
"""A run whose steps lower χ² by less than this share has converged, though it may still creep."""
_ON_NODE = 5e-3
"""A DoA is an outlier when its event is within this share of the median node-to-event distance from its node.
A fit moves an event there only to satisfy a wrong DoA, since any DoA fits so close to the node.
"""
_STILL = 0.07
"""`refine` takes the noise levels as settled once none changes by more than this share in a round."""
_MOST_SLACK = 0.05
"""A motion of the scene counts as free if it changes the known values by no more than they already miss.
This caps that allowance, as a squared share of the scene's size.
Without the allowance, equal known heights would seem to fix the size at zero.
"""
_LARGE = 400_000
"""A fit is large when it has more than this many node-event pairs. Its `Errors` then take over 200 MB."""
_LARGE_FITS: WeakSet[Fit] = WeakSet()


@dataclass(frozen=True, eq=False)
class Fit:
    terms: tuple[Modelled, ...]
    """The terms that are fitted, with the DoAs first."""
    state: State
    """The fitted unknowns, as a batch of one."""
    stop: Stop = Stop.CONVERGED
    kept_gauge: Gauge | None = None
    """The gauge that was computed for the same terms at a nearby state. It is reused, to save computing it again."""

    @property
    def geometry(self) -> Geometry:
        return self.state.geometry()

    @property
    def bearings(self) -> Bearings:
        assert isinstance(self.terms[0], Bearings)
        return self.terms[0]

    @cached_property
    def angles(self) -> list[Measured]:
        """The terms of DoAs that hold any measurement."""
        return [term for term, _ in self.measured() if not term.degree and term.noise.measured.any()]

    @property
    def gains(self) -> list[Gain]:
        """The wrong gains of angles that the fit allows for."""
        return [
            gain for term in self.angles if isinstance(term, Angles) for gain in term.gains_in(self.state)
        ]

    @property
    def primary(self) -> Measured:
        """The first term that holds any measurement. That is the DoAs, unless there are none."""
        return next((term for term, _ in self.measured() if term.noise.measured.any()), self.bearings)

    @property
    def noise(self) -> float:
        """The DoAs' noise: the standard deviation in radians of a DoA of mean weight."""
        return (self.angles or [self.bearings])[0].noise.deviation

    @property
    def outliers(self) -> Array:
        """(N,S) booleans: which DoAs are outliers."""
        return np.any([term.noise.outliers for term in (self.bearings, *self.angles)], axis=0)

    @property
    def facing(self) -> Array:
        """(N,) booleans: the nodes that have DoAs, and so a heading."""
        return np.any([term.noise.nodes for term in (self.bearings, *self.angles)], axis=0)

    @property
    def pairs(self) -> Array:
        """(N,S) booleans: the pairs that have any measurement."""
        return np.any([term.noise.measured for term, _ in self.measured()], axis=0)

    @property
    def rows_in_use(self) -> int:
        return sum(int(term.noise.measured.sum()) * len(term.noise.sigma) for term, _ in self.measured())

    @property
    def redundancy(self) -> float:
        return sum(term.noise.redundancy for term, _ in self.measured())

    @cached_property
    def typical_distance(self) -> float:
        """The typical distance from a node to an event that it hears."""
        distances, heard = self.geometry.distances(), self.primary.noise.measured
        return float(np.median(distances[heard] if heard.any() else distances))

    @cached_property
    def size(self) -> float:
        """The scene's size, from the geometric mean of the node-to-event distances, which is smoother than a median.
        It serves as the prior standard deviation of a coordinate.
        """
        return float(
            np.exp(np.log(self.geometry.distances() + 1e-3 * self.typical_distance + 1e-200).mean())
            / np.sqrt(2)
        )

    def find(self, kind: type[Wanted]) -> Wanted | None:
        return next((term for term in self.terms if isinstance(term, kind)), None)

    def measured(self) -> Iterator[tuple[Measured, slice]]:
        """Yield each measured term (DoAs, TDoAs, ranges) with the slice of its rows among the stacked pair rows."""
        row = 0
        for term in self.terms:
            if isinstance(term, Measured):
                yield term, slice(row, row := row + len(term.noise.sigma))

    def rows_of(self, term: Measured) -> slice:
        """The slice of one measured term's rows among the stacked pair rows."""
        return next(rows for other, rows in self.measured() if other is term)

    @property
    def stated(self) -> list[Stated]:
        """The terms of known values and priors, in the order of `Linearisation.points`."""
        return [term for term in self.terms if isinstance(term, Stated)]

    def swapped(self, old: Modelled, new: Modelled) -> Fit:
        return Fit(tuple(new if term is old else term for term in self.terms), self.state, self.stop)

    def plus(self, *terms: Modelled, state: State | None = None) -> Fit:
        return Fit((*self.terms, *terms), state or self.state, self.stop)

    def started(self, *, in_place: bool = False) -> Fit:
        """A copy with each term's extra unknowns and noise initialised. With `in_place`, no node or event moves."""
        state, terms, blur = self.state, [], self.noise * self.typical_distance
        for term in self.terms:
            term, changed = term.started(state, blur)
            state = state._replace(blocks=changed.blocks) if in_place else changed
            terms.append(term)
        return Fit(tuple(terms), state, self.stop)

    def plain_rows(self) -> list[PairRows | PointRows]:
        """The terms' rows with equal weights whatever their noise, and with lengths in units of the scene's size."""
        size, parts = centre_and_size(self.state)[1], []
        # DoAs at short distances are weighted down, or an event on a node would swamp all other rows.
        near = np.minimum(self.geometry.distances() / size, 1)[:, None] ** 2
        for term in self.terms:
            weights = (term.information > 0) / size ** (2 * term.degree)
            parts.append(
                term.rows(self.state)._replace(weights=weights * near if term in self.angles else weights)
            )
        return parts

    @cached_property
    def gauge(self) -> Gauge:
        if self.kept_gauge is not None:
            return self.kept_gauge
        self._make_room()
        parts = self.plain_rows()
        places = [rows for rows in parts if isinstance(rows, PointRows) and not rows.by_block]
        misfit = sum(float(rows.costs(rows.weights)[0]) for rows in places)
        linear = Linearisation.of(parts, self.state.columns)
        del parts
        return Gauge.of(linear, self.state, min(1.5 * misfit, _MOST_SLACK))

    def _make_room(self) -> None:
        """To bound the memory, drop the cached `Errors` of all large fits before working on a large one."""
        if self.bearings.noise.outliers.size > _LARGE:
            for fit in list(_LARGE_FITS):
                for name in ("as_fitted", "errors"):
                    vars(fit).pop(name, None)
            _LARGE_FITS.add(self)

    @cached_property
    def as_fitted(self) -> Errors:
        """The estimation errors under the weights of the robust loss, for which the fit's gradient is zero."""
        self._make_room()
        gauge = self.gauge
        return Errors(linearise(self.terms, self.state), self.state, gauge)

    @cached_property
    def errors(self) -> Errors:
        """The estimation errors with every measurement at its full weight, except the outliers, which have none."""
        self._make_room()
        gauge = self.gauge
        parts = (term.rows(self.state)._replace(weights=term.information) for term in self.terms)
        return Errors(Linearisation.of(list(parts), self.state.columns), self.state, gauge)

    def solved(self, observe: Observer | None = None, iterations: int = 60, tolerance: float = 1e-7) -> Fit:
        self._make_room()
        held = self.gauge.motions if self.stated else None
        descend = partial(lm.solve, self.terms, observe=observe, damping=1e-6, held=held)
        run = descend(self.state, iterations=iterations, tolerance=tolerance)
        if run.stops[0] == Stop.ITERATION_LIMIT and tolerance < _SETTLED:
            run = descend(run.batch, iterations=20, tolerance=_SETTLED)
        return Fit(self.terms, run.batch, run.stops[0], vars(self).get("gauge", self.kept_gauge))

    def reassessed(self) -> Fit:
        """A copy with the noise levels and the outliers that its residuals show."""
        errors, new = self.as_fitted, dict[Modelled, Modelled]()
        values, predictions = errors.linear.pairs.values, errors.of_pairs()
        for term, rows in self.measured():
            least = _FINEST_LENGTH * self.noise * self.typical_distance if term.degree else LEAST_NOISE
            new[term] = replace(
                term, noise=term.noise.reassessed(values[rows], predictions[..., rows, rows], least)
            )
        on_node = (
            self.geometry.distances() < _ON_NODE * self.typical_distance
        ) & self.bearings.noise.measured
        if (
            on_node.any()
            and isinstance(bearings := new[self.bearings], Bearings)
            and self.noise > 10 * LEAST_NOISE
        ):
            new[self.bearings] = bearings.with_noise(outliers=bearings.noise.outliers | on_node)
        for stated, points in zip(self.stated, errors.linear.points, strict=True):
            new[stated] = stated.reassessed(points.values, errors.of_points(points))
        return Fit(tuple(new[term] for term in self.terms), self.state, self.stop, self.gauge)

    @cached_property
    def misfit(self) -> float:
        """Twice the negative log-likelihood, minus its value if every measurement and statement were an outlier.

        Its sum with `occam` is the deviance, which compares any two fits of the same inputs, whatever each leaves out.
        """
        total = 0.0
        for term, _ in self.measured():
            total += term.noise.deviance(
                term.rows(self.state).values, USUAL_PATH_NOISE if term.degree else ASSUMED_NOISE
            )
        for stated in self.stated:
            # A rejected known value is spread over the scene's size, or a whole circle. A prior is never rejected.
            junk = (self.size if stated.degree else np.sqrt(2 * np.pi)) if stated.testable else 1.0
            total += stated.information @ stated.rows(self.state).values ** 2
            total += 2 * np.log(stated.deviations[~stated.left_out] / junk).sum()
        return float(total)

    @cached_property
    def occam(self) -> float:
        """The Occam penalty, which is the part of the deviance that grows with each unknown that the data must fix."""
        return self.as_fitted.occam(
            self.size, {block: width for term, _ in self.measured() for block, width in term.widths.items()}
        )

    def noise_levels(self) -> Array:
        """Every noise level of the fit."""
        measured = [
            part
            for term, _ in self.measured()
            for part in (term.noise.sigma, np.max(term.noise.node_factors))
        ]
        return np.hstack([*measured, *(term.deviations[0] for term in self.stated)])


def refine(fit: Fit, observe: Observer | None = None) -> Fit:
    """Fit, then estimate the noise levels and the outliers again, and repeat until they no longer change."""
    for _ in range(12):
        before, fit = fit, fit.solved(observe, 20, _SETTLED).reassessed()
        change = np.abs(np.log(fit.noise_levels() / before.noise_levels())).max()
        if change < _STILL and np.mean(fit.outliers != before.outliers) < 1e-3:
            break
    return fit.solved(observe)


def reined_in(fit: Fit) -> Fit:
    """Pull in events that noise has sent far outside the scene, as long as each one's χ² rises by at most 4."""
    geometry = fit.geometry
    centre = geometry.nodes.mean(axis=0)
    reaches = np.linalg.norm(geometry.events - centre, axis=1)
    usual = max(np.median(reaches), np.linalg.norm(geometry.nodes - centre, axis=1).max())
    if reaches.max() < 4 * usual:
        return fit

    def squares(state: State) -> Array:
        """(S,): each event's χ²."""
        return np.sum(
            [
                (term.information * term.rows(state).values ** 2).sum(axis=(0, 1, 2))
                for term, _ in fit.measured()
            ],
            axis=0,
        )

    allowed, state = squares(fit.state) + 4, fit.state.copy()
    for limit in usual * 2.0 ** np.arange(12, 1, -1):
        tried = state.copy()
        tried.events[0] = centre + (geometry.events - centre) * (limit / np.maximum(reaches, limit))[:, None]
        if EMISSION in tried.blocks:  # an event that moves nearer must have sounded later
            tried.blocks[EMISSION][0] = fit.state.blocks[EMISSION][0] + reaches - np.minimum(reaches, limit)
        fits = squares(tried) <= allowed
        state.events[0, fits] = tried.events[0, fits]
        if EMISSION in tried.blocks:
            state.blocks[EMISSION][0, fits] = tried.blocks[EMISSION][0, fits]
    return replace(fit, state=state)
