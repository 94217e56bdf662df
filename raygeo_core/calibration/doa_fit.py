"""The first half of `auto`: a robust global search on the DoAs alone, and a refinement on all of them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raygeo_core.calibration.consensus import NEAR
from raygeo_core.calibration.refine import Fit, refine, reined_in
from raygeo_core.search.candidate import Candidate, mirror
from raygeo_core.search.multistart import Search
from raygeo_core.search.shape_distance import difference, resolution
from raygeo_core.search.support import Support, find_support
from raygeo_core.search.trace import Recorder
from raygeo_core.search.triangulation import triangulate
from raygeo_core.solver import lm
from raygeo_core.solver.runs import Observer
from raygeo_core.solver.state import State
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.costs import COSTS, dot
from raygeo_core.terms.direction import Directions
from raygeo_core.terms.noise import CAUCHY, LEAST_NOISE
from raygeo_core.types import Array, Progress, no_progress

_SEARCH_EVENTS = 32
"""The search uses about this many events for each node. More would slow it without improving it."""
_FIRST_OUTLIER = 4.0
"""Standard deviations past which a DoA enters the refinement as an outlier."""
_TRIANGULATIONS = 2
_MUCH_JUNK = 0.15
_LEAST_STUCK, _NO_BETTER, _STILLER = 6, 1.5, 4.0
"""A node with so many DoAs is stuck if they scatter no more than this many times as much as they miss their
events, and so many times less than the other nodes' do."""


class Shape(NamedTuple):
    """A fit of the DoAs alone, with the faults that it has undone."""

    fit: Fit
    mirrored: Array
    """(N,): the nodes whose azimuths it reverses."""
    flipped: Array
    """(N,S): the DoAs that it turns round."""
    dead: Array
    """(N,): the nodes whose DoAs it leaves out."""
    recorder: Recorder


def _search_events(heard: Array, dim: int, seed: int) -> Array:
    """A mask of few events that still hold all nodes together."""
    order = np.random.default_rng([seed, 5]).permutation(heard.shape[1])
    order = order[np.argsort(-np.minimum(heard.sum(axis=0), 6)[order], kind="stable")]
    ranks = np.cumsum(heard[:, order], axis=1)
    each = _SEARCH_EVENTS
    while 1.5 * each < heard.shape[1]:
        chosen = np.zeros(heard.shape[1], bool)
        chosen[order] = (heard[:, order] & (ranks <= each)).any(axis=0)
        support = find_support(heard[:, chosen], dim)
        if support.determined and support.nodes.all():
            return chosen
        each *= 4
    return np.ones(heard.shape[1], bool)


def _on_all_events(directions: Directions, found: Candidate, searched: Array) -> Candidate:
    nodes, rotations, some, _ = found.state
    events = np.tile(np.median(some, axis=1), (1, len(searched), 1))
    events[:, searched] = some
    directions = replace(mirror(directions, found.mirrored[None]), axial=found.directions.axial)
    noise = max(found.noise, np.radians(1))
    alive = replace(
        directions,
        weights=directions.pair_weights * ~found.dead[:, None, None],
        cauchy=np.full((1, 1, 1), CAUCHY * noise),
    )
    state = triangulate(alive, State(nodes, rotations, events), np.radians(12) + 2 * found.noise)
    state = lm.solve(alive, state, iterations=3, tolerance=1e-3, damping=1e-6).batch
    return found._replace(directions=directions, state=state, noise=noise)


def _as_fit(found: Candidate) -> tuple[Fit, Array]:
    """The candidate with its noise model, and the DoAs (N,S) that it turns round."""
    outliers, flipped = found.squares() > _FIRST_OUTLIER**2, np.zeros(found.weights.shape, bool)
    if found.directions.axial is not None:
        behind = dot(*replace(found.directions, axial=None).vectors(found.state))[:, 0] < 0
        flipped = behind & ~outliers & (found.weights > 0)
    doa = found.directions.doa[:, 0].mT * np.where(flipped, -1.0, 1.0)[..., None]
    return Fit(
        (Bearings.along(doa, found.weights, found.noise).with_noise(outliers=outliers),), found.state
    ), flipped


