"""What the user stated, and the measurements contradict."""

from collections.abc import Iterator

import numpy as np

from raygeo_core.calibration.contradictions import contradictions
from raygeo_core.calibration.examination import Examination
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.errors import listed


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
    for term, ratio in exam.solution.joint.unused:
        yield Finding(
            "known-inconsistent",
            f"The {term.noun}s make the layout {ratio:.2f} times the size that the tapes or the survey give it, and "
            "are not used. Check the units of both.",
        )
