"""Random starts that use all terms, for nodes and events that the search on the DoAs alone cannot solve well.

A batch of starts descends with the known points held fixed, while the assumed noise shrinks in stages. In the best
results, each event and each node is then restarted from random places with the rest fixed, and keeps its best place.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from raygeo_core.calibration.auto.task import AutoTask
from raygeo_core.calibration.model.fit import Fit
from raygeo_core.geometry.alignment import align, fit_similarity, spread
from raygeo_core.geometry.rotations import from_angles, random_rotations
from raygeo_core.search.resection import resect
from raygeo_core.search.sightings import chained_poses
from raygeo_core.solver import lm
from raygeo_core.solver.gauge import centre_and_size
from raygeo_core.solver.schur import Frozen
from raygeo_core.solver.state import State
from raygeo_core.terms.arrival import Arrivals
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.terms.height import HEIGHT_OFFSET
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Measured, Modelled, Stated
from raygeo_core.terms.known_position import KnownPositions
from raygeo_core.terms.noise import CAUCHY
from raygeo_core.terms.prices import RIVAL_MARGIN
from raygeo_core.terms.range import Ranges
from raygeo_core.terms.tape import Tapes, node_to_event
from raygeo_core.types import Array

_PAIR_BUDGET = 20_000
"""A batch has as many members as keep its node-event pairs within this number, but at least 4 and at most 24."""
_BLURS = (0.35, 0.1, 0.03)
"""The noise that each stage of a descent assumes.
It is in radians for DoAs, and a share of the scene's size for lengths.
"""
_ROUGH_MARGIN = 4 * RIVAL_MARGIN
"""A layout is ruled out only if it costs this much more than the best.
The margin is wide because these costs are rough: some points are held fixed, and the noise is only assumed.
"""
_ELSEWHERE = 0.15
"""Two places differ when they are further apart than this share of the scene's size."""
_RESECTIONS = 4
"""A node is started at up to this many poses from resection, because three points in 3D can allow four."""
_ALONG_RAYS = (0.2, 4.0)
"""An event is tried at places along its rays, at distances between these multiples of the scene's size."""


def known_poses(inputs: Inputs) -> State:
    """A state that holds the known coordinates and the fully known orientations, and NaN for everything else."""
    count, events, dim = inputs.measurements.doa.shape
    points, rotations = np.full((count + events, dim), np.nan), np.full((count, dim, dim), np.nan)
    if positions := KnownPositions.of(inputs):
        points = positions.coordinates(count + events, dim)
    for node in inputs.known.nodes:
        angles = (*node.angles_deg[:1], 0, 0) if inputs.level or dim == 2 else node.angles_deg
        if node.name in inputs.nodes and len(angles) == 3 and None not in angles:
            rotations[inputs.nodes[node.name]] = from_angles(
                np.radians(np.array(angles[: 2 * dim - 3], float))
            )
    return State(points[None, :count], rotations[None], points[None, count:])


