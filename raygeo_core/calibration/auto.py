"""`auto`: search on the DoAs, carry each candidate onto what is known, refine jointly, and place the rest."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from raygeo_core.calibration.doa_fit import Shape, fit_doas, watched
from raygeo_core.calibration.extension import Completion, restricted, wider_support
from raygeo_core.calibration.joint import Joint, event_times, join, split_terms
from raygeo_core.calibration.refine import Fit
from raygeo_core.calibration.scale import ScaleFit, best_scale, tdoa_fault
from raygeo_core.calibration.solution import Solution, presented
from raygeo_core.geometry.alignment import fit_similarity
from raygeo_core.measurement.known import Known
from raygeo_core.search.support import Support, find_support
from raygeo_core.search.trace import Recorder, mirrored_steps
from raygeo_core.solver.state import State
from raygeo_core.terms.arrival import DRIFT, Arrivals
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.terms.height import event_heights
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.noise import ASSUMED_NOISE, chi2_margin
from raygeo_core.types import Array, Progress

_EVIDENCE = 12.0
"""Twice the log-likelihood ratio by which other terms must favour one twin to rule another out."""
_MOST_TWINS = 3
"""So many are carried onto what is known."""
_REJECTED = 32.0
"""What it counts in that ratio if a twin has to be mirrored, or rejects the ranges."""


def _by_tdoas(scales: list[ScaleFit | None]) -> list[int]:
    """Which twins the TDoAs leave standing."""
    fitting = {index: scale for index, scale in enumerate(scales) if scale and not tdoa_fault(scale)}
    if not fitting:
        return list(range(len(scales)))
    best = min(fitting.values(), key=lambda scale: scale.noise)
    allowed = best.noise**2 * (1 + chi2_margin(_EVIDENCE, best.redundancy) / best.redundancy)
    return [index for index, scale in fitting.items() if scale.noise**2 <= allowed]


def _deviance(joint: Joint) -> float:
    return joint.fit.deviance() + _REJECTED * (joint.placement.mirrored + len(joint.unused))


def _joined(shapes: list[Shape], inputs: Inputs, progress: Progress) -> list[tuple[Shape, Joint]]:
    """The best shape with its joint fit, then the twins that the other terms cannot rule out."""
    arrivals, others = split_terms(inputs)
    scales = [best_scale(shape.fit.geometry, arrivals, event_times(inputs), drop=True) for shape in shapes]
    joined = []
    for index in _by_tdoas(scales)[: _MOST_TWINS if others else None]:
        shape = shapes[index]
        joint = join(shape.fit, inputs, scales[index], partial(watched, shape.recorder, progress))
        joined.append((shape, joint))
    if not others or len(joined) == 1:
        return joined
    joined = [one for one in joined if not one[1].tdoa_fault] or joined
    deviances = np.array([_deviance(joint) for _, joint in joined])
    return [
        joined[index]
        for index in np.argsort(deviances, kind="stable")
        if deviances[index] <= deviances.min() + _EVIDENCE
    ]


def _without_nodes(inputs: Inputs, nodes: Array, *parts: str) -> Inputs:
    """With those nodes' share of some arrays of the measurements taken out."""
    arrays = {part: getattr(inputs.measurements, part) for part in parts}
    cleared = {
        part: np.where(nodes, np.nan, array.T).T for part, array in arrays.items() if array is not None
    }
    return replace(inputs, measurements=inputs.measurements.changed(**cleared))


def _on_doas(
    inputs: Inputs, lam: float, seed: int, starts: int | None, init: State, progress: Progress
) -> Solution:
    """The part that the DoAs alone can place. `init` covers all nodes and events."""
    heard, dim = inputs.measurements.heard, inputs.measurements.dim
    support = find_support(heard, dim)
    solved = restricted(inputs, support)
    start = State.of(support.select(init.geometry()))
    shapes = fit_doas(
        Directions.of(COSTS["ml"], [solved.measurements], lam), support, seed, starts, start, progress
    )
    if (dead := support.expand_nodes(shapes[0].dead, False)).any():
        init = init.copy()  # go on from what the others agree on
        init.nodes[0, support.nodes], init.rotations[0, support.nodes], init.events[0, support.events] = (
            part[0] for part in shapes[0].fit.state[:3]
        )
        rest = _on_doas(
            _without_nodes(inputs, dead, "doa", "tdoa", "ranges"), lam, seed, starts, init, progress
        )
        return replace(rest, dead=rest.dead | dead)
    if not support.determined:  # there is no shape to give a size or a place to
        solved = Inputs(solved.measurements.changed(tdoa=None, ranges=None))

    searched = {id(shape): len(shape.recorder.steps) for shape in shapes}
    (shape, joint), *others = _joined(shapes, solved, progress)
    steps = shape.recorder.ending_at(joint.fit.state)
    if joint.placement.mirrored:
        steps[: searched[id(shape)]] = mirrored_steps(steps[: searched[id(shape)]])
    twins = [presented(joint, state) for state in joint.placement.twins] + [
        presented(other) for _, other in others
    ]
    mirrored = support.expand_nodes(shape.mirrored ^ joint.placement.mirrored, False)
    return Solution(
        joint,
        solved,
        support,
        steps,
        joint.fit.stop,
        mirrored,
        support.expand_pairs(shape.flipped, False),
        dead,
        tuple(twins),
    )


