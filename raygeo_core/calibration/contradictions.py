"""Stated values that the rest contradict: Baarda's data snooping, one statement at a time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from raygeo_core.calibration.refine import Fit, refine
from raygeo_core.solver.runs import Observer
from raygeo_core.terms.kinds import Stated
from raygeo_core.terms.noise import student
from raygeo_core.types import Array

_FALSE_ALARM = 4e-3
"""The chance that noise alone puts any of the statements so far from what the rest predict that it is left out."""
_UNCHECKED = 1e-5
"""A statement with less of the redundancy than this is checked by nothing."""
_LEAST_SPARE, _TRIALS = 15.0, 4
"""Given this redundancy, so many statements about a node that fits badly are each tried without."""
_TWINNED = 0.97
"""Two statements whose residuals have this squared correlation cannot be told apart as the culprit."""


class Contradiction(NamedTuple):
    clause: str
    rivals: tuple[str, ...]
    """Other statements that could be the wrong one instead."""
    points: tuple[int, ...]


def _gaps(fit: Fit) -> Iterator[tuple[Stated, Array]]:
    """Each stated term with its rows' gaps, in standard deviations, to what the others predict."""
    errors = fit.as_fitted
    for term, rows in zip(fit.stated, errors.linear.points, strict=True):
        if term.testable:
            predictions = errors.of_points(rows)
            spare = np.maximum(1 - predictions * rows.weights, 1e-300)
            misfits = np.abs(rows.values) / spare
            gaps = misfits / np.sqrt(term.deviations**2 + predictions / spare)
            yield term, gaps * (spare > _UNCHECKED) * (misfits > term.least_fault)


def _blamed_for_noise(fit: Fit, observe: Observer | None) -> Fit:
    """A wrong statement about a node can pass for a fault of its DoAs. Leave it out if that is the likelier."""
    noise = fit.bearings.noise
    noisy = (np.ravel(noise.node_factors) > 1) | (3 * noise.outliers.sum(axis=1) > noise.measured.sum(axis=1))
    suspects = [
        (gap, term, label)
        for term, gaps in _gaps(fit)
        for gap, label, points, out in zip(gaps, term.labels, term.points, term.left_out, strict=True)
        if not out and np.isin(points, np.flatnonzero(noisy)).any()
    ]
    if not suspects or fit.redundancy < _LEAST_SPARE:
        return fit
    fresh = fit.swapped(fit.bearings, fit.bearings.with_noise(outliers=noise.outliers & ~noisy[:, None]))
    worst = dict.fromkeys((term, label) for _, term, label in sorted(suspects, key=lambda one: -one[0]))
    trials = [refine(fresh.swapped(term, term.without(label))) for term, label in list(worst)[:_TRIALS]]
    best = min([fit, *trials], key=Fit.deviance)
    return fit if best is fit else best.solved(observe)


def without_contradictions(fit: Fit, observe: Observer | None = None) -> Fit:
    """Take back the statements that fit after all, then leave out the worst one until all that remain do."""
    if not (tested := list(_gaps(fit))):
        return fit
    count = sum(len(gaps) for _, gaps in tested)
    limit, before = student(-ndtri(_FALSE_ALARM / 2 / count), fit.redundancy), fit
    for term, gaps in tested:
        wrong = np.isin(term.labels, term.labels[term.left_out & (gaps > limit)])
        fit = fit if (wrong == term.left_out).all() else fit.swapped(term, replace(term, left_out=wrong))
    fit = fit if fit is before else refine(fit, observe)
    fit = _blamed_for_noise(fit, observe)
    for _ in range(sum(len(set(term.labels)) for term, _ in tested) // 2 + 1):
        term, gaps = max(
            ((term, gaps * ~term.left_out) for term, gaps in _gaps(fit)), key=lambda pair: pair[1].max()
        )
        if gaps.max() <= limit:
            break
        fit = refine(fit.swapped(term, term.without(term.labels[gaps.argmax()])), observe)
    return fit


def contradictions(fit: Fit) -> Iterator[Contradiction]:
    """One for each statement that is left out."""
    if not any(term.left_out.any() for term in fit.stated):
        return
    errors = fit.errors()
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
            ) in parts:  # how much of each one's residual would come from this one, if it were kept
                moved = (errors.shared_part(its) @ shared) ** 2 / variance
                spare = np.maximum(
                    other.deviations**2 - errors.of_points(its), _UNCHECKED * other.deviations**2
                )
                rivals += other.labels[~other.left_out & (moved > _TWINNED * (moved + spare))].tolist()
            clause = term.contradiction(label, rows.values[own])
            yield Contradiction(clause, tuple(dict.fromkeys(rivals)), tuple(term.points[row].tolist()))
