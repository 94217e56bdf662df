"""Findings on known values from the user that the measurements contradict."""

from collections.abc import Iterator

import numpy as np

from raygeo_core.calibration.auto.effects import rejected
from raygeo_core.calibration.auto.statements import contradictions, slop_text, sloppy
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.model.score_tests import Residuals
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.calibration.trust.examination import Examination
from raygeo_core.errors import listed
from raygeo_core.measurement.units_slip import unit_slip
from raygeo_core.terms.height import NodeHeights
from raygeo_core.terms.known_position import KnownPositions
from raygeo_core.terms.prices import FALSE_ALARM
from raygeo_core.terms.range import Ranges
from raygeo_core.terms.tape import Tapes

_OTHER_HEIGHT = 0.2
"""The user's height of the events is reported as wrong only if the fitted one differs by more than this many metres."""


def contradicted_height(solution: Solution) -> float | None:
    """The events' height that the TDoAs or ranges show, if it contradicts the user's. Otherwise None.
    It is estimated by one linear step in the squared height.
    """
    fit, given = solution.fit, solution.inputs.event_height
    lengths = [term for term, _ in fit.measured() if term.degree and term.noise.redundancy]
    if given is None or not lengths or fit.find(NodeHeights):
        return None
    residuals = Residuals(fit, lengths[-1])
    lift = (0.5 / np.hypot(fit.geometry.distances(), max(abs(given), _OTHER_HEIGHT)))[None, ..., None]
    shown = float(np.sqrt(max(given**2 + residuals.amount(lift)[0], 0)))
    return (
        shown
        if residuals.test(lift).chance < FALSE_ALARM / 10 and abs(shown - abs(given)) > _OTHER_HEIGHT
        else None
    )


def _ranges_in_another_unit(solution: Solution) -> str | None:
    """A message if the ranges seem to be in a wrong unit.

    They are compared with the user's original tapes or survey, even if the fit rejected some of those.
    """
    state, ranges = solution.fit.state, Ranges.of(solution.inputs)
    stated = (
        term.scale(state) for term in (KnownPositions.of(solution.inputs), Tapes.of(solution.inputs)) if term
    )
    size = next(filter(None, stated), None) if ranges else None
    if ranges is None or not size:
        return None
    shares = (state.geometry().distances() / np.maximum(ranges.metres, 1e-9))[ranges.noise.measured]
    return unit_slip(size * float(np.median(shares)), "range")


def contradicted(exam: Examination) -> Iterator[Finding]:
    if slip := _ranges_in_another_unit(exam.solution):
        yield Finding("known-inconsistent", slip)
        return
    count, events = exam.solution.fit.outliers.shape
    for clause, rivals, points in contradictions(exam.solution.fit):
        cure = "Measure it again, and check the names."
        if rivals:
            cure = (
                f"The fault could as well be in {listed(rivals)}. Check them all, or add one more to decide."
            )
        touched = np.isin(np.arange(count + events), points)
        message = f"One known value disagrees with the rest, and is left out: {clause}. {cure}"
        yield Finding(
            "known-inconsistent", message, exam.nodes(touched[:count])[1], exam.events(touched[count:])[1]
        )
    if (shown := contradicted_height(exam.solution)) is not None:
        yield Finding(
            "known-inconsistent",
            f"The sounds' height is given as {exam.solution.inputs.event_height:g} m, but the paths fit about "
            f"{shown:.1f} m far better, which changes the size. Correct the height, or leave it to be estimated.",
        )
    for given, used in rejected(exam.solution):
        if isinstance(given, Ranges) and used is None:
            ratio = given.scale(exam.solution.fit.state)
            yield Finding(
                "known-inconsistent",
                f"The ranges make the layout {ratio:.2f} times the size that the tapes or the survey give it, and "
                "are not used. Check the units of both.",
            )
    for survey in sloppy(exam.solution):
        if survey.spare < 2.5:
            yield Finding(
                "known-inconsistent",
                f"{slop_text(survey)}. With so few, RayGeo cannot tell whether all are rough or one is wrong. "
                "Check them, give their tolerance, or survey another point.",
                exam.nodes(np.isin(np.arange(count), survey.points))[1],
            )
