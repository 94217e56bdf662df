"""Findings on single nodes that are mirrored, fit nothing, hear echoes, were moved, or are very noisy."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.model.score_tests import Residuals, chi_square_fall
from raygeo_core.calibration.trust.examination import Examination
from raygeo_core.terms.kinds import Measured
from raygeo_core.terms.prices import FALSE_ALARM
from raygeo_core.types import Array

_LEAST_SIDE = 3
"""A sudden change in a node is tested only with at least this many events before it, and as many after it."""
_LEAST_PLACES = 5
"""A node is reported as moved only if it heard sounds at this many places both before and after the move.
With fewer places, some pose could fit them by chance.
"""
_MOMENTS = 6
"""Each node is tested for a change at this many moments, and the likeliest node at ten times as many."""
_DISTINCT_MOMENTS = 12
"""Tests at nearby moments give nearly the same result, so they count as at most this many independent tries."""
_MATTERS = 0.35
"""A sudden change is reported if it explains this share of its node's χ² per residual component, or if its p-value is
under FALSE_ALARM³. Smaller changes are often caused by echoes.
"""
_LEAST_MISS = (np.radians(1), 0.01)
"""A sudden change is reported only if the residuals on one side of it exceed both the noise and these limits.
The first is in radians, for DoAs, and the second in metres, for TDoAs.
"""
_NEAR_MISS = 0.025
"""An outlier is a near miss if the robust loss leaves it more than this weight.
It then misses by under about 19 standard deviations.
"""
_STEADY = 5
"""A node is reported as hearing a steady source, such as a fan, only if its outliers point one way for events at this
many different places or more.
"""
_COPIED = 4
"""Two nodes are reported as copies if their DoAs are exactly equal and hold at least this many distinct directions."""
_NOISY = 3.0
"""A node is reported as noisy when its DoA noise is over this many times that of the other nodes."""
MOSTLY_WRONG = 0.45
"""A node's measurements count as mostly wrong when more than this share of them are outliers."""


class Change(NamedTuple):
    chance: float
    """The p-value of the change, corrected for the number of moments that were tried."""
    node: int
    after: int
    """The first event after the change."""


def mirrored(exam: Examination) -> Iterator[Finding]:
    (names, nodes), every = exam.named_nodes(exam.check.mirrored), exam.solution.mirror_image
    if not nodes:
        return
    against = "because what is known shows a mirror image" if every else "unlike those of the other nodes"
    taken = exam.is_auto or (exam.check.mirrored == exam.solution.mirrored).all()
    done = "RayGeo has reversed them." if taken else "auto allows for that."
    cure = "say so (--clockwise)" if every else "negate those azimuths"
    message = f"The azimuths of {names} run clockwise, {against}. {done} Check the order of the channels, or {cure}."
    if every and exam.request.measurements.azimuths == "bearing":
        message = (
            f"The bearings were read clockwise, but what is known shows that they run counter-clockwise. {done} "
            "Name the column bearing_ccw."
        )
    yield Finding("mirrored-node", message, nodes)


def _step(residuals: Residuals, shapes: Array, lists: dict[int, Array], order: Array, moments: int) -> Change:
    """The node and the event at which a step in the residuals is most significant.

    `shapes` (N,q,S,K) says how each of q changes to a node would show in its residuals. `lists` maps each node to test
    to its events in time order, and `moments` of those are tried. For a pose, a pure rotation is tried too.
    """
    count, best = shapes.shape[1], Change(1.0, 0, 0)
    tests = np.array(
        [
            (node, events[place])
            for node, events in lists.items()
            for place in np.linspace(_LEAST_SIDE, len(events) - _LEAST_SIDE, moments).round().astype(int)
        ]
    )
    for nodes, firsts in (group.T for group in residuals.groups(tests, count)):
        steps = (order >= order[firsts, None])[:, None, :, None] * shapes[nodes]
        slopes, covariances = residuals.moments(steps[:, :, None], nodes[:, None])
        for skipped in {0, count - (1 if count < 6 else 3)}:
            falls = chi_square_fall(slopes[..., skipped:], covariances[..., skipped:, skipped:])
            chances = residuals.judged(*falls, nodes).chance
            slight = falls[0] < _MATTERS * residuals.squares[nodes] / shapes.shape[-1]
            chances[slight & (chances > FALSE_ALARM**3)] = 1
            at = chances.argmin()
            best = min(best, Change(float(chances[at]), int(nodes[at]), int(firsts[at])))
    tries = 2 * min(moments, _DISTINCT_MOMENTS)
    return best._replace(chance=tries * best.chance)


def _outlier_run(wrong: Array, node: int, events: Array) -> Change:
    """The event at which a node's outliers most clearly begin or stop, with the p-value of that clustering."""
    flags, total = wrong[events], int(wrong[events].sum())
    sizes = np.arange(1, len(events))
    before = np.cumsum(flags)[:-1]

    def ways(among: Array | int, chosen: Array | int) -> Array:
        return -np.log(among + 1) - betaln(among - chosen + 1, chosen + 1)

    chances = np.exp(
        ways(sizes, before) + ways(len(events) - sizes, total - before) - ways(len(events), total)
    )
    chances[: _LEAST_SIDE - 1] = chances[len(events) - _LEAST_SIDE :] = 1
    # The likeliest moment lies just before or just after an outlier, so the
    # chance is multiplied by two tries for each outlier.
    return Change(2 * total * float(chances.min()), node, int(events[chances.argmin() + 1]))