def _batch_size(state: State) -> int:
    return int(np.clip(_PAIR_BUDGET // (state.nodes.shape[1] * state.events.shape[1]), 4, 24))


def _blurred(term: Measured, blur: float, size: float) -> Measured:
    return term.with_noise(sigma=np.maximum(term.noise.sigma * (not term.degree), blur * size**term.degree))


def _costs(terms: Sequence[Measured], batch: State) -> Array:
    """(N,B,S): the robust χ² of each pair."""
    return sum(-(CAUCHY**2) * np.log(term.noise.softening(term.rows(batch).values)) for term in terms)  # type: ignore[return-value]


def _frozen(state: State, nodes: Array, turns: Array, events: Array, node_blocks: bool = False) -> Frozen:
    """The solver's `Frozen`, from masks of the held node coordinates (N,D), turns (N,R) and event coordinates (S,D)."""
    columns = state.columns
    blocks = np.full(columns.size - nodes.size - turns.size, node_blocks)
    own = np.tile([block == HEIGHT_OFFSET for block in columns.of_events], (len(events), 1)).astype(bool)
    return Frozen(np.r_[nodes.T.ravel(), turns.T.ravel(), blocks], np.hstack([own, events]))


def _on_rays(bearings: Bearings, state: State, count: int) -> Array:
    """(count,S,D): places on each event's own rays, from near to far."""
    heard = bearings.noise.measured
    nodes = np.argmax(heard + np.random.default_rng(0).random((count, *heard.shape)), axis=1)
    rays = np.einsum("nij,nsi->nsj", state.rotations[0], bearings.doa)
    lengths = centre_and_size(state)[1] * np.geomspace(*_ALONG_RAYS, count)[:, None, None]
    return state.nodes[0, nodes] + lengths * rays[nodes, np.arange(heard.shape[1])]


def _event_tries(terms: Sequence[Measured], state: State, free: Array) -> tuple[State, Array]:
    """Solve the `free` events (S,) again from other starting places.
    Returns the batch of results, and each event's costs (B,S).

    The first member of the batch is the state unchanged. An event with several rays starts at places along them, and
    skips the stages with high assumed noise, which would pull every start to where the rays cross.
    No TDoA or range of a free event is treated as an outlier, because a wrong position makes good ones look bad.
    """
    bearings, *others = terms
    assert isinstance(bearings, Bearings)
    terms = [bearings, *(term.with_noise(outliers=term.noise.outliers & ~free) for term in others)]
    (centre, size), batch = centre_and_size(state), state.repeat(_batch_size(state))
    places = np.random.default_rng(0).normal(centre, size, batch.events.shape)
    batch.events[:, free] = places[:, free]
    count, dim = state.nodes.shape[1:]
    held = np.ones((count, dim + state.columns.turns), bool)
    frozen = _frozen(state, held[:, :dim], held[:, dim:], np.repeat(~free[:, None], dim, axis=1), True)
    descend = partial(lm.solve, iterations=10, tolerance=1e-3, frozen=frozen)
    crossed = free & (bearings.noise.measured.sum(axis=0) > 1)
    if (free & ~crossed).any():
        for blur in _BLURS[::2]:
            batch = descend(tuple(_blurred(term, blur, size) for term in terms), batch).batch
    batch.events[:, crossed] = _on_rays(bearings, state, len(places))[:, crossed]
    batch = descend(tuple(terms), batch, iterations=20).batch
    batch.put([0], state)
    return batch, _costs(terms, batch).sum(axis=0)


def _best_events(batch: State, costs: Array) -> State:
    """The batch's first member, with each event taken from its best member if that lowers its χ² by more than 1."""
    state, every = batch.take([0]), np.arange(costs.shape[1])
    best = np.where(costs.min(axis=0) < costs[0] - 1, costs.argmin(axis=0), 0)
    state.events[0] = batch.events[best, every]
    for block in state.columns.of_events:
        state.blocks[block][0] = batch.blocks[block][best, every]
    return state


def _vaguely_aimed(fit: Fit) -> Array:
    """(S,): the events whose rays fix them so loosely that their TDoAs might fit better at another place."""
    arms = fit.state.events[0] - fit.state.nodes[0, :, None]
    squares = np.vecdot(arms, arms)[..., None, None] + 1e-100
    across = np.eye(fit.state.dim) - arms[..., None] * arms[..., None, :] / squares
    weights = fit.bearings.noise.information.mean(axis=(0, 2))[..., None, None]
    least_information = np.linalg.eigvalsh((weights * across / squares).sum(axis=0))[:, 0]
    return least_information * (_ELSEWHERE * fit.typical_distance) ** 2 < RIVAL_MARGIN


def _unaimed(fit: Fit, vague: Array | None = None) -> Array:
    """(S,) booleans: the events that have no two rays, no ray with a range, and no surveyed coordinate.
    For the events in `vague` (S,), two or more rays do not count as enough.
    """
    rays, ranges, survey = fit.bearings.noise.measured, fit.find(Ranges), fit.find(KnownPositions)
    aimed = (rays.sum(axis=0) > 1) & (True if vague is None else ~vague)
    aimed |= (rays & (ranges.noise.measured if ranges else False)).any(axis=0)
    if survey:
        aimed |= np.isfinite(survey.coordinates(*fit.state.points.shape[1:])[len(rays) :]).any(axis=1)
    return ~aimed


def reseated_events(fit: Fit) -> Fit:
    """The fit with each poorly fixed event restarted from other places, and moved if one of those fits better."""
    if not (free := _unaimed(fit, _vaguely_aimed(fit) if fit.find(Arrivals) else None)).any():
        return fit
    state = _best_events(*_event_tries([term for term, _ in fit.measured()], fit.state, free))
    moved = (state.events != fit.state.events).any(axis=2)[0]
    for term, _ in fit.measured() if moved.any() else ():
        fit = Fit(fit.swapped(term, term.with_noise(outliers=term.noise.outliers & ~moved)).terms, state)
    return fit


def second_places(fit: Fit, errors: Array) -> Array:
    """(S,D): a second position that fits each event about as well, or NaN if there is none.
    It must be more than four times the event's standard error `errors` (S,) from the first.
    """
    places = np.full(fit.state.events.shape[1:], np.nan)
    if (free := _unaimed(fit)).any():
        batch, costs = _event_tries([term for term, _ in fit.measured()], fit.state, free)
        apart = np.linalg.norm(batch.events - fit.state.events, axis=2) > np.maximum(
            4 * errors, _ELSEWHERE * fit.typical_distance
        )
        costs = np.where(apart, costs - costs[0], np.inf)
        close = costs.min(axis=0) < RIVAL_MARGIN
        places[close] = batch.events[costs.argmin(axis=0), np.arange(len(close))][close]
    return places


class Scatter:
    def __init__(self, terms: Sequence[Modelled], inputs: Inputs, given: State, task: AutoTask) -> None:
        """`given` holds the poses to keep fixed, with NaN for the rest. It must be in metres if any term is."""
        self._inputs, self._given, self._task = inputs, given, task
        self._rng = np.random.default_rng([task.seed, 8])
        self._measured = [term for term in terms if isinstance(term, Measured)]
        self._stated = [term for term in terms if isinstance(term, Stated)]
        # Stated terms cannot be solved in a batch, so taped distances from nodes to events are passed as ranges.
        if self._stated and np.isfinite(taped := node_to_event(inputs)).any():
            self._measured.append(Ranges.between(taped))
        points = given.points[0]
        self._centre = np.array(
            [np.median(x[np.isfinite(x)]) if np.isfinite(x).any() else 0.0 for x in points.T]
        )
        sizes = [term.noise.extent / 2 for term in terms if isinstance(term, Measured) and term.degree]
        sizes += [float(term.values.max()) for term in terms if isinstance(term, Tapes)]
        self._size = max([spread(points), *sizes]) or 3.0
        self._level = inputs.level and given.dim == 3
        self._free_turns = np.isnan(given.rotations[0, :, 0, 0]) & inputs.measurements.hearing
        self._open_nodes = np.isnan(given.nodes[0]).any(axis=1) | self._free_turns

    def layouts(self) -> list[State]:
        """Up to three distinct layouts, the best first. The others are within `_ROUGH_MARGIN` of its cost."""
        open_nodes = self._open_nodes
        batch = self._descended(
            self._first_batch(_batch_size(self._given) if open_nodes.any() else 2), _BLURS
        )
        costs = _costs(self._terms(_BLURS[-1]), batch).sum(axis=(0, 2))
        # The batch's costs do not include the tapes.
        taped = any(isinstance(term, Tapes) for term in self._stated)
        ends = self._distinct(
            [(cost, batch.take([k])) for k, cost in enumerate(costs)],
            np.inf if taped else costs.min() + 2 * _ROUGH_MARGIN,
        )
        finished = [self._finished(state, open_nodes) for state in ends[: 12 if taped else 4]]
        return [state._replace(blocks={}) for state in self._distinct(finished, _ROUGH_MARGIN)[:3]]

    def _terms(self, blur: float) -> list[Measured]:
        return [_blurred(term, blur, self._size) for term in self._measured]

    def _rays(self, bearings: Measured, blur: float) -> Directions:
        """The DoAs under the `ray` cost, which has fewer local minima than a cost of angles."""
        assert isinstance(bearings, Bearings)
        weights = bearings.noise.reliabilities * ~bearings.noise.outliers / (blur * self._size) ** 2
        scale = np.full((1, 1, 1), CAUCHY * blur)
        return Directions(COSTS["ray"], bearings.doa.mT[:, None], weights[:, None], 0.02 * self._size, scale)

    def _drawn(self, count: int) -> State:
        given, nodes = self._given, self._given.nodes.shape[1]
        points = self._rng.normal(
            self._centre, self._size / np.sqrt(given.dim), (count, *given.points.shape[1:])
        )
        turns = random_rotations((count, nodes), given.dim, self._rng)
        if self._level:
            turns = from_angles(self._rng.uniform(-np.pi, np.pi, (count, nodes, 1)) * [1, 0, 0])
        return given.filled(State(points[:, :nodes], turns, points[:, nodes:]))

    def _resected(self, batch: State) -> State:
        """The batch with poses from resection in its last members.
        These are for each node whose pose is not fully given, and which hears at least three given events.
        """
        bearings, given = self._measured[0], self._given
        assert isinstance(bearings, Bearings)
        weights = bearings.noise.reliabilities * np.isfinite(given.events[0]).all(axis=1)
        nodes = np.flatnonzero(self._open_nodes & (np.count_nonzero(weights, axis=1) >= 3))
        if not len(nodes):
            return batch
        count = min(_RESECTIONS, batch.size - 1)
        poses = resect(
            given.events.repeat(len(nodes), axis=0), bearings.doa[nodes], weights[nodes], count=count
        )
        batch.nodes[-count:, nodes] = poses.positions.swapaxes(0, 1)
        if not self._level:
            batch.rotations[-count:, nodes] = poses.rotations.swapaxes(0, 1)
        return given.filled(batch)

    def _first_batch(self, count: int) -> State:
        """The first batch of starts. Most are random, and a few are informed guesses where the data allow.

        The guesses come from resection, from the closed form for DoAs with ranges, and from solving line arrays as if
        all sounds were on one side of them.
        """
        batch, measurements = self._resected(self._drawn(count)), self._inputs.measurements
        tied = np.isfinite(node_to_event(self._inputs, ties_only=True))
        if (chained := chained_poses(measurements, tied)) is not None:
            view = fit_similarity(chained.geometry(), self._given.geometry(), rigid=True)
            batch.put([0], self._given.filled(chained.transformed(view)))
        if np.isnan(self._given.points).all() and measurements.linear.any() and batch.dim == 2:
            some = np.arange(1, count, 4)
            ends = lm.solve(
                Directions.of(COSTS["ray"], [measurements]), batch.take(some), iterations=30
            ).batch
            factors = (self._size / ends.spreads())[:, None, None]
            batch.put(some, State(ends.nodes * factors, ends.rotations, ends.events * factors))
        for term in (*self._measured, *self._stated):
            if term.degree:
                batch = batch._replace(blocks=term.started(batch, 1.0)[1].blocks)
        return batch

    def _descended(self, batch: State, blurs: Sequence[float], *, events_held: bool = False) -> State:
        given, turns = self._given, batch.columns.turns
        held_turns = ~self._free_turns[:, None] | (self._level & (np.arange(turns) < 2))
        frozen = _frozen(
            batch, np.isfinite(given.nodes[0]), held_turns, np.isfinite(given.events[0]) | events_held
        )
        frozen.events[:] |= events_held
        for term in self._stated:  # a batch cannot have priors, so unknowns that need one are held fixed
            for block in (
                ()
                if term.testable
                else term.started(batch.take([0]), 1.0)[1].blocks.keys() - self._own_blocks
            ):
                if block in batch.blocks:
                    frozen.reduced[batch.columns.reduced(block)] = True
        for blur in blurs:
            bearings, *others = self._terms(blur)
            terms = (self._rays(bearings, blur), *others)
            batch = lm.solve(
                terms, batch, self._task.waiting, iterations=20, tolerance=3e-3, frozen=frozen
            ).batch
        return batch

    @property
    def _own_blocks(self) -> set[object]:
        return {block for term in self._measured for block in term.widths}

    def _with_best_nodes(self, state: State, movable: Array) -> State:
        """The state with each movable node at its best pose, chosen among the minima from random poses."""
        batch, drawn = state.repeat(_batch_size(state)), self._drawn(_batch_size(state))
        batch = self._descended(
            batch._replace(nodes=drawn.nodes, rotations=drawn.rotations), _BLURS, events_held=True
        )
        batch.put([0], state)
        costs, state = _costs(self._terms(_BLURS[-1]), batch).sum(axis=2), state.copy()
        for node in np.flatnonzero(movable & (costs.min(axis=1) < costs[:, 0] - _ROUGH_MARGIN)):
            best = costs[node].argmin()
            state.nodes[0, node], state.rotations[0, node] = (
                batch.nodes[best, node],
                batch.rotations[best, node],
            )
            for block in state.columns.of_nodes:
                state.blocks[block][0, node] = batch.blocks[block][best, node]
        return state

    def _finished(self, state: State, open_nodes: Array) -> tuple[float, State]:
        """Restart a layout's events and nodes elsewhere, then refit with the known values. Returns (cost, state)."""
        blur, open_events = _BLURS[-1], np.isnan(self._given.events[0]).all(axis=1)
        free = open_events & _unaimed(Fit(tuple(self._measured), state))
        for _ in range(2):
            before = state.points
            if free.any():
                state = _best_events(*_event_tries(self._terms(blur), state, free))
            if open_nodes.any():
                state = self._with_best_nodes(state, open_nodes)
            if (state.points == before).all():
                break
            state = self._descended(state, _BLURS[1:])
        stated: list[Stated] = []
        for blur in _BLURS[::2] if any(term.testable for term in self._stated) else ():
            stated = []
            for term in self._stated:
                state = state._replace(blocks={**term.started(state, 1.0)[1].blocks, **state.blocks})
                least = blur * self._size**term.degree / 2 * term.testable
                stated.append(replace(term, tolerances=np.maximum(term.tolerances, least)))
            bearings, *others = self._terms(blur)
            state = lm.solve(
                (self._rays(bearings, blur), *others, *stated), state, iterations=40, tolerance=1e-3
            ).batch
        misfit = sum(float(term.information @ term.rows(state).values ** 2) for term in stated)
        return float(_costs(self._terms(blur), state).sum()) + misfit, state

    def _distinct(self, ends: list[tuple[float, State]], margin: float) -> list[State]:
        """The distinct ends within a margin of the best, the best first.

        Two layouts are distinct if, after alignment, any node or most points differ by more than `_ELSEWHERE`.
        """
        ends, found = sorted(ends, key=lambda end: end[0]), list[State]()
        for cost, state in ends:
            moved = (align(state.geometry(), one.geometry()).points - one.points[0] for one in found)
            gaps = (np.linalg.norm(one, axis=1) for one in moved)
            count = state.nodes.shape[1]
            if cost <= ends[0][0] + margin and all(
                max(gap[:count].max(), np.median(gap)) > _ELSEWHERE * self._size for gap in gaps
            ):
                found.append(state)
        return found
