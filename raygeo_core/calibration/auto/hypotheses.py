"""The table of hypotheses, and the score by which solutions are compared."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from raygeo_core.calibration.auto import effects, gains, statements
from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.geometry.regions import deviations
from raygeo_core.terms.arrival import DRIFT
from raygeo_core.terms.noise import Noise
from raygeo_core.terms.prices import Price
from raygeo_core.terms.range import DELAY

_HIGH_NOISE = np.radians(3)
"""A solution counts as poor when its DoA noise is above this angle.
The limit is three times as high if there are many redundant TDoAs or ranges.
"""
_POOR_LENGTHS = 0.07
"""A solution counts as poor when the noise of its TDoAs or ranges is over this share of their `Noise.extent`."""
_MANY_OUTLIERS = 0.15
"""A solution counts as poor when more than this share of any kind of measurement are outliers."""
_CLOSE_LENGTHS = 0.01
"""TDoAs or ranges fit closely when their noise is at most this share of their `Noise.extent`."""
_MANY_LENGTHS = 20
"""TDoAs or ranges can confirm a layout when more than this many of them are redundant."""
_HARDLY_FIXED = 0.1
"""A layout is poorly determined when a node's error is over this share of the median node-to-event distance."""
_BIAS = 4.0
"""Poorly determined events bias a fit, which can make a correct known value look wrong.

So each rejected value and each loosened survey adds a further penalty to the score:
this number × the redundancy × (the events' median `Errors.looseness`)².
"""


class Hypothesis(NamedTuple):
    price: float
    held: Callable[[Solution], int]
    """Counts how many times a solution assumes this hypothesis."""
    proposals: Callable[[Solution], Iterable[Fit]] = lambda _: ()
    """Gives the fits to try, not yet solved, if a quick test suggests this hypothesis.
    A hypothesis with no proposals can only be assumed by a start, or by another hypothesis's proposal.
    """
    note: Callable[[Solution], str] | None = None
    """Gives the note for the user, if this is a harmless effect that the fit allows for.
    A hypothesis without a note is a fault, and is reported as a finding.
    """


HYPOTHESES = (
    Hypothesis(Price.DRIFT, lambda one: DRIFT in one.fit.state.blocks, effects.drift, effects.drift_note),
    Hypothesis(Price.HEIGHTS, effects.raised_in_a_room, effects.heights, effects.heights_note),
    Hypothesis(Price.HEIGHTS_AT_A_TABLE, effects.raised_at_a_table, note=effects.heights_note),
    Hypothesis(
        Price.NODE_HEIGHTS, effects.fits_node_heights, effects.node_heights, effects.node_heights_note
    ),
    Hypothesis(
        Price.DELAYED_RANGES, lambda one: DELAY in one.fit.state.blocks, effects.delay, effects.delay_note
    ),
    Hypothesis(Price.BIASED_ELEVATIONS, effects.fits_bias, effects.bias, effects.bias_note),
    Hypothesis(Price.WRONG_GAIN, gains.count, gains.proposals, gains.note),
    Hypothesis(
        Price.SLOPPY_SURVEY,
        lambda one: len(statements.sloppy(one)),
        statements.sloppy_survey,
        statements.sloppy_note,
    ),
    Hypothesis(Price.WRONG_STATEMENT, statements.count_left_out, statements.wrong_statements),
    Hypothesis(Price.ODD_SPEED, lambda one: effects.odd_pace(one.fit) is not None, effects.stated_speed),
    Hypothesis(Price.JUNK_LENGTHS, effects.count_rejected),
    Hypothesis(Price.CLOCKWISE, lambda one: one.clockwise),
    Hypothesis(Price.MIRRORED, lambda one: np.sum(one.with_azimuths & (one.mirrored != one.clockwise))),
    Hypothesis(Price.UPSIDE_DOWN, lambda one: one.upside_down),
    Hypothesis(Price.ECHO, lambda one: len(one.echoes)),
    Hypothesis(Price.DEAD_NODE, lambda one: one.dead.sum()),
    Hypothesis(Price.OPPOSITE_DOAS, lambda one: bool(one.flipped.any())),
)


