"""Faults of single nodes: mirrored, fitting nothing, moved on the way, or far noisier than the rest."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from raygeo_core.calibration.effects import presumes_heights
from raygeo_core.calibration.examination import Examination
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.patterns import Residuals, gain
from raygeo_core.calibration.refine import Fit
from raygeo_core.terms.kinds import Measured
from raygeo_core.types import Array

FALSE_ALARM = 4e-3
"""The chance that each family of tests raises a warning on a clean scene."""
_LEAST_SIDE = 3
"""Events on either side of a change."""
_COARSE, _FINE = 6, 60
"""So many moments are tried for each node, and then for the likeliest node."""
_MATTERS, _CERTAIN = 0.35, 1e-8
"""A step must be this share of its node's χ² along one axis, or have so small a chance. Echoes make lesser ones."""
_LEAST_MISS = (np.radians(1), 0.01)
"""Radians and metres. A change that leaves smaller residuals only widens the stated error."""
_WORTH_A_LOOK = 0.003
_NEAR_MISS = 0.025
"""An outlier that keeps this weight under the robust loss misses by under about 19 standard deviations."""
_STEADY, _STEADY_SHARE, _STEADY_WIDTH, _MOST_COMPARED = 5, 0.6, 4.0, 300
"""So many of a node's outliers, and this share of them, within so many standard deviations are a steady source."""
_COPIED = 4
"""Nodes that agree to the last digit on so many different DoAs, and on all, are copies."""
_NOISY = 3.0
"""A node with this many times the others' noise is named."""
_MOSTLY_WRONG = 0.45
"""So is one of whose DoAs this share are outliers, if that is thrice the others' share."""


class Change(NamedTuple):
    chance: float
    """Of seeing as much at any node and moment, from noise alone."""
    node: int
    after: int
    """The first event after it."""


def mirrored(exam: Examination) -> Iterator[Finding]:
    (names, nodes), every = exam.named_nodes(exam.check.mirrored), exam.solution.joint.placement.mirrored
    if not nodes:
        return
    against = "for what is known shows a mirror image" if every else "against the other nodes"
    taken = exam.is_auto or (exam.check.mirrored == exam.solution.mirrored).all()
    done = "They are taken as reversed here." if taken else "auto allows for that."
    cure = "say so (--clockwise)" if every else "negate those azimuths"
    message = f"The azimuths of {names} run clockwise, {against}. {done} Check the order of the channels, or {cure}."
    yield Finding("mirrored-node", message, nodes)


def _step(residuals: Residuals, shapes: Array, lists: dict[int, Array], order: Array, moments: int) -> Change:
    """The likeliest node and moment from which its patterns (N,q,S,K) add to its residuals.

    `lists` has the events of the nodes to try, in time. A pose's turn is also tried without its position.
    """
    count, best = shapes.shape[1], Change(1.0, 0, 0)
    for nodes in residuals.node_groups(np.array(list(lists)), moments * count):
        places = (
            np.linspace(_LEAST_SIDE, len(lists[node]) - _LEAST_SIDE, moments).round().astype(int)
            for node in nodes
        )
        firsts = np.array([lists[node][place] for node, place in zip(nodes, places, strict=True)])
        steps = (order >= order[firsts][..., None])[:, :, None, :, None] * shapes[nodes, None]
        slopes, covariances = residuals.moments(
            steps.reshape(len(nodes), -1, 1, *shapes.shape[2:]), nodes[:, None]
        )
        slopes = slopes.reshape(len(nodes), moments, count)
        covariances = np.einsum(
            "nmpmq->nmpq", covariances.reshape(len(nodes), moments, count, moments, count)
        )
        for skipped in {0, count - (1 if count < 6 else 3)}:
            gains = gain(slopes[..., skipped:], covariances[..., skipped:, skipped:])
            chances = residuals.judged(*gains, nodes[:, None]).chance
            chances[
                (gains[0] < _MATTERS * residuals.squares[nodes, None] / shapes.shape[-1])
                & (chances > _CERTAIN)
            ] = 1
            at = np.unravel_index(chances.argmin(), chances.shape)
            best = min(best, Change(float(chances[at]), int(nodes[at[0]]), int(firsts[at])))
    return best


