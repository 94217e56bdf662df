"""Geometry that pins the answer down too loosely, judged against the distance at which the nodes hear."""

import numpy as np

from raygeo_core.calibration.advice import Adviser
from raygeo_core.calibration.examination import Examination, with_noise_times
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.sides import better_reversed
from raygeo_core.errors import listed
from raygeo_core.geometry.accuracy import rms
from raygeo_core.geometry.regions import deviations
from raygeo_core.search.multistart import flatness
from raygeo_core.solver.covariance import LOOSE, Covariances
from raygeo_core.terms.level import Level
from raygeo_core.types import Array

_REAL_NOISE = np.radians(0.2)
"""Weakness is judged at this noise or more, so that exact DoAs cannot hide it."""
_WEAK_LAYOUT = 0.085
"""The nodes' RMS error, over the distance at which they hear. An error of 2.4 times this is a fifth of it."""
_WEAK_NODE, _WEAK_EVENT = 0.2, LOOSE
"""The same for one node, and for one event."""
_WEAK_HEADING = np.radians(20)
_FLAT = 0.02
"""The events' thickness over their extent."""


def _covariances(exam: Examination) -> Covariances:
    factor = _REAL_NOISE / exam.widened.noise
    return (
        exam.covariances_of(with_noise_times(exam.widened, factor).errors())
        if factor > 1
        else exam.covariances
    )


def _weak(errors: Array, reach: float) -> Array:
    return (errors > _WEAK_NODE * reach) | (
        (errors >= rms(errors) * 0.999) & (rms(errors) > _WEAK_LAYOUT * reach)
    )


def weak_nodes(exam: Examination, covariances: Covariances | None = None) -> Array:
    """(N,) booleans."""
    nodes, _, rotations = covariances or _covariances(exam)
    fit = exam.solution.fit
    return _weak(deviations(nodes), fit.reach) | (
        (deviations(rotations) > _WEAK_HEADING) & fit.bearings.noise.nodes
    )


def _advice(exam: Examination) -> str:
    places = Adviser(exam).best(3)
    points = listed(f"({', '.join(f'{value:.2f}' for value in place.round(2) + 0.0)})" for place in places)
    return f" The best places for the next sounds are {points}." if len(places) else ""


def weakness(exam: Examination) -> list[Finding]:
    fit = exam.solution.fit
    if fit.redundancy < 0.5:
        return [
            Finding(
                "weak-geometry",
                "There are just enough measurements and none to spare, so they fit whatever their errors. The "
                "stated errors assume 2° of noise. Add a node or events.",
            )
        ]
    covariances = _covariances(exam)
    node_names, nodes = exam.nodes(weak_nodes(exam, covariances))
    loose = (deviations(covariances.events) > _WEAK_EVENT * fit.reach) & ~exam.solution.unchecked_events
    event_names, events = exam.events(loose)
    rank = int((flatness(fit.state.events[0]) > _FLAT).sum())
    lie = f"The events lie nearly {'in one plane' if min(rank, fit.state.dim - 1) == 2 else 'on one line'}"
    flat = rank < fit.state.dim and not (rank == 2 and fit.find(Level))
    sided = None if flat else better_reversed(exam)
    # If most nodes prefer the other side, it is the events' thickness that is false, not their azimuths.
    if sided is None or sided.mean() > 0.5:
        message = (
            f"{lie}. That weakens the fit, and a node with reversed azimuths would land on the wrong side "
            "unnoticed. Add events off it."
        )
        return [Finding("weak-geometry", message + _advice(exam), nodes)]
    if sided.any():
        names, indices = exam.nodes(sided)
        message = (
            f"{lie}, and {names} would fit better on its other side, with reversed azimuths. Check the order of "
            "the channels, or add events off it."
        )
        return [Finding("weak-geometry", message + _advice(exam), indices)]
    if (
        nodes
        and exam.request.known
        and not _weak(deviations(exam.errors.covariances(shape_only=True).nodes), fit.reach).any()
    ):
        message = (
            "The shape is sound, but what is known fixes its size or its place poorly. Measure a longer distance, "
            "or survey points that are far apart."
        )
        return [Finding("weak-geometry", message, nodes)]
    if nodes:
        message = (
            f"The measurements hardly pin down {node_names}. Add events all around the nodes, near and far."
        )
        return [Finding("weak-geometry", message + _advice(exam), nodes)]
    if events:
        message = (
            f"The rays to {event_names} are nearly parallel, so the distance is uncertain. The nodes are not "
            "much affected. For such events, add a node off to the side."
        )
        return [Finding("weak-geometry", message, events=events)]
    return []
