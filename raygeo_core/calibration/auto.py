"""`auto`: a robust global search, a refinement on all DoAs, then one with the TDoAs if they agree."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raygeo_core.calibration.refine import Fit, refine
from raygeo_core.calibration.scale import ScaleFit, fit_scale, tdoa_fault
from raygeo_core.calibration.solution import Estimate
from raygeo_core.search.multistart import Found, Search
from raygeo_core.search.repairs import mirror
from raygeo_core.search.shape_distance import difference, resolution
from raygeo_core.search.support import find_support
from raygeo_core.search.trace import Recorder
from raygeo_core.search.triangulation import triangulate
from raygeo_core.solver.noise import chi2_margin
from raygeo_core.solver.runs import Observer
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array, Progress, no_progress

_SEARCH_EVENTS = 32  # a node: more would slow the search and not sharpen it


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


def _on_all_events(directions: Directions, found: Found, searched: Array) -> Fit:
    if searched.all():
        return found.fit
    nodes, rotations, some = found.fit.batch
    events = np.tile(np.median(some, axis=1), (1, len(searched), 1))
    events[:, searched] = some
    directions = mirror(directions, found.mirrored[None])
    batch = triangulate(directions, State(nodes, rotations, events), np.radians(12) + 2 * found.fit.noise)
    fit = Fit(
        directions, batch, max(found.fit.noise, np.radians(1)), np.zeros(directions.doa.shape[::3], bool)
    )
    return fit.solved(None, 3, 1e-3)


def _reined_in(fit: Fit) -> Fit:
    """Bring back events that noise has sent toward infinity, as far as their DoAs allow."""
    geometry = fit.geometry
    centre = geometry.nodes.mean(axis=0)
    reaches = np.linalg.norm(geometry.events - centre, axis=1)
    usual = max(np.median(reaches), np.linalg.norm(geometry.nodes - centre, axis=1).max())
    if reaches.max() < 4 * usual:
        return fit
    worth = fit.information().doa
    allowed = (worth * fit.directions.chords(fit.batch)[:, 0] ** 2).sum(axis=0) + 4
    batch, dim = fit.batch.copy(), geometry.dim
    for limit in usual * 2.0 ** np.arange(12, 1, -1):
        trial = batch.copy()
        shrink = limit / np.maximum(reaches, limit)
        trial.events[0, :, :dim] = centre + (geometry.events - centre) * shrink[:, None]
        fits = (worth * fit.directions.chords(trial)[:, 0] ** 2).sum(axis=0) <= allowed
        batch.events[0, fits] = trial.events[0, fits]
    return replace(fit, batch=batch)


def add_tdoas(
    fit: Fit, paths: Array, scale: ScaleFit, shared_clocks: bool, observe: Observer | None = None
) -> Fit | str:
    """The joint fit or, if it cannot be trusted, why not."""
    if scale.scale <= 0 or scale.error > 0.5:
        return tdoa_fault(scale) or "they hardly depend on it"
    joint = _reined_in(refine(fit.with_arrivals(paths, scale, shared_clocks), observe))
    assert joint.arrivals is not None
    added = max(joint.redundancy - fit.redundancy, 1.0)
    allowed = fit.noise**2 * (1 + chi2_margin(12, fit.redundancy) / added) * 2.5
    lost = joint.outliers.sum() - fit.outliers.sum()
    if fit.redundancy and (joint.noise**2 > allowed or lost > 0.15 * np.count_nonzero(fit.weights)):
        return "fitting them pulls the geometry away from the DoAs"
    if joint.arrivals.outliers.sum() > 0.3 * np.isfinite(paths).sum():
        return "about a third or more of them are far from what it predicts"
    return tdoa_fault(replace(scale, noise=joint.arrivals.noise)) or joint


class Solution(NamedTuple):
    fit: Fit
    mirrored: Array
    recorder: Recorder


def solve_doas(
    directions: Directions,
    seed: int,
    starts: int | None = None,
    init: State | None = None,
    progress: Progress = no_progress,
    *,
    quick: bool = False,
) -> list[Solution]:
    """The best robust fit to the DoAs alone, then each distinct one that fits about as well."""
    searched = _search_events(directions.pair_weights[:, 0] > 0, directions.doa.shape[2], seed)
    weights = None if directions.weights is None else directions.weights[..., searched]
    search = Search(replace(directions, doa=directions.doa[..., searched], weights=weights), seed, progress)
    solutions: list[Solution] = []
    for found in search.run(starts, init and init._replace(events=init.events[:, searched]), quick):
        recorder = Recorder(
            directions.lam, [step._replace(events=searched) for step in search.history.steps(found.run)]
        )
        observe = _watched(recorder, "refine", progress)
        fit = _reined_in(refine(_on_all_events(directions, found, searched), observe))
        gaps = (difference(fit.geometry, other.fit.geometry, events=False) for other in solutions)
        if all(gap > resolution(fit.noise) for gap in gaps):
            solutions.append(Solution(fit, found.mirrored, recorder))
    return solutions


def _watched(recorder: Recorder, stage: str, progress: Progress) -> Observer:
    record = recorder.observer(COSTS["ml"], stage)

    def observe(index: Array, batch: State, costs: Array, distances: Array | None) -> None:
        progress(0.9)
        record(index, batch, costs, distances)

    return observe


def _decide(solutions: list[Solution], scales: list[ScaleFit | None]) -> list[int]:
    """Which solutions the TDoAs leave standing: they can tell twins apart."""
    fitting = {index: scale for index, scale in enumerate(scales) if scale and not tdoa_fault(scale)}
    if not fitting:
        return list(range(len(solutions)))
    best = min(fitting.values(), key=lambda scale: scale.noise)
    allowed = best.noise**2 * (1 + chi2_margin(12, best.redundancy) / best.redundancy)
    return [index for index, scale in fitting.items() if scale.noise**2 <= allowed]


def estimate_auto(
    solutions: list[Solution], paths: Array, shared_clocks: bool, progress: Progress
) -> Estimate:
    scales = [fit_scale(one.fit.geometry, paths, shared_clocks) for one in solutions]
    first, *others = _decide(solutions, scales)
    (fit, mirrored, recorder), scale = solutions[first], scales[first]
    estimate = Estimate(
        fit.geometry,
        recorder.ending_at(fit.batch),
        fit.stop,
        scale_fit=scale,
        fit=fit,
        mirrored=mirrored,
        alternatives=tuple(solutions[index].fit.geometry for index in others),
    )
    if scale is None:
        return estimate
    joint = add_tdoas(fit, paths, scale, shared_clocks, _watched(recorder, "with TDoAs", progress))
    if isinstance(joint, Fit):
        estimate = replace(
            estimate,
            geometry=joint.geometry,
            steps=recorder.ending_at(joint.batch),
            stop=joint.stop,
            fit=joint,
        )
        return replace(estimate, scale=1.0, offsets=-joint.batch.nodes[0, :, -1])
    if scale.scale > 0 and scale.error < 0.05:  # too poor to shape the scene, but they agree on its size
        estimate = replace(estimate, scale=scale.scale, offsets=scale.offsets)
    return replace(estimate, tdoa_fault=joint)
