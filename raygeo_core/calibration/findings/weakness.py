"""Findings on geometry that fixes the answer only loosely.

Errors are judged against the typical node-to-event distance.
"""

import numpy as np

from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.trust.examination import Examination, with_noise_times
from raygeo_core.calibration.trust.next_sound import Adviser
from raygeo_core.calibration.trust.sides import better_reversed
from raygeo_core.geometry.accuracy import rms
from raygeo_core.geometry.regions import deviations
from raygeo_core.search.multistart import flatness
from raygeo_core.solver.covariance import LOOSE, Covariances
from raygeo_core.terms.known_position import KnownPositions
from raygeo_core.types import Array

_REAL_NOISE = np.radians(0.2)
"""Weak geometry is judged at a DoA noise of at least this angle, so that noise-free DoAs cannot hide it."""
_WEAK_LAYOUT = 0.085
"""A layout is weak when the nodes' expected RMS error is over this share of the typical node-to-event distance.
By chance the true error can then be a fifth of that distance.
"""
_WEAK_NODE = 0.2
"""One node is weak when its expected error is over this share of the typical node-to-event distance."""
_WEAK_HEADING = np.radians(20)
"""A node is also weak when its heading is uncertain by more than this angle."""
_FLAT = 0.02
"""The events lie in a plane, or on a line, when their thickness is under this share of their extent."""


def _covariances(exam: Examination, free: int = 0) -> Covariances:
    factor = _REAL_NOISE / exam.widened.noise
    if factor <= 1 and not free:
        return exam.covariances
    return exam.covariances_of(
        with_noise_times(exam.widened, factor).errors if factor > 1 else exam.errors, free
    )


def _weak(errors: Array, distance: float) -> Array:
    return (errors > _WEAK_NODE * distance) | (
        (errors >= rms(errors) * 0.999) & (rms(errors) > _WEAK_LAYOUT * distance)
    )


def weak_nodes(exam: Examination, covariances: Covariances | None = None) -> Array:
    """(N,) booleans: the nodes whose position or heading is poorly determined.
    With a survey, the RMS test leaves out the error of the frame, which would otherwise count against every node.
    """
    fit, (nodes, _, rotations) = exam.solution.fit, covariances or _covariances(exam)
    errors, rigid = deviations(nodes), len(fit.gauge.similarity) - 1
    weak = _weak(errors, fit.typical_distance)
    if weak.any() and fit.find(KnownPositions):
        weak = _weak(deviations(_covariances(exam, rigid).nodes), fit.typical_distance) | (
            errors > _WEAK_NODE * fit.typical_distance
        )
    return weak | ((deviations(rotations) > _WEAK_HEADING) & fit.bearings.noise.nodes)


def _advised(exam: Examination, message: str, nodes: tuple[int, ...]) -> list[Finding]:
    return [Finding("weak-geometry", message, nodes).advising(Adviser(exam).best())]


def _sides_are_open(fit: Fit, rank: int) -> bool:
    """Whether a node with clockwise azimuths could be solved on the wrong side of coplanar events, unnoticed.

    It would be noticed if it were surveyed, or if it came out upside down among nodes that are all mounted alike.
    `rank` is the number of dimensions that the events span.
    """
    nodes, survey = fit.bearings.noise.nodes, fit.find(KnownPositions)
    if survey:
        nodes = nodes & np.isnan(survey.coordinates(*fit.state.points.shape[1:])[: len(nodes)]).any(axis=1)
    if rank < 2 or not nodes.any():
        return bool(nodes.any())
    geometry, every = fit.geometry, fit.bearings.noise.nodes
    centre = np.median(geometry.events, axis=0)
    normal, axes = (
        np.linalg.svd(geometry.events - centre, full_matrices=False)[2][-1],
        geometry.rotations[every, 2],
    )
    arms, ups = geometry.nodes[every] - centre, axes @ normal
    one_side = (
        len(set(np.sign(arms @ normal))) == 1
        and (np.vecdot(axes, -arms) > 0.7 * np.linalg.norm(arms, axis=1)).all()
    )
    return not (ups.min() > 0.7 or ups.max() < -0.7 or one_side)


def weakness(exam: Examination) -> list[Finding]:
    fit = exam.solution.fit
    if exam.checked is None:
        return [
            Finding(
                "weak-geometry",
                "There are just enough measurements and none to spare, so they fit even if they are wrong. The "
                "stated errors assume at least 2° of noise. Add a node or events.",
            )
        ]
    covariances = _covariances(exam)
    node_names, nodes = exam.nodes(weak_nodes(exam, covariances))
    loose = (deviations(covariances.events) > LOOSE * fit.typical_distance) & ~exam.solution.unchecked_events
    event_names, events = exam.events(loose)
    rank = int((flatness(fit.state.events[0]) > _FLAT).sum())
    lie = f"The events lie nearly {'in one plane' if min(rank, fit.state.dim - 1) == 2 else 'on one line'}"
    flat = rank < fit.state.dim and _sides_are_open(fit, rank)
    sided = None if flat else better_reversed(exam)
    # If most nodes would fit better on the other side, blame the events for being too flat, and not those nodes.
    if sided is None or sided.mean() > 0.5:
        message = (
            f"{lie}. That weakens the fit, and a node with reversed azimuths could end on the wrong side "
            "with no warning. Add events at other heights and places."
        )
        return _advised(exam, message, nodes)
    if sided.any():
        names, indices = exam.nodes(sided)
        message = (
            f"{lie}, and {names} would fit better on its other side, with reversed azimuths. Check the order of "
            "the channels, or add events off it."
        )
        return _advised(exam, message, indices)
    if (
        nodes
        and exam.request.known
        and not _weak(
            deviations(exam.errors.covariances(free=len(fit.gauge.similarity)).nodes), fit.typical_distance
        ).any()
    ):
        message = (
            "The shape is reliable, but what is known fixes its size or its place poorly. Measure a longer distance, "
            "or survey points that are far apart."
        )
        return [Finding("weak-geometry", message, nodes)]
    if nodes:
        message = (
            f"The measurements hardly pin down {node_names}. Add events all around the nodes, near and far."
        )
        return _advised(exam, message, nodes)
    if events:
        message = (
            f"All nodes hear {event_names} from nearly the same direction, so the distance is uncertain. The nodes "
            "are not much affected. For such events, add a node off to the side."
        )
        # An event whose error is as large as its distance could be
        # arbitrarily far away, so no error can be stated for it.
        endless = deviations(covariances.events) > np.maximum(
            0.5 * fit.geometry.distances().min(axis=0), fit.typical_distance
        )
        return [
            Finding("weak-geometry" if (loose & endless).any() else "loose-events", message, events=events)
        ]
    return []
