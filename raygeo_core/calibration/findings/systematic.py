"""Residuals that follow the direction, the time or the place, instead of being noise."""

import numpy as np

from raygeo_core.calibration.auto.effects import are_flat
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.trust.examination import Examination
from raygeo_core.geometry.accuracy import rms
from raygeo_core.geometry.regions import deviations
from raygeo_core.terms.bearing import ELEVATION_BIAS
from raygeo_core.terms.level import Level
from raygeo_core.terms.prices import FALSE_ALARM

_MATTERS = 0.2
"""A pattern in the residuals is reported only if it explains more than this share of their χ²."""
_DISAGREEING = 4.0
"""Two halves of the events are reported to disagree only if the F ratio of their disagreement is at least this number
times `Examination.correlation`, the variance inflation from correlated errors.
"""
_NEGLIGIBLE = (np.radians(0.6), 0.01)
"""No systematic error is reported if the noise level is under these limits, in radians and in metres."""
_LEANING = np.radians(5)
"""Flat arrays are taken to read elevations too high when nine in ten lean toward the sounds by this angle or more.
Any elevation bias that was fitted is added to the lean.
"""


def _patterns(exam: Examination) -> list[Finding]:
    tests = sum(len(pattern.squares) for pattern in exam.patterns)
    for cause, each, together, squares, size, degree in (
        patterns := sorted(exam.patterns, key=lambda one: min(one.together.chance, *one.each.chance))
    ):
        if size < _NEGLIGIBLE[degree]:
            continue
        worst = int(each.chance.argmin())
        if each.chance[worst] * tests < FALSE_ALARM and each.fall[worst] > _MATTERS * squares[worst]:
            nodes = each.chance <= each.chance[worst] ** 0.75
        elif together.chance * len(patterns) < FALSE_ALARM / 2 and together.fall > _MATTERS * squares.sum():
            nodes = each.chance < np.median(each.chance) + 0.1
        else:
            continue
        names, indices = exam.nodes(nodes)
        return [
            Finding(
                "widened-errors",
                f"{cause.format(nodes=names)} The stated errors are widened to match.",
                indices,
            )
        ]
    return []


def _leaning(exam: Examination) -> list[Finding]:
    """A finding on flat arrays that read elevations too high.

    A fit hides that by tilting each array toward the sounds.
    """
    fit, measurements = exam.noisy_fit, exam.solution.inputs.measurements
    if fit is None or exam.solution.fit.find(Level) or not are_flat(measurements):
        return []
    facing, geometry = fit.bearings.noise.nodes, fit.geometry
    z = geometry.rotations[facing, 2]
    up = z.mean(axis=0) / np.linalg.norm(z.mean(axis=0))
    toward = np.median(geometry.events, axis=0) - geometry.nodes[facing]
    toward -= np.outer(toward @ up, up)
    leans = np.arcsin(np.vecdot(z, toward) / (np.linalg.norm(toward, axis=1) + 1e-200))
    bias = sum(fit.state.blocks[block].item() for block in ELEVATION_BIAS if block in fit.state.blocks)
    if (
        fit.gains
    ):  # a fitted gain of flat arrays raises their low elevations too, and takes a part of the bias
        heard = fit.bearings.noise.measured
        rises = np.arcsin(np.clip(fit.bearings.doa[heard, 2], -1, 1)) - np.arcsin(
            geometry.directions()[heard, 2]
        )
        bias = max(bias, float(np.quantile(rises, 0.9)))
    if (z @ up).min() < np.cos(np.pi / 4) or np.quantile(leans, 0.1) + max(bias, 0) < _LEANING:
        return []
    seen = (
        "These look like flat arrays that face the same way up, and whose elevations read about "
        f"{np.degrees(leans.mean() + max(bias, 0)):.0f}° too high."
    )
    # The fit already allows for a bias. It is reported only if the nodes still lean by more than their stated error.
    if np.quantile(leans, 0.1) > max(_LEANING, 2 * rms(deviations(exam.covariances.rotations[facing]))):
        code, effect = "systematic-error", "That tilts them and bends the layout."
    else:
        code, effect = "widened-errors", "The stated errors allow for that."
    return [Finding(code, f"{seen} {effect} If they stand level, say so (--level).", exam.nodes(facing)[1])]


def _unfitted_gain(exam: Examination) -> list[Finding]:
    """A finding on a wrong gain of angles that was not fitted.

    Only `auto` fits a gain, and any other method's layout is bent by it.
    """
    if exam.is_auto or (hint := exam.suspected_gain) is None or hint.chance > FALSE_ALARM / 10:
        return []
    opinion = exam.opinion
    for gain in opinion.fit.gains:
        names, nodes = exam.named_nodes(opinion.support.expand_nodes(gain.nodes, False))
        fault = gain.law.fault(names, opinion.fit.state.blocks[gain.block].item())
        message = f"{fault}, which bends this layout. Check {gain.law.cause}. auto corrects for it."
        return [Finding("systematic-error", message, nodes)]
    return []


def _disagreement(exam: Examination) -> list[Finding]:
    split = exam.split if exam.solution.fit.noise > _NEGLIGIBLE[0] else None
    if (
        split is None
        or split.score.chance > FALSE_ALARM / 4
        or split.score.ratio < _DISAGREEING * exam.correlation
    ):
        return []
    return [
        Finding(
            "widened-errors",
            f"When {split.parts} are solved separately, their layouts differ by {np.sqrt(split.score.ratio):.1f} times "
            "as much as noise explains. The stated errors are widened to match. "
            "Check that no node moved, and look for reflectors.",
        )
    ]


def systematic_error(exam: Examination) -> list[Finding]:
    """The finding on the likeliest cause of a systematic error. Other causes are not listed."""
    return _leaning(exam) or _unfitted_gain(exam) or _patterns(exam) or _disagreement(exam)