def sudden_change(fit: Fit, term: Measured, order: Array, factor: float = 1.0) -> Change | None:
    """The node and the event at which a term's residuals jump, or None if there is no significant jump.

    DoAs are tested for a change of the node's pose, and other terms for a constant offset.
    `factor` is the variance inflation from correlated errors.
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
    best = _step(residuals, shapes, lists, order, _MOMENTS)
    if best.chance < 2 * _MOMENTS * FALSE_ALARM:
        best = min(
            best,
            _step(residuals, shapes, {best.node: lists[best.node]}, order, min(10 * _MOMENTS, len(order))),
        )
    wrong = term.noise.outliers
    if factor < 2:  # with correlated errors, outliers come in runs anyway
        runs = (
            _outlier_run(wrong[node], node, events)
            for node, events in lists.items()
            if wrong[node].sum() > _LEAST_SIDE
        )
        best = min([best, *runs])
    if best.chance * len(lists) >= FALSE_ALARM:
        return None
    events = lists[best.node]
    values, later = residuals.values[best.node, events], order[events] >= order[best.after]
    sides = (
        np.quantile(side, 0.75, axis=0).max() for side in (np.abs(values[later]), np.abs(values[~later]))
    )
    return best if max(sides) > max(_LEAST_MISS[term.degree], term.noise.deviation) else None


def when(exam: Examination, event: int) -> tuple[str, tuple[int, ...]]:
    """A phrase that locates a solved event in time, as in "at about e7", and a tuple of its index among all events."""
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
    """Look for a node that was moved.

    A small move makes some of its DoAs mild outliers, so the test is repeated with those put back into the fit.
    """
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


def _well_heard(exam: Examination, fit: Fit, change: Change) -> bool:
    heard, later = fit.bearings.noise.measured[change.node], exam.order >= exam.order[change.after]
    return min(len(set(exam.places[heard & side])) for side in (later, ~later)) >= _LEAST_PLACES


def _steady_sources(exam: Examination, fit: Fit) -> Iterator[Finding]:
    """Findings on nodes whose outliers mostly point one way, wherever the event was."""
    for node in np.flatnonzero(fit.outliers.sum(axis=1) >= _STEADY).tolist():
        events = np.flatnonzero(fit.outliers[node])[:300]
        doa = fit.bearings.doa[node, events]
        alike = doa @ doa.T > np.cos(min(4 * fit.noise, np.radians(8)))
        crowd = events[alike[alike.sum(axis=1).argmax()]]
        if len(set(exam.places[crowd])) >= max(_STEADY, 0.6 * len(events)):
            name, nodes = exam.solved_node(node)
            yield Finding(
                "unreliable-node",
                f"{len(crowd)} DoAs of {name} point the same way, wherever the event was. That is a steady source "
                "such as a fan, or a stuck reading, and it may have misplaced some events. Silence it, or use claps.",
                nodes,
            )


def _copies(exam: Examination) -> Iterator[Finding]:
    """Findings on two nodes with identical DoAs.

    They fit perfectly at one place, which hides that one node's data are missing.
    """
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


def echoes(exam: Examination) -> Iterator[Finding]:
    measurements = exam.request.measurements
    for node, count, _ in exam.solution.echoes:
        yield Finding(
            "wall-echo",
            f"{measurements.node_names[node]} heard a wall's echo for {count} of its {measurements.heard[node].sum()} "
            "events: those DoAs fit its mirror image behind a wall. The node is placed by its other DoAs. For a "
            "smaller error, move it away from the wall or clear its view of the sounds.",
            (node,),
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
            f"The DoAs of {exam.request.measurements.node_names[dead]} do not point at the events. {done} Check that "
            "its events are numbered like the others', that it stood still, and that its microphones work.",
            (dead,),
        )
    if (fit := exam.noisy_fit) is None or not fit.bearings.noise.measured.any():
        return
    yield from _steady_sources(exam, fit)
    if (change := _move(fit, exam.order, exam.correlation)) and _well_heard(exam, fit, change):
        (name, nodes), (moment, events) = exam.solved_node(change.node), when(exam, change.after)
        yield Finding(
            "unreliable-node",
            f"{name} seems to have been turned or moved {moment}: no one place and heading fits all its DoAs. "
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
        (factors > _NOISY) | ((shares > np.maximum(MOSTLY_WRONG, 3 * others)) & (wrong > _LEAST_SIDE))
    ):
        name, nodes = exam.solved_node(int(node))
        if any(echo.node in nodes for echo in exam.solution.echoes):
            continue
        if shares[node] > MOSTLY_WRONG:
            code, fault = (
                "unreliable-node",
                f"are outliers in {wrong[node]} cases of {counts[node]}, so its place is doubtful",
            )
        else:
            code, fault = (
                "noisy-node",
                f"are {factors[node]:.0f} times as noisy as the others', which its stated error includes",
            )
        yield Finding(
            code,
            f"The DoAs of {name} {fault}. Check its microphones and their order, that it stood still, and that "
            "nothing near it reflects or makes noise.",
            nodes,
        )
