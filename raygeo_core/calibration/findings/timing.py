"""Findings on TDoAs that do not match the layout: all of them, those of one node, their scale, or their drift."""

from collections.abc import Iterator

import numpy as np

from raygeo_core.calibration.anchoring.tdoa_scale import best_scale, drift_fit, fit_scale, tdoa_fault
from raygeo_core.calibration.auto import effects
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.findings.nodes import MOSTLY_WRONG, sudden_change, when
from raygeo_core.calibration.model.score_tests import Residuals, trend_of_each
from raygeo_core.calibration.trust.examination import Examination
from raygeo_core.measurement.units_slip import unit_slip
from raygeo_core.terms.arrival import Arrivals, elapsed, fit_clocks
from raygeo_core.terms.height import event_heights
from raygeo_core.terms.known_position import KnownPositions
from raygeo_core.terms.prices import FALSE_ALARM
from raygeo_core.units import length_text

_OTHER_SCALE = 0.06
"""For methods other than `auto`, a scale from the TDoAs is reported only if it differs from that of a tape or a survey
by more than this share.
"""
_HINT = 0.7
"""For methods other than `auto`, heights are looked for when the TDoAs' residuals show their pattern at this many
standard errors or more.
"""
_NOISY = 4.0
"""A node's TDoAs get a warning when their noise is over this many times that of the other nodes."""
_TRAVEL = (1e-4, 2.0)
"""If only the TDoAs give the scale, a warning is raised when a sound's typical travel time is outside this range.

The range is in seconds, and corresponds to 3 cm to 700 m in air.
"""


def _follow_the_order(exam: Examination) -> bool:
    """Whether the TDoAs drift along the order of the events.
    It is false if the events have times or the clocks are shared.
    """
    solution, t = exam.solution, exam.order / len(exam.order)
    if elapsed(solution.inputs.measurements) or exam.request.shared_clocks:
        return False
    arrivals = Arrivals.of(solution.inputs)
    if not exam.is_auto:  # a bent shape can mimic drift, so a sign of drift is confirmed on auto's fit
        if not (solution.scale_fit and drift_fit(solution.fit.geometry, solution.scale_fit, t)):
            return False
        if exam.opinion.support.count == solution.support.count:
            solution = exam.opinion
    fit = solution.fit
    if used := fit.find(Arrivals):
        residuals = Residuals(fit, used)
        trend = residuals.test(trend_of_each(t, len(used.paths)))
        if trend.chance < FALSE_ALARM / 4 and trend.fall > MOSTLY_WRONG * max(
            residuals.squares.sum(), used.noise.redundancy
        ):
            return True  # a lesser trend only widens the stated error
        if arrivals and (used.noise.measured == arrivals.noise.measured).all():
            return False
    # This fit includes any nodes that the main fit dropped for their drift.
    plain = fit_scale(fit.geometry, arrivals)
    drifting = plain and drift_fit(fit.geometry, plain, t)
    return bool(drifting and drifting.usable)


def _unmodelled_height(exam: Examination) -> float | None:
    """In 2D, the events' mean height as `auto` finds it, if another method's TDoA residuals hint at heights."""
    solution, inputs = exam.solution, exam.solution.inputs
    scale, robust = solution.scale_fit, exam.check.robust or exam.solution.fit
    if (
        exam.is_auto
        or solution.scale_error is None
        or scale is None
        or robust.state.dim == 3
        or inputs.event_height is not None
    ):
        return None
    distances, weights = exam.solution.fit.geometry.distances(), scale.arrivals.noise.reliabilities
    length, lift = fit_clocks(
        np.stack([distances, np.hypot(distances, 0.7) - distances]), weights, scale.arrivals.trends
    ).rest
    lift -= length * (weights * lift * length).sum() / (weights * length**2).sum()
    if scale.noise < 1e-5 or (weights * lift * scale.misfits).sum() < _HINT * scale.noise * np.sqrt(
        (weights * lift**2).sum()
    ):
        return None
    heights = event_heights(exam.opinion.fit.state)
    return None if heights is None else float(heights.mean())


def _pace(exam: Examination) -> float | None:
    """The stated speed of sound divided by the one at which the TDoAs agree with the other lengths.
    It is None unless the two speeds clearly differ.
    """
    solution = exam.solution
    if exam.is_auto:
        return effects.odd_pace(solution.fit)
    if (
        solution.scale_error is not None
        or not solution.metric
        or not (solution.scale_fit and solution.scale_fit.usable)
    ):
        return None
    scale = fit_scale(solution.fit.geometry, solution.scale_fit.arrivals)
    error = np.hypot(solution.scale_fit.error, min(solution.size_error, 1.0) / 2)
    return scale.scale if scale and abs(scale.scale - 1) > max(_OTHER_SCALE, 3 * error) else None