def _outlier_run(wrong: Array, node: int, events: Array) -> Change:
    """The likeliest moment before or after which a node's outliers crowd, if they came at random."""
    flags, total = wrong[events], int(wrong[events].sum())
    sizes = np.arange(1, len(events))
    before = np.cumsum(flags)[:-1]

    def ways(among: Array | int, chosen: Array | int) -> Array:
        return -np.log(among + 1) - betaln(among - chosen + 1, chosen + 1)

    chances = np.exp(
        ways(sizes, before) + ways(len(events) - sizes, total - before) - ways(len(events), total)
    )
    return Change(float(chances.min()), node, int(events[chances.argmin() + 1]))


def sudden_change(fit: Fit, term: Measured, order: Array, factor: float = 1.0) -> Change | None:
    """The node and the moment at which a term's residuals jump: by a move if they are DoAs, else by a constant.

    `factor` is as in `Residuals`.
    """
    residuals, timeline = Residuals(fit, term, factor), np.argsort(order)
    lists = {
        node: timeline[row[timeline]]
        for node, row in enumerate(term.noise.measured)
        if row.sum() >= 3 * _LEAST_SIDE
    }

    if not lists:
        return None
    shapes = np.ones((len(term.noise.outliers), 1, len(order), 1)) if term.degree else residuals.by_pose()
    best = _step(residuals, shapes, lists, order, _COARSE)
    if best.chance < _WORTH_A_LOOK:
        best = min(
            best, _step(residuals, shapes, {best.node: lists[best.node]}, order, min(_FINE, len(order)))
        )
    wrong = term.noise.outliers
    if factor < 2:  # else errors are shared, and outliers come in runs anyway
        runs = (
            _outlier_run(wrong[node], node, events)
            for node, events in lists.items()
            if wrong[node].sum() > _LEAST_SIDE
        )
        best = min([best, *runs])
    if best.chance * 2 * _COARSE * len(lists) >= FALSE_ALARM:
        return None
    events = lists[best.node]
    values, later = residuals.values[best.node, events], order[events] >= order[best.after]
    sides = (
        np.quantile(side, 0.75, axis=0).max() for side in (np.abs(values[later]), np.abs(values[~later]))
    )
    return best if max(sides) > _LEAST_MISS[term.degree] else None


def when(exam: Examination, event: int) -> tuple[str, tuple[int, ...]]:
    """The moment before a solved event, as part of a sentence, and that event's index."""
    (name, index), times = (
        exam.events(np.arange(len(exam.order)) == event),
        exam.solution.inputs.measurements.times,
    )
    at = (
        ""
        if times is None or np.isnan(times[event])
        else f" ({times[event] - np.nanmin(times):.0f} s after the first event)"
    )
    return f"at about {name}{at}", index


def _move(fit: Fit, order: Array, factor: float) -> Change | None:
    """A small move makes outliers of some of a node's DoAs and hides in the rest, so near misses count too."""
    bearings, change = fit.bearings, sudden_change(fit, fit.bearings, order, factor)
    near = bearings.noise.outliers & (
        bearings.noise.softening(bearings.rows(fit.state).values)[:, 0] > _NEAR_MISS
    )
    if change or near.sum(axis=1).max() < 2:
        return change
    spares = np.where(near, len(bearings.noise.sigma), bearings.noise.spares)
    fit = fit.swapped(bearings, bearings.with_noise(outliers=bearings.noise.outliers & ~near, spares=spares))
    fit = fit.solved(iterations=5, tolerance=1e-3)
    return sudden_change(fit, fit.bearings, order, factor)


