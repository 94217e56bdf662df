"""How the run ended, and how well the DoAs fit."""

from collections.abc import Iterator

import numpy as np

from raygeo_core.calibration.effects import presumes_heights
from raygeo_core.calibration.examination import Examination
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.errors import counted, listed
from raygeo_core.geometry.alignment import spread
from raygeo_core.solver.runs import Stop

POOR_NOISE = np.radians(5)
_MOST_OUTLIERS = 0.3
_TOGETHER = 2e-3
"""Nodes within this share of the usual distance of each other have fallen together."""


def stopping(exam: Examination) -> Iterator[Finding]:
    geometry, stop = exam.solution.fit.geometry, exam.solution.stop
    if stop == Stop.COLLAPSED:
        yield Finding(
            "collapsed",
            f"The scene shrank to a point, because that lowers the cost of {exam.request.directions.cost.name}. "
            "What is shown is magnified and may mean nothing. Use ray+ml or auto, which cannot collapse.",
        )
    elif len(geometry.nodes) > 1 and spread(geometry.nodes) < _TOGETHER * np.median(geometry.distances()):
        yield Finding(
            "collapsed",
            "The nodes fell together in one point, from where no event's distance can be told. Try another "
            "start or auto, and check that the nodes do stand apart.",
        )
    elif stop == Stop.ITERATION_LIMIT:
        yield Finding(
            "not-converged",
            "The solver was still moving when it reached its limit of iterations. Continue from this "
            "result, or try another start or method.",
        )


def poor_fit(exam: Examination) -> Iterator[Finding]:
    check, fit = exam.check, exam.solution.fit
    miss = f"The DoAs miss by about {np.degrees(fit.noise):.1f}°"
    if check.better_noise:
        yield Finding(
            "poor-fit",
            f"This is a local minimum. {miss} here, and by {np.degrees(check.better_noise):.1f}° in "
            "another layout. Try another start, or auto.",
        )
    elif (
        fit.noise > POOR_NOISE and not presumes_heights(fit)
    ) or check.outliers.sum() > _MOST_OUTLIERS * fit.bearings.noise.measured.sum():
        rest = " even without the many outliers" if exam.is_auto and check.outliers.any() else ""
        if fit.noise <= POOR_NOISE and exam.is_auto:
            miss, rest = (
                f"{check.outliers.sum() / fit.bearings.noise.measured.sum():.0%} of the DoAs are outliers",
                "",
            )
        yield Finding(
            "poor-fit",
            f"{miss}{rest}, so this layout is rough at best. Check the angles' units and conventions, and "
            "that an event's name means the same sound at every node.",
        )


def outliers(exam: Examination) -> Iterator[Finding]:
    wrong, flipped, names = exam.check.outliers, exam.solution.flipped, exam.request.measurements.node_names
    sentences = []
    if count := int(flipped.sum()):
        sentences.append(
            f"{counted(count, 'DoA')} pointed the opposite way, and {'is' if count == 1 else 'are'} turned back."
        )
    if count := int(wrong.sum()):
        each = wrong.sum(axis=1)
        where = listed(f"{each[i]} at {names[i]}" for i in np.argsort(-each, kind="stable") if each[i])
        sentences.append(f"{counted(count, 'DoA')} disagree{'s' * (count == 1)} with the rest: {where}.")
        sentences.append(
            "Outliers are left out of the fit. If one node has most, look for a reflector near it."
            if exam.is_auto
            else f"{exam.request.method} gives outliers full weight; auto leaves them out."
        )
    if unchecked := exam.events(exam.solution.unchecked_events)[0]:
        sentences.append(f"Too few good DoAs remain to be sure of {unchecked}, left unplaced.")
    if sentences:
        nodes, events = (tuple(np.flatnonzero((wrong | flipped).any(axis=axis)).tolist()) for axis in (1, 0))
        yield Finding("outliers", " ".join(sentences), nodes, events)
