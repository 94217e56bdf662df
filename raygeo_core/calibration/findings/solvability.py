"""What the measurements are too few to decide: parts of the layout, its twin, or its size."""

from collections.abc import Iterator

import numpy as np

from raygeo_core.calibration.examination import Examination
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.findings.fit import POOR_NOISE
from raygeo_core.calibration.findings.weakness import weak_nodes
from raygeo_core.calibration.places import group_places, heard_places
from raygeo_core.errors import counted, listed
from raygeo_core.search.support import find_support, redundancy, unknowns

_UNDERSTATED = 2.0


def _least(dim: int, noun: str) -> str:
    sizes = "3 nodes and 5 {}, or 4 and 4" if dim == 2 else "2 nodes and 5 {}, or 3 and 4"
    return f"In {dim}D it takes at least {sizes.format(noun)}"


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
        f"just one. {_least(dim, 'events')}, all hearing each other's events. Add some.{_more_by_auto(exam)}",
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
                "Events that only two nodes hear do not tell how far apart those are, which leaves",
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
            f"There are no DoAs of {names}, left unplaced here. The rest is solved.{cure}",
            nodes,
        )
    if events := tuple(np.flatnonzero(~support.events).tolist()):
        names = listed(measurements.event_names[index] for index in events)
        yield Finding(
            "underdetermined",
            f"Fewer than two placed nodes heard {names}, which is not enough to place an event. The rest "
            "is solved. Repeat such events louder, or leave them out.",
            tuple(np.flatnonzero(heard[:, list(events)].any(axis=1)).tolist()),
            events,
        )


def repeated_places(exam: Examination) -> list[Finding]:
    """Sounds repeated at too few places fit well, and fix nothing."""
    fit = exam.solution.fit
    # Such a fit is free enough to understate the noise, so places are told apart more coarsely here.
    leaders = group_places(fit, _UNDERSTATED) if len(set(exam.places)) < len(exam.places) else exam.places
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


def twins(exam: Examination) -> Iterator[Finding]:
    if count := len(exam.check.twins):
        cure = "Add TDoAs, a node, or events elsewhere."
        if exam.solution.joint.placement.twins:
            cure = "The shape can be laid on what is known in more than one way. Give one more coordinate or a heading."
        elif not exam.is_auto and exam.solution.joint.scale_fit is not None:
            cure = "auto may decide from the TDoAs."
        yield Finding(
            "ambiguous",
            f"{counted(count, 'other layout')} fit{'s' * (count == 1)} the DoAs about as well. {cure}",
        )


def no_scale(exam: Examination) -> Iterator[Finding]:
    if exam.solution.joint.metric:
        return
    if not exam.solution.support.determined:
        cause = "Without a shape there is no size"
    elif exam.request.known.tapes:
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
