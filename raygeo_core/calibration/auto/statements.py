"""Hypotheses on the user's known values: one is grossly wrong, or the whole survey is less precise than stated.

A value that is left out no longer counts as evidence. So a blunder that happens to land on the mirror image pays for
that coincidence in the score.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtri

from raygeo_core.calibration.anchoring.carrier import FEW_STATEMENTS
from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.terms.kinds import MOST_SLOP, Stated, Surveyed
from raygeo_core.terms.noise import student
from raygeo_core.terms.prices import FALSE_ALARM
from raygeo_core.types import Array
from raygeo_core.units import length_text

_UNCHECKED = 1e-5
"""A known value whose redundancy number is under this is not tested, because no other measurement checks it."""
_TWINNED = 0.97
"""If two statements' residuals have a squared correlation above this, either one could be the wrong one."""


class Contradiction(NamedTuple):
    clause: str
    rivals: tuple[str, ...]
    """Other statements that could be the wrong one instead."""
    points: tuple[int, ...]


def _gaps(fit: Fit) -> Iterator[tuple[Stated, Array]]:
    """Yield each term of the user's known values, with its standardised residuals.
    Those say how many standard deviations each value is from what all the other data predict.
    """
    errors = fit.as_fitted
    for term, rows in zip(fit.stated, errors.linear.points, strict=True):
        if term.testable:
            predictions = errors.of_points(rows)
            spare = np.maximum(1 - predictions * rows.weights, 1e-300)
            misfits = np.abs(rows.values) / spare
            gaps = misfits / np.sqrt(term.deviations**2 + predictions / spare)
            yield term, gaps * (spare > _UNCHECKED) * (misfits > term.least_fault)


def wrong_statements(solution: Solution) -> Iterator[Fit]:
    """Proposed fits by Baarda's data snooping.
    They restore rejected known values that now fit, or leave out the value that fits worst.
    """
    fit = solution.fit
    if not (tested := list(_gaps(fit)) if any(term.testable for term in fit.stated) else []):
        return
    count = sum(len(gaps) for _, gaps in tested)
    limit = student(-ndtri(FALSE_ALARM / 2 / count), fit.redundancy or np.inf)
    for term, gaps in tested:
        if (
            (wrong := np.isin(term.labels, term.labels[term.left_out & (gaps > limit)])) != term.left_out
        ).any():
            yield fit.swapped(term, replace(term, left_out=wrong))
    term, gaps = max(((term, gaps * ~term.left_out) for term, gaps in tested), key=lambda pair: pair[1].max())
    if gaps.max() > limit:
        yield fit.swapped(term, term.without(term.labels[gaps.argmax()]))
        if count > FEW_STATEMENTS and np.count_nonzero(gaps > limit) > 1:
            yield fit.swapped(term, term.without(*term.labels[gaps > limit]))

    # A wrong known value for a node can make that node's measurements look noisy or like outliers.
    # So the values of such nodes are tried left out too, with those outliers restored.
    noise = fit.primary.noise
    noisy = (np.ravel(noise.node_factors) > 1) | (3 * noise.outliers.sum(axis=1) > noise.measured.sum(axis=1))
    fresh = fit.swapped(fit.primary, fit.primary.with_noise(outliers=noise.outliers & ~noisy[:, None]))
    suspects = [
        (gaps[row], term, term.labels[row])
        for term, gaps in tested
        for row in np.flatnonzero(~term.left_out & np.isin(term.points, np.flatnonzero(noisy)).any(axis=1))
    ]
    worst = dict.fromkeys(
        (term, label) for gap, term, label in sorted(suspects, key=lambda one: -one[0]) if gap > 1
    )
    yield from (fresh.swapped(term, term.without(label)) for term, label in list(worst)[:3])


def count_left_out(solution: Solution) -> int:
    return sum(len(set(term.labels[term.left_out])) for term in solution.fit.stated)


def sloppy_survey(solution: Solution) -> Iterator[Fit]:
    """Proposed fits that give all known coordinates, or all known headings, an extra error.
    There is one only if a χ² test shows that those values miss by more than their tolerances.
    """
    fit = solution.fit
    for survey, gaps in _gaps(fit) if fit.stated else ():
        if isinstance(survey, Surveyed) and not survey.slop and np.count_nonzero(gaps > 2) > 1:
            rows = fit.as_fitted.linear.points[fit.stated.index(survey)]
            misses = gaps * np.sqrt(survey.deviations**2 + fit.as_fitted.of_points(rows))
            slop = float(np.sqrt(np.mean(misses**2)))
            if (
                chdtrc(np.count_nonzero(gaps), gaps @ gaps) < FALSE_ALARM
                and slop < MOST_SLOP * fit.size**survey.degree
            ):
                yield fit.swapped(survey, survey.loosened(2 * slop))


def sloppy(solution: Solution) -> list[Surveyed]:
    return [term for term in solution.fit.stated if isinstance(term, Surveyed) and term.slop]


def slop_text(survey: Surveyed) -> str:
    """By how much a sloppy survey misses, as the start of a sentence."""
    what, amount = (
        ("coordinates", length_text(survey.slop))
        if survey.degree
        else ("headings", f"{np.degrees(survey.slop):.0f}°")
    )
    return f"The known {what} disagree with the measurements by about {amount} each"


def sloppy_note(solution: Solution) -> str:
    ending = "The tolerance is widened to that, and the stated errors include it."
    return " ".join(
        f"{slop_text(survey)}, which is more than their tolerance. {ending}" for survey in sloppy(solution)
    )


def contradictions(fit: Fit) -> Iterator[Contradiction]:
    """A `Contradiction` for each statement that the fit leaves out."""
    if not any(term.left_out.any() for term in fit.stated):
        return
    errors = fit.errors
    parts = [part for part in zip(fit.stated, errors.linear.points, strict=True) if part[0].testable]
    for term, rows in parts:
        for label in dict.fromkeys(term.labels[term.left_out]):
            own = np.flatnonzero(term.labels == label)
            row = own[np.argmax(np.abs(rows.values[own]))]
            shared, variance = (
                errors.shared_part(rows)[row],
                (errors.of_points(rows) + term.deviations**2)[row],
            )
            rivals: list[str] = []
            for (
                other,
                its,
            ) in parts:
                # Find how much of each other statement's residual would come from this statement, if it were kept.
                moved = (errors.shared_part(its) @ shared) ** 2 / variance
                spare = np.maximum(
                    other.deviations**2 - errors.of_points(its), _UNCHECKED * other.deviations**2
                )
                rivals += other.labels[~other.left_out & (moved > _TWINNED * (moved + spare))].tolist()
            clause = term.contradiction(label, rows.values[own])
            yield Contradiction(clause, tuple(dict.fromkeys(rivals)), tuple(term.points[row].tolist()))