def _absurd_distance(exam: Examination) -> float | None:
    """The typical distance from a node to a sound, if only the TDoAs give it and it is implausible for any set-up."""
    solution, measurements = exam.solution, exam.request.measurements
    if (
        not solution.metric
        or measurements.ranges is not None
        or np.isfinite(solution.size_error)
        or solution.fit.find(KnownPositions)
    ):
        return None
    distance = exam.solution.fit.typical_distance
    return None if _TRAVEL[0] <= distance / measurements.speed_of_sound <= _TRAVEL[1] else distance


def _bad_nodes(exam: Examination) -> Iterator[Finding]:
    used, given = exam.solution.fit.find(Arrivals), Arrivals.of(exam.solution.inputs)
    if used is None or given is None:
        return
    noise = used.noise
    bad = given.noise.nodes & ~noise.nodes
    bad |= (np.ravel(noise.node_factors) > _NOISY) | (
        noise.outliers.sum(axis=1) > MOSTLY_WRONG * noise.measured.sum(axis=1) + 1
    )
    if exam.noisy_fit and (change := sudden_change(exam.noisy_fit, used, exam.order, exam.correlation)):
        (name, nodes), (moment, events) = exam.solved_node(change.node), when(exam, change.after)
        message = (
            f"The clock of {name} seems to jump {moment}. Look for lost samples, and leave out its TDoAs "
            "before or after."
        )
        yield Finding("tdoa-inconsistent", message, nodes, events)
    elif bad.any():
        names, nodes = exam.nodes(bad)
        message = (
            f"The TDoAs of {names} do not match the layout, and count for little or nothing. The others "
            "give the scale. Check those clocks."
        )
        yield Finding("tdoa-inconsistent", message, nodes)


def _fault(exam: Examination) -> str | None:
    """How the TDoAs as a whole contradict the DoAs, as part of a sentence."""
    solution = exam.solution
    if not exam.is_auto and (solution.scale_fit is None or not tdoa_fault(solution.scale_fit)):
        return None
    opinion = exam.opinion  # auto's fit shows whether the TDoAs or this estimate is at fault
    used = opinion.fit.find(Arrivals)
    if used and used.noise.outliers.sum() > 0.3 * used.noise.measured.sum():
        return "about a third or more of them are far from what it predicts"
    if used and (exam.is_auto or not effects.count_rejected(opinion)):
        return None
    scale = best_scale(opinion.fit.geometry, opinion.inputs)
    return (tdoa_fault(scale) or "they fit it too poorly to give its size") if scale else None


def inconsistent(exam: Examination) -> Iterator[Finding]:
    solution, speed = exam.solution, exam.request.measurements.speed_of_sound
    if solution.inputs.measurements.tdoa is None:
        return
    if fault := _fault(exam):
        clocks = "that the clocks really are shared" if exam.request.shared_clocks else "clocks for drift"
        use = "The size comes from them, so it is doubtful." if solution.clocks() else "They are not used."
        yield Finding(
            "tdoa-inconsistent",
            f"The TDoAs do not match the layout: {fault}. {use} Check their sign and unit, and {clocks}.",
        )
    elif pace := _pace(exam):
        flat = ", and whether the sounds were above the nodes" * bool(
            exam.request.measurements.dim == 2 and pace < 1
        )
        yield Finding(
            "tdoa-inconsistent",
            unit_slip(1 / pace, "TDoA")
            or f"The TDoAs make the layout {abs(pace - 1):.0%} {'smaller' if pace < 1 else 'larger'} than the "
            "lengths that you gave. Your lengths are used. The two would agree at a speed of sound of "
            f"{speed / pace:.0f} m/s, not {speed:g}. Check those lengths, "
            f"the sample rate and the unit of the TDoAs{flat}.",
        )
    elif distance := _absurd_distance(exam):
        yield Finding(
            "tdoa-inconsistent",
            f"The TDoAs put the sounds about {length_text(distance)} from the nodes. Check their unit and the "
            "sample rate. If that size is right, confirm it with one measured distance.",
        )
    if height := _unmodelled_height(exam):
        yield Finding(
            "systematic-error",
            f"The sounds seem to be about {height:.1f} m above or below the nodes, which makes this layout too "
            "small. Give that height (--event-height), or use auto, which allows for it.",
        )
    if _follow_the_order(exam):
        yield Finding(
            "systematic-error",
            "The TDoAs drift along the order of the events, as they do when clocks run at different rates. Give "
            "each event's time (a column time_s in the DoA table), and the drift will be allowed for.",
        )
    elif not fault:
        yield from _bad_nodes(exam)
