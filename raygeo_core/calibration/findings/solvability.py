"""Findings on what the measurements cannot decide: unsolved points, a second layout that fits, or the scale."""

from collections.abc import Iterator

import numpy as np

from raygeo_core.calibration.auto.effects import raised_at_a_table
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.findings.misfit import POOR_NOISE
from raygeo_core.calibration.findings.weakness import weak_nodes
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.calibration.trust.examination import Examination
from raygeo_core.calibration.trust.repeats import group_places, heard_places
from raygeo_core.errors import counted, listed
from raygeo_core.measurement.survey import mirror_doubt
from raygeo_core.search.support import find_support, redundancy, unknowns
from raygeo_core.terms.cone import Cones
from raygeo_core.terms.tape import Tapes


def _least(dim: int, noun: str) -> str:
    sizes = "3 nodes and 5 {}, or 4 and 4" if dim == 2 else "2 nodes and 5 {}, or 3 and 4"
    return f"In {dim}D you need at least {sizes.format(noun)}"


def _more_by_auto(exam: Examination) -> str:
    measurements = exam.request.measurements
    more = exam.request.known or measurements.tdoa is not None or measurements.ranges is not None
    return " auto can also place from TDoAs, ranges and what is known." if more and not exam.is_auto else ""


def unsolvable(exam: Examination) -> Finding:
    heard, dim = exam.request.measurements.heard, exam.request.measurements.dim
    count, events = heard.shape
    if redundancy(heard, dim) < 0:
        cause = f"give {counted(int(heard.sum()) * (dim - 1), 'angle')} for {unknowns(count, events, dim)} unknowns"
    else:
        cause = "have too few measurements in common"
    return Finding(
        "underdetermined",
        f"{counted(count, 'node')} and {counted(events, 'event')} {cause}, so many layouts fit and this is "
        f"just one. {_least(dim, 'events')}, and every node must hear every event.{_more_by_auto(exam)}",
        tuple(range(count)),
    )


def left_out(exam: Examination) -> Iterator[Finding]:
    support, measurements = exam.solution.support, exam.request.measurements
    heard, missing = measurements.heard, ~support.nodes & ~exam.solution.dead
    names, nodes = exam.named_nodes(missing & heard.any(axis=1))
    if nodes:
        shared = heard[:, heard[missing].any(axis=0) & heard[support.nodes].any(axis=0)]
        in_pairs = shared.size and (shared.sum(axis=0) == 2).mean() > 0.5
        cause, cure = (
            (
                "An event that only two nodes hear does not tell how far apart they are, which leaves",
                "Add events that three nodes hear, two of them placed.",
            )
            if in_pairs
            else (
                "Too few events are shared with the other nodes, which leaves",
                "Add events that both groups hear.",
            )
        )
        yield Finding(
            "underdetermined",
            f"{cause} {names} unplaced. The rest is solved. {cure}{_more_by_auto(exam)}",
            nodes,
        )
    names, nodes = exam.named_nodes(missing & ~heard.any(axis=1))
    if nodes:
        cure = (
            _more_by_auto(exam)
            or " It takes good TDoAs or ranges of six or more events to place such a node."
        )
        yield Finding(
            "underdetermined",
            f"{names} could not be placed without DoAs. The rest is solved.{cure}",
            nodes,
        )
    if events := tuple(np.flatnonzero(~support.events).tolist()):
        names = listed(measurements.event_names[index] for index in events)
        yield Finding(
            "underdetermined",
            f"{names} could not be placed, for lack of nodes in earshot. The rest is solved. Repeat such events "
            "louder, or leave them out.",
            tuple(np.flatnonzero(heard[:, list(events)].any(axis=1)).tolist()),
            events,
        )


def repeated_places(exam: Examination) -> list[Finding]:
    """A finding if the sounds were repeated at too few places. Such DoAs fit well, but do not fix the layout."""
    fit = exam.solution.fit
    # A fit to repeated sounds understates the noise, so the places are grouped at twice the usual width here.
    leaders = group_places(fit, 2.0) if len(set(exam.places)) < len(exam.places) else exam.places
    places = len(set(leaders))
    if places > len(exam.places) - 2 or fit.noise > POOR_NOISE:
        return []
    support = find_support(heard_places(fit.bearings.noise.measured, leaders), fit.state.dim)
    facing = fit.bearings.noise.nodes
    if (support.determined and (support.nodes | ~facing).all()) or not weak_nodes(exam).any():
        return []
    where = counted(places, "place")
    repeats = (
        f"The {len(exam.places):,} events were made at only {where}, and repeats at one place count as one."
    )
    if not support.determined:
        cure = f"Many layouts fit, and this is just one. {_least(fit.state.dim, 'places')}. Make sounds elsewhere."
        return [Finding("underdetermined", f"{repeats} {cure}", exam.nodes(facing)[1])]
    names, nodes = exam.nodes(~support.nodes & facing)
    cure = f"Too few places tie {names} to the other nodes. Make sounds at more places that both groups hear."
    return [Finding("underdetermined", f"{repeats} {cure}", nodes)]