def _remaining_inputs(inputs: Inputs, core: Solution) -> Inputs:
    """The inputs with the DoAs corrected, and without what the core's fit has rejected."""
    doa = corrected_doa(inputs, core.mirrored, core.flipped)
    inputs = replace(inputs, measurements=inputs.measurements.changed(doa=doa))
    inputs = _without_nodes(inputs, core.dead, "doa", "tdoa", "ranges")
    if core.joint.tdoa_fault:
        return replace(inputs, measurements=inputs.measurements.changed(tdoa=None))
    return inputs


def corrected_doa(inputs: Inputs, mirrored: Array, flipped: Array) -> Array:
    """(N,S,D), with NaN where there is none."""
    doa = np.where(inputs.measurements.heard[..., None], inputs.measurements.doa, np.nan)
    doa[mirrored, :, 1] *= -1
    doa[flipped] *= -1
    return doa


def _extended(core: Solution, inputs: Inputs, lam: float, seed: int, progress: Progress) -> Solution:
    """With whatever more the other terms can place."""
    support, placed = wider_support(inputs), core.support.determined
    more = support and (
        not placed
        or support.nodes.sum() + support.events.sum() > core.support.nodes.sum() + core.support.events.sum()
    )
    if support is None or not more or (placed and not (support.nodes >= core.support.nodes).all()):
        return core
    solved, fit = restricted(inputs, support), core.joint.fit
    bearings, (arrivals, others) = Bearings.of(solved), split_terms(solved)
    given = State.of(support.select(core.support.expand(fit.geometry)))
    needs_known = bool(inputs.known) and not _same(support, wider_support(replace(inputs, known=Known())))
    if placed:
        outliers = core.support.expand_pairs(fit.outliers, False)[support.pairs]
        bearings = bearings.with_noise(sigma=fit.bearings.noise.sigma, outliers=outliers)
    else:
        given = State(np.nan * given.nodes, np.nan * given.rotations, np.nan * given.events)
    terms = others if needs_known else split_terms(replace(solved, known=Known(), level=False))[1]
    if timing := arrivals:
        if (heights := event_heights(fit.state)) is not None:
            timing = replace(timing, height=float(heights.mean()))
        if DRIFT in fit.state.blocks and (t := event_times(solved)) is not None:
            timing = timing.drifting(t)
        terms = [*terms, timing]
    best, *twins = Completion(bearings, terms, given, seed).solutions(progress)

    recorder = Recorder(lam, core.steps if placed else [])
    recorder.support = support
    shape = Fit((bearings.with_noise(sigma=np.maximum(bearings.noise.sigma, ASSUMED_NOISE)),), best)
    scale = best_scale(shape.geometry, arrivals, event_times(solved), drop=True)
    joint = join(shape, solved, scale, partial(watched, recorder, progress), in_place=needs_known)
    used = joint.fit.find(Arrivals)
    if arrivals is not None:
        rejected = arrivals.noise.nodes & ~(used.noise.nodes if used else np.False_)
        if (
            used is None or (rejected & ~(placed & core.support.nodes[support.nodes])).any()
        ):  # those were needed
            fewer = _without_nodes(inputs, support.expand_nodes(rejected, False), "tdoa")
            return _extended(core, fewer, lam, seed, progress)
    if not recorder.steps:
        return core
    view = fit_similarity(best.geometry(), joint.fit.geometry)
    older = (
        State.of(support.select(core.support.expand(twin.geometry())))
        for twin in (core.twins if placed else ())
    )
    mirrored = core.mirrored ^ (support.nodes & joint.placement.mirrored)
    steps = recorder.ending_at(joint.fit.state)
    alternatives = (*(presented(joint, twin.transformed(view)) for twin in twins), *older)
    return Solution(
        joint, solved, support, steps, joint.fit.stop, mirrored, core.flipped, core.dead, alternatives
    )


def _same(first: Support, second: Support | None) -> bool:
    return (
        second is not None and (first.nodes == second.nodes).all() and (first.events == second.events).all()
    )


def estimate_auto(
    inputs: Inputs, lam: float, seed: int, starts: int | None, init: State, progress: Progress
) -> Solution:
    core = _on_doas(inputs, lam, seed, starts, init, progress)
    measurements = inputs.measurements
    if (core.support.determined and core.support.whole) or not (
        inputs.known or measurements.tdoa is not None or measurements.ranges is not None
    ):
        return core
    return _extended(core, _remaining_inputs(inputs, core), lam, seed, progress)
