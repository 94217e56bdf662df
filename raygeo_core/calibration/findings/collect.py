"""Collects a calibration's findings, without the truth. If a cause is found, its symptoms are not reported too."""

from raygeo_core.calibration.findings import (
    arrays,
    knowledge,
    misfit,
    nodes,
    solvability,
    systematic,
    timing,
    weakness,
)
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.trust.examination import Examination


def all_findings(exam: Examination) -> list[Finding]:
    """All findings, the gravest first and the warnings before the notes."""
    return sorted(_findings(exam), key=lambda finding: not finding.warning)


def _findings(exam: Examination) -> list[Finding]:
    doubts = [Finding("known-inconsistent", sentence) for sentence in exam.request.survey.doubts]
    if not exam.solution.support.determined:
        return [*doubts, solvability.unsolvable(exam), *misfit.stopping(exam), *solvability.no_scale(exam)]
    found = [*doubts, *misfit.stopping(exam), *solvability.left_out(exam)]
    faulty = list(nodes.unreliable(exam))
    symptoms = [*nodes.mirrored(exam), *nodes.echoes(exam), *faulty, *misfit.poor_fit(exam)]
    rest = [*knowledge.contradicted(exam), *timing.inconsistent(exam), *solvability.no_scale(exam)]
    if folds := list(arrays.folded(exam, symptoms)):
        return [*folds, *found, *rest]

    if repeats := solvability.repeated_places(exam):
        return [*repeats, *found, *misfit.outliers(exam), *rest]

    found += [*arrays.coarse_steps(exam), *symptoms, *solvability.twins(exam)]
    if not any(finding.code in ("collapsed", "poor-fit") for finding in found):
        found += weakness.weakness(exam)
        if not any(finding.code in ("unreliable-node", "widened-errors") for finding in found):
            found += systematic.systematic_error(exam)
    if not any(finding.warning for finding in found):
        found += misfit.unchecked_doas(exam)
    return [*found, *misfit.outliers(exam), *rest]