def _left_out_by_one(first: Solution, second: Solution) -> list[str]:
    """The statements that one of two solutions leaves out and the other keeps."""
    left_out = (
        {label for term in one.fit.stated for label in term.labels[term.left_out]} for one in (first, second)
    )
    return sorted(set.symmetric_difference(*left_out))


def twins(exam: Examination) -> Iterator[Finding]:
    solution, count = exam.solution, len(exam.alternatives)
    fit, images = solution.fit, [one for one in solution.rivals if one.mirror_image != solution.mirror_image]
    if solution.upside_down:
        yield Finding(
            "ambiguous",
            "The nodes come out upside down. In the mirror image they all stand upright, and it fits the survey as "
            "well. If they do stand upright, their azimuths run clockwise: say so (--clockwise). If not, give one "
            "node's angles, or survey a point off the plane of the others.",
            exam.nodes(fit.facing)[1],
        )
    elif count and images and (blunders := _left_out_by_one(solution, images[0])):
        yield Finding(
            "ambiguous",
            f"Either all azimuths run clockwise, or {listed(blunders)} {'is' if len(blunders) == 1 else 'are'} wrong "
            "and the layout is the mirror image. Check both, or survey one more point.",
        )
    elif count and images:
        yield Finding(
            "ambiguous",
            f"The mirror image of this layout fits about as well. Survey {fit.state.dim + 1} points that are not "
            f"{'on one line' if fit.state.dim == 2 else 'in one plane'}, which tell the two apart.",
        )
    elif count and any(raised_at_a_table(one) != raised_at_a_table(solution) for one in solution.rivals):
        yield Finding(
            "ambiguous",
            "Sounds from above the nodes and sounds in their plane fit about equally well, and give different sizes. "
            "Give the sounds' height (--event-height), or one distance.",
        )
    elif exam.is_auto and count == 1 and (two := np.isfinite(exam.second_places[:, 0])).any():
        names, events = exam.events(two)
        flat = " Nodes in one plane cannot tell above from below: leave their heights out to solve in 2D."
        message = f"A second place fits {names} about as well. Add a node away from the others."
        yield Finding(
            "ambiguous", message + flat * bool(fit.state.dim == 3 and two.mean() > 0.5), events=events
        )
    elif count:
        cure = "Add TDoAs, a node, or events elsewhere."
        if solution.twins:
            cure = "The layout matches your known points in more than one way. Give one more coordinate or a heading."
        elif not exam.is_auto and solution.scale_fit is not None:
            cure = "auto may decide from the TDoAs."
        elif any(term.degree for term in fit.terms):
            cure = "Add a node, a measured distance, or events elsewhere."
        yield Finding(
            "ambiguous", f"{counted(count, 'other layout')} fit{'s' * (count == 1)} about as well. {cure}"
        )
    elif not solution.handed and (doubt := mirror_doubt(exam.request.measurements)):
        yield Finding("ambiguous", doubt)
    elif _untimed_lines(exam):
        yield Finding(
            "ambiguous",
            "Line arrays hear sounds on both sides, and without TDoAs other layouts may fit as well as this one. "
            "Add TDoAs, or keep every sound on one side of each array.",
        )


def _untimed_lines(exam: Examination) -> bool:
    fit = exam.solution.fit
    if (
        (cones := fit.find(Cones)) is None
        or fit.primary is not cones
        or any(term.degree for term, _ in fit.measured())
    ):
        return False
    sides = fit.geometry.directions()[..., 1] * cones.noise.measured
    return bool(((sides > 3 * fit.noise).any(axis=1) & (sides < -3 * fit.noise).any(axis=1)).any())


def no_scale(exam: Examination) -> Iterator[Finding]:
    if exam.solution.metric:
        return
    if not exam.solution.support.determined:
        cause = "The layout could not be found and has no size"
    elif Tapes.of(exam.request.inputs):
        cause = "The two ends of the measured distance could not be placed apart"
    elif exam.request.measurements.tdoa is None:
        cause = "DoAs cannot tell the size"
    else:
        cause = "The TDoAs do not give a size for this layout"
    yield Finding(
        "no-scale",
        f"{cause}, so lengths are relative: the two farthest nodes are 1 apart. "
        "Good TDoAs, one measured distance or two known positions give the scale.",
    )
