"""What the user stated, and the measurements contradict."""

from collections.abc import Iterator

import numpy as np

from raygeo_core.calibration.contradictions import contradictions
from raygeo_core.calibration.examination import Examination
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.patterns import Residuals
from raygeo_core.calibration.solution import Solution
from raygeo_core.errors import listed

_OTHER_HEIGHT, _SURE = 0.2, 1e-4
"""A given height is contradicted if the paths ask for one this many metres off, with so small a chance of error."""


def contradicted_height(solution: Solution) -> float | None:
    """The height that the paths ask for instead of the given one, by one step in its square."""
    fit, given = solution.fit, solution.inputs.event_height
    lengths = [term for term, _ in fit.measured() if term.degree and term.noise.redundancy]
    if given is None or not lengths:
        return None
    residuals = Residuals(fit, lengths[-1])
    lift = (0.5 / np.hypot(fit.geometry.distances(), max(given, _OTHER_HEIGHT)))[None, ..., None]
    shown = float(np.sqrt(max(given**2 + residuals.amount(lift)[0], 0)))
    return shown if residuals.test(lift).chance < _SURE and abs(shown - given) > _OTHER_HEIGHT else None


def contradicted(exam: Examination) -> Iterator[Finding]:
    count, events = exam.solution.fit.outliers.shape
    for clause, rivals, points in contradictions(exam.solution.fit):
        cure = "Measure it again, and check the names."
        if rivals:
            cure = (
                f"The fault could as well be in {listed(rivals)}. Check them all, or add one more to decide."
            )
        touched = np.isin(np.arange(count + events), points)
        message = f"What is known does not agree: {clause}. It is left out. {cure}"
        yield Finding(
            "known-inconsistent", message, exam.nodes(touched[:count])[1], exam.events(touched[count:])[1]
        )
    if (shown := contradicted_height(exam.solution)) is not None:
        yield Finding(
            "known-inconsistent",
            f"The sounds' height is given as {exam.solution.inputs.event_height:g} m, but the paths fit about "
            f"{shown:.1f} m far better, which changes the size. Correct the height, or leave it to be estimated.",
        )
    for term, ratio in exam.solution.joint.unused:
        yield Finding(
            "known-inconsistent",
            f"The {term.noun}s make the layout {ratio:.2f} times the size that the tapes or the survey give it, and "
            "are not used. Check the units of both.",
        )
