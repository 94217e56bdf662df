"""Nodes and events that the DoAs alone cannot place, but TDoAs, ranges or what is known can."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raygeo_core.calibration.refine import Fit
from raygeo_core.geometry.alignment import align
from raygeo_core.geometry.rotations import random_rotations
from raygeo_core.search.support import Support, generic_state
from raygeo_core.search.triangulation import triangulate
from raygeo_core.solver import lm
from raygeo_core.solver.gauge import centre_and_size
from raygeo_core.solver.objective import Linearisation
from raygeo_core.solver.observability import placed_events, rigid_nodes
from raygeo_core.solver.schur import reduce
from raygeo_core.solver.state import State
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.catalogue import terms_of
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Measured, Modelled, Stated
from raygeo_core.terms.known_position import KnownPositions
from raygeo_core.terms.noise import CAUCHY
from raygeo_core.types import Array, Progress

_MOST_STARTS, _PAIR_BUDGET = 24, 20_000
"""There are so many starts, or as many as keep starts times pairs within the budget."""
_WIDE = 10.0
"""Each start first descends with lengths this many times as uncertain, so that the robust loss lets it move."""
_RIVAL = 6.0
"""In χ². An end within this of the best, and elsewhere, is an alternative."""
_ELSEWHERE = 0.15
"""Of the scene's size."""


def restricted(inputs: Inputs, support: Support) -> Inputs:
    return replace(inputs, measurements=support.restrict(inputs.measurements))


def wider_support(inputs: Inputs) -> Support | None:
    """All that the terms together can place, whatever the measured values. None if that is nothing."""
    heard, dim = inputs.measurements.heard, inputs.measurements.dim
    nodes, events = np.ones(len(heard), bool), np.ones(heard.shape[1], bool)
    while heard[np.ix_(nodes, events)].any():
        support = Support(nodes.copy(), events.copy(), True)
        state, terms = generic_state((nodes.sum(), events.sum(), dim)), terms_of(restricted(inputs, support))
        terms[0] = Bearings.along(state.geometry().directions(), heard[support.pairs] * 1.0)
        for term in terms:
            state = state._replace(blocks=term.started(state, 1.0)[1].blocks)
        rows = Fit(tuple(terms), state).plain_rows()
        system = reduce(Linearisation.of(rows, state.columns), np.array([1e-15]))
        if not (placed := placed_events(system, dim)).all():
            events[events] = placed
        elif not (rigid := rigid_nodes(system, state, heard[support.pairs].any(axis=1))).all():
            nodes[nodes] = rigid
        else:
            return support if nodes.sum() > 1 or inputs.measurements.ranges is not None else None
    return None


class Completion:
    """Finds the missing nodes and events from random starts, with every term in a plain form."""

    def __init__(self, bearings: Bearings, others: Sequence[Modelled], given: State, seed: int) -> None:
        """`given` is in metres if any term is, and NaN where something is missing."""
        self._bearings, self._others, self._given = bearings, others, given
        self._rng = np.random.default_rng([seed, 8])
        placed = given.points[0][np.isfinite(given.points[0, :, 0])]
        self._centre, self._size = np.zeros(given.dim), 3.0
        if len(placed):
            self._centre, self._size = centre_and_size(State(placed[None], given.rotations, placed[None]))
        self._blur = max(bearings.noise.level, np.radians(1)) * self._size
        weights = bearings.noise.reliabilities * ~bearings.noise.outliers / self._blur**2
        self._rays = Directions(
            COSTS["ray"], bearings.doa.mT[:, None], weights[:, None], lam=0.02 * self._size
        )

    def _start(self) -> State:
        given, count = self._given, self._given.nodes.shape[1]
        points = self._rng.normal(self._centre, self._size, given.points.shape)
        for term in self._others:
            if isinstance(term, KnownPositions):
                for axis in set(term.axes.tolist()):
                    points[0, :, axis] += np.median(term.values[term.axes == axis]) - self._centre[axis]
                points[0, term.points[:, 0], term.axes] = term.values
        turns = random_rotations((1, count), given.dim, self._rng)
        return given.filled(State(points[:, :count], turns, points[:, count:]))

    def _descend(self, state: State) -> tuple[float, State, Array]:
        """The cost, the end, and the costs (N,S) of its pairs."""
        terms: list[Modelled] = []
        for term in self._others:
            started, changed = term.started(state, self._blur)
            terms.append(started)
            state = changed
        for width in (_WIDE, 1.0):
            terms = [self._widened(term, width) for term in terms]
            state = lm.solve((self._rays, *terms), state, iterations=40, tolerance=1e-3).batch
        pairs, stated = np.zeros(self._bearings.noise.outliers.shape), 0.0
        for term in (
            self._bearings.with_noise(sigma=np.full(state.dim - 1, self._blur / self._size)),
            *terms,
        ):
            squares = term.information * term.rows(state).values ** 2
            if isinstance(term, Measured):
                pairs += CAUCHY**2 * np.log1p(squares.sum(axis=(0, 2)) / CAUCHY**2)
            else:
                stated += squares.sum()
        return float(pairs.sum() + stated), state._replace(blocks={}), pairs

    def _widened(self, term: Modelled, width: float) -> Modelled:
        least = width * self._blur / self._size ** (1 - term.degree)
        if isinstance(term, Measured):
            return term.with_noise(sigma=np.full(len(term.noise.sigma), least))
        assert isinstance(term, Stated)
        return replace(term, tolerances=np.full(len(term.tolerances), least / 2))

    def _best_of_each(self, ends: list[tuple[float, State, Array]]) -> State:
        """Each missing node and event where it fitted best. They hardly depend on each other."""
        batch, costs = State.join(end for _, end, _ in ends), np.array([pairs for _, _, pairs in ends])
        nodes, events = costs.sum(axis=2).argmin(axis=0), costs.sum(axis=1).argmin(axis=0)
        each, every = np.arange(len(nodes)), np.arange(len(events))
        return self._given.filled(
            State(batch.nodes[nodes, each], batch.rotations[nodes, each], batch.events[events, every])
        )

    def solutions(self, progress: Progress) -> list[State]:
        """The best, then each distinct one that fits about as well."""
        ends, some = [], np.isfinite(self._given.nodes).any()
        for _ in range(
            int(np.clip(_PAIR_BUDGET // self._rays.pair_weights.size, 2, _MOST_STARTS // (2 if some else 1)))
        ):
            progress(0.9)
            start = self._start()
            ends.append(self._descend(triangulate(self._rays, start, 1.0) if not some else start))
        ends += [self._descend(self._best_of_each(ends))] if some else []
        ends.sort(key=lambda end: end[0])
        found: list[State] = []
        for cost, state, _ in ends:
            gaps = (
                np.abs(align(state.geometry(), one.geometry()).nodes - one.nodes[0]).max() for one in found
            )
            if cost <= ends[0][0] + _RIVAL and all(gap > _ELSEWHERE * self._size for gap in gaps):
                found.append(state)
        return found