def _steady_sources(exam: Examination, fit: Fit) -> Iterator[Finding]:
    """Nodes whose outliers point one way, wherever the event was. Some of their inliers will do so too."""
    for node in np.flatnonzero(fit.outliers.sum(axis=1) >= _STEADY).tolist():
        events = np.flatnonzero(fit.outliers[node])[:_MOST_COMPARED]
        doa = fit.bearings.doa[node, events]
        alike = doa @ doa.T > np.cos(min(_STEADY_WIDTH * fit.noise, np.radians(8)))
        crowd = events[alike[alike.sum(axis=1).argmax()]]
        if len(set(exam.places[crowd])) >= max(_STEADY, _STEADY_SHARE * len(events)):
            name, nodes = exam.solved_node(node)
            yield Finding(
                "unreliable-node",
                f"{len(crowd)} DoAs of {name} point the same way, wherever the event was. That is a steady source "
                "such as a fan, or a stuck reading, and it may have misplaced some events. Silence it, or clap.",
                nodes,
            )


def _copies(exam: Examination) -> Iterator[Finding]:
    """Two nodes with the very same DoAs fit perfectly at one place, and hide that one of them is missing."""
    measurements = exam.request.measurements
    for node, doa in enumerate(measurements.doa):
        shared = measurements.heard & measurements.heard[node]
        same = ((measurements.doa == doa).all(axis=2) | ~shared).all(axis=1) & (shared.sum(axis=1) >= _COPIED)
        if same.sum() > 1 and same.argmax() == node and len(np.unique(doa[shared[node]], axis=0)) >= _COPIED:
            names, nodes = exam.named_nodes(same)
            yield Finding(
                "unreliable-node",
                f"The DoAs of {names} are the very same numbers, which two arrays never measure. Check that one "
                "file or column was not given twice.",
                nodes,
            )


def unreliable(exam: Examination) -> Iterator[Finding]:
    yield from _copies(exam)
    for dead in np.flatnonzero(exam.check.dead).tolist():
        done = (
            "It is left unplaced, and the rest is solved."
            if exam.is_auto
            else "auto leaves it out, and solves the rest."
        )
        yield Finding(
            "unreliable-node",
            f"The DoAs of {exam.request.measurements.node_names[dead]} do not follow the events. {done} Check that "
            "its events are numbered like the others', that it stood still, and that its microphones work.",
            (dead,),
        )
    if (fit := exam.noisy_fit) is None or presumes_heights(fit):  # that puts all misfit on the DoAs
        return
    yield from _steady_sources(exam, fit)
    if change := _move(fit, exam.order, exam.correlation):
        (name, nodes), (moment, events) = exam.solved_node(change.node), when(exam, change.after)
        yield Finding(
            "unreliable-node",
            f"{name} seems to have been turned or moved {moment}: its DoAs before and after do not fit one pose. "
            "Give it another name from there on, or leave out its earlier DoAs.",
            nodes,
            events,
        )
        return
    noise = fit.bearings.noise
    factors, wrong, counts = (
        np.ravel(noise.node_factors * np.ones((len(noise.outliers), 1))),
        noise.outliers.sum(axis=1),
        noise.measured.sum(axis=1),
    )
    others = (wrong.sum() - wrong) / np.maximum(counts.sum() - counts, 1)
    shares = wrong / np.maximum(counts, 1)
    for node in np.flatnonzero(
        (factors > _NOISY) | ((shares > np.maximum(_MOSTLY_WRONG, 3 * others)) & (wrong > _LEAST_SIDE))
    ):
        name, nodes = exam.solved_node(int(node))
        fault = (
            f"are {factors[node]:.0f} times as noisy as the others'"
            if factors[node] > _NOISY
            else f"are outliers in {wrong[node]} cases of {counts[node]}"
        )
        yield Finding(
            "unreliable-node",
            f"The DoAs of {name} {fault}, so its place is doubtful. Check its microphones and their order, that "
            "it stood still, and that nothing near it reflects or makes noise.",
            nodes,
        )