def _retriangulated(fit: Fit, observe: Observer) -> Fit:
    """Now that the nodes are known well, move any event that more of its rays meet elsewhere."""
    bearings = fit.bearings
    rays = Directions(COSTS["ml"], bearings.doa.mT[:, None], bearings.noise.reliabilities[:, None])
    for _ in range(_TRIANGULATIONS if fit.outliers.sum(axis=0).max() > 1 else 0):
        state = triangulate(rays, fit.state, _FIRST_OUTLIER * fit.noise)
        if not (moved := (state.events != fit.state.events).any(axis=2)[0] & fit.outliers.any(axis=0)).any():
            break
        state.events[0, ~moved] = fit.state.events[0, ~moved]
        missing = (rays.chords(state)[:, 0] > 1.5 * _FIRST_OUTLIER * fit.noise) & bearings.noise.measured
        fit = refine(
            Fit((fit.bearings.with_noise(outliers=np.where(moved, missing, fit.outliers)),), state), observe
        )
    return fit


def _guarded(fit: Fit, observe: Observer) -> Fit:
    """Amid much junk, let DoAs from close by count for less. Junk fits those most easily, and they pull hardest."""
    noise = fit.bearings.noise
    if noise.outliers.sum() < _MUCH_JUNK * noise.measured.sum():
        return fit
    squares = fit.geometry.distances() ** 2
    tapered = fit.bearings.with_noise(
        reliabilities=noise.reliabilities * np.minimum(squares / (NEAR * fit.reach) ** 2, 1)
    )
    return refine(Fit((tapered,), fit.state), observe)


def _stuck(fit: Fit) -> Array:
    """(N,): nodes that report one direction whatever sounds. Such a node fits from far away, and means nothing."""
    doa, measured = fit.bearings.doa, fit.bearings.noise.measured
    judged = measured.sum(axis=1) >= _LEAST_STUCK
    if judged.sum() < 3:
        return np.zeros(len(doa), bool)
    own = np.where(measured[..., None] | ~judged[:, None, None], doa, np.nan)
    ordered = np.sort(own, axis=1)  # NaN goes last
    nodes, counts = np.arange(len(doa)), measured.sum(axis=1)
    rivals = np.stack(
        [np.broadcast_to(ordered[nodes, counts // 2, None], doa.shape), fit.geometry.directions()]
    )
    scatter, misses = np.sort(np.linalg.norm(own - rivals, axis=3))[:, nodes, 3 * counts // 4]
    still = scatter * _STILLER < np.median(scatter[judged])
    return judged & still & (scatter <= _NO_BETTER * misses + LEAST_NOISE)


def watched(recorder: Recorder, progress: Progress, stage: str) -> Observer:
    record = recorder.observer(COSTS["ml"], stage)

    def observe(index: Array, batch: State, costs: Array, distances: Array | None) -> None:
        progress(0.9)
        record(index, batch, costs, distances)

    return observe


def fit_doas(
    directions: Directions,
    support: Support,
    seed: int,
    starts: int | None = None,
    init: State | None = None,
    progress: Progress = no_progress,
    *,
    quick: bool = False,
) -> list[Shape]:
    """The best robust fit to the DoAs alone, then each distinct one that fits about as well."""
    searched = _search_events(directions.pair_weights[:, 0] > 0, directions.doa.shape[2], seed)
    weights = None if directions.weights is None else directions.weights[..., searched]
    search = Search(replace(directions, doa=directions.doa[..., searched], weights=weights), seed, progress)
    shapes: list[Shape] = []
    for found in search.run(starts, init and init._replace(events=init.events[:, searched]), quick):
        part = support.of_events(searched)
        recorder = Recorder(
            directions.lam, [step._replace(support=part) for step in search.history.steps(found.run)]
        )
        recorder.support = support
        fit, flipped = _as_fit(found if searched.all() else _on_all_events(directions, found, searched))
        observe = watched(recorder, progress, "refine")
        fit = reined_in(_guarded(_retriangulated(refine(fit, observe), observe), observe))
        if all(
            difference(fit.geometry, other.fit.geometry, events=False) > resolution(fit.noise)
            for other in shapes
        ):
            shapes.append(Shape(fit, found.mirrored, flipped, found.dead | _stuck(fit), recorder))
    return shapes