def _held(solution: Solution) -> list[int]:
    return [int(hypothesis.held(solution)) for hypothesis in HYPOTHESES]


def score(solution: Solution) -> float:
    """The deviance plus the prices. The lower it is, the likelier the solution."""
    prices: float = sum(
        count * hypothesis.price for count, hypothesis in zip(_held(solution), HYPOTHESES, strict=True)
    )
    unplaced = np.count_nonzero(~solution.support.nodes & ~solution.dead) + np.count_nonzero(
        ~solution.support.events
    )
    if overruled := statements.count_left_out(solution) + len(statements.sloppy(solution)):
        prices += (
            overruled * _BIAS * np.median(solution.fit.as_fitted.looseness) ** 2 * solution.fit.redundancy
        )
    deviance = solution.fit.misfit + solution.fit.occam - sum(echo.evidence for echo in solution.echoes)
    return deviance + prices + Price.UNPLACED * int(unplaced)


def admissible(solution: Solution) -> bool:
    """Whether a solution may be the answer.
    It may not if it is undetermined, or if it rejects two or more known values while its nodes are poorly determined.
    A degenerate layout can fit poor DoAs better than the true one, and that is no evidence against a survey.
    """
    fit = solution.fit
    if statements.count_left_out(solution) < 2:
        return solution.support.determined
    nodes = fit.as_fitted.covariances(free=len(fit.gauge.similarity)).nodes
    return bool(deviations(nodes).max() < _HARDLY_FIXED * fit.typical_distance)


def gap(solution: Solution, best: Solution) -> float:
    """How much worse a solution scores than the best one.

    If both make the same assumptions, the result is capped by the difference of their misfits. Two layouts that fit
    equally well differ only in the Occam penalty, which is too weak a reason to rule one out.
    """
    behind, fit = score(solution) - score(best), best.fit
    if _held(solution) != _held(best) or solution.fit.rows_in_use != fit.rows_in_use:
        return behind
    return min(behind, abs(solution.fit.misfit - fit.misfit) * fit.redundancy / fit.rows_in_use)


def _confirmed(solution: Solution) -> bool:
    """Whether many TDoAs or ranges fit closely, with no node's left out.
    A wrong layout could not achieve that, so it confirms the layout even if the DoAs are faulty.
    """
    if effects.count_rejected(solution) or effects.odd_pace(solution.fit):
        return False
    doas = solution.fit.bearings.noise
    if (2 * doas.outliers.sum(axis=1) > doas.measured.sum(axis=1)).any():  # lengths cannot confirm a heading
        return False
    lengths = [term.noise for term, _ in solution.fit.measured() if term.degree]
    return bool(lengths) and all(
        noise.redundancy > _MANY_LENGTHS and not _poor(noise, _CLOSE_LENGTHS * noise.extent)
        for noise in lengths
    )


def _poor(noise: Noise, most: float) -> bool:
    many_outliers = noise.outliers.sum() > _MANY_OUTLIERS * noise.measured.sum()
    return bool(noise.deviation > most or many_outliers or np.max(noise.node_factors) > 1)


def troubled(solution: Solution) -> bool:
    """Whether a solution assumes a fault or fits poorly, so that other starts are worth their time."""
    if _confirmed(solution):
        return False
    if any(hypothesis.held(solution) for hypothesis in HYPOTHESES if hypothesis.note is None):
        return True
    terms = [term for term, _ in solution.fit.measured()]
    high_noise = _HIGH_NOISE * (
        3 if any(one.degree and one.noise.redundancy > _MANY_LENGTHS for one in terms) else 1
    )
    return any(
        _poor(one.noise, _POOR_LENGTHS * one.noise.extent if one.degree else high_noise) for one in terms
    )
