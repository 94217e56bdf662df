"""How the run ended, and how well the DoAs fit."""

from collections.abc import Iterator

import numpy as np

from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.trust.examination import Examination
from raygeo_core.errors import counted, listed
from raygeo_core.search.symptoms import huddled, on_nodes
from raygeo_core.solver.runs import Stop
from raygeo_core.types import Array

POOR_NOISE = np.radians(12)
"""A fit is poor when the DoAs miss by more than this angle. Less noise only widens the stated error."""
_MOST_OUTLIERS = 0.3
"""A fit is also poor when more than this share of the DoAs are outliers."""


def stopping(exam: Examination) -> Iterator[Finding]:
    state, stop = exam.solution.fit.state, exam.solution.fit.stop
    if stop == Stop.COLLAPSED:
        cost = exam.request.method_record.cost
        cause = f", because that lowers the cost of {cost.name}" if cost else ""
        yield Finding(
            "collapsed",
            f"The scene shrank to a point{cause}. "
            "The picture is magnified and may mean nothing. Use ray+ml or auto, which cannot collapse.",
        )
    elif huddled(state)[0]:
        yield Finding(
            "collapsed",
            "The nodes shrank to one point, and from one point no event's distance can be told. Try another "
            "start or auto, and check that the nodes do stand apart.",
            exam.nodes(np.ones(state.nodes.shape[1], bool))[1],
        )
    elif not exam.is_auto and (on := on_nodes(exam.request.directions, state)[0]).any():
        (node_names, nodes), (event_names, events) = exam.nodes(on.any(axis=1)), exam.events(on.any(axis=0))
        yield Finding(
            "event-on-node",
            f"{event_names} {'sits' if len(events) == 1 else 'sit'} on {node_names}. An event that close to a node "
            "fits any DoA of that node, so it cannot get past. Continue with ray, or use auto.",
            nodes,
            events,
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
        has_cost = exam.request.method_record.has_cost
        place = "This is a local minimum" if has_cost else "The run stopped short of the best fit"
        yield Finding(
            "poor-fit",
            f"{place}. {miss} here, and by {np.degrees(check.better_noise):.1f}° in "
            "another layout. Try another start, or auto.",
        )
        return
    share = check.outliers.sum() / max(exam.request.measurements.heard.sum(), 1)
    if fit.noise > POOR_NOISE or share > _MOST_OUTLIERS:
        cause = (
            miss if fit.noise > POOR_NOISE or not exam.is_auto else f"{share:.0%} of the DoAs are outliers"
        )
        yield Finding(
            "poor-fit",
            f"{cause}, so this layout is rough at best. Check the angles' units and conventions, and that an "
            "event's name means the same sound at every node.",
        )


def _on_pairs(code: str, message: str, pairs: Array) -> Finding:
    """A finding that points at the nodes and the events of the DoAs in the mask `pairs` (N,S)."""
    nodes, events = (tuple(np.flatnonzero(pairs.any(axis=axis)).tolist()) for axis in (1, 0))
    return Finding(code, message, nodes, events)


def outliers(exam: Examination) -> Iterator[Finding]:
    wrong, flipped, names = exam.check.outliers, exam.solution.flipped, exam.request.measurements.node_names
    sentences = []
    if count := int(flipped.sum()):
        sentences.append(
            f"{counted(count, 'DoA')} pointed the opposite way, and {'was' if count == 1 else 'were'} reversed."
        )
    if count := int(wrong.sum()):
        each = wrong.sum(axis=1)
        where = listed(f"{each[i]} at {names[i]}" for i in np.argsort(-each, kind="stable") if each[i])
        sentences.append(f"{counted(count, 'DoA')} disagree{'s' * bool(count == 1)} with the rest: {where}.")
        sentences.append(
            "Outliers are left out of the fit. If one node has most, look for a reflector near it."
            if exam.is_auto
            else f"{exam.request.method} gives outliers full weight; auto leaves them out."
        )
    if unchecked := exam.events(exam.solution.unchecked_events)[0]:
        sentences.append(f"Too few good DoAs remain to be sure of {unchecked}, left unplaced.")
    if sentences:
        yield _on_pairs("outliers", " ".join(sentences), wrong | flipped)


def unchecked_doas(exam: Examination) -> Iterator[Finding]:
    """A finding on DoAs that may or may not be outliers, because the other measurements cannot tell."""
    if (pairs := exam.check.unchecked) is None:
        return
    given = exam.request.measurements
    named = listed(f"{given.event_names[j]} from {given.node_names[i]}" for i, j in np.argwhere(pairs))
    yield _on_pairs(
        "weak-geometry",
        f"The DoA of {named} may be wrong. The other DoAs fit better without it, but are too weak to check it. "
        "Add a node, or make that sound again further from the nodes.",
        pairs,
    )
