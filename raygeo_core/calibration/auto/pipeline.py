"""The four steps of `auto`: start, fit, explain, and choose what to report."""

from dataclasses import replace

import numpy as np

from raygeo_core.calibration.auto.hypotheses import HYPOTHESES, admissible, gap, score, troubled
from raygeo_core.calibration.auto.scatter import reseated_events
from raygeo_core.calibration.auto.starts import Starts
from raygeo_core.calibration.auto.task import AutoTask
from raygeo_core.calibration.model.fit import Fit, refine, reined_in
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.calibration.model.split_tests import serial_factor, time_order
from raygeo_core.terms.arrival import Arrivals
from raygeo_core.terms.kinds import Stated
from raygeo_core.terms.prices import RIVAL_MARGIN

_MOST_ROUNDS = 20
"""The step "explain" stops after this many hypotheses have been kept."""


def estimate_auto(task: AutoTask, shapes: list[Solution] | None = None) -> Solution:
    """Run `auto`.
    Each further source of starts is used only while a better solution than the best so far seems possible.

    `shapes` are the solutions from the DoAs alone, if that search has been made already.
    """
    starts, solutions = Starts(task, shapes), list[Solution]()
    for source in (starts.searched, starts.retimed, starts.surveyed, starts.clockwise, starts.random):
        fitted = _ranked([_fitted(start, task) for start in source()])
        for start in fitted:
            if (
                start is fitted[0]
                or gap(start, fitted[0]) < 3 * RIVAL_MARGIN
                or troubled(_ranked(solutions)[0])
            ):
                solutions += _explained(start, task)
        if solutions and not troubled(best := _ranked(solutions)[0]) and starts.cover_no_more_than(best):
            break
    return _reported(solutions or [starts.undetermined()])


def _fitted(start: Solution, task: AutoTask) -> Solution:
    """The step "fit": all terms at once, under a robust loss, with their noise levels and outliers."""
    if len(start.fit.terms) == 1:  # the search has fitted the DoAs already
        return start
    recorder, observe = task.watching(start, _stage(start.fit))
    fit = refine(start.fit, observe)
    if (moved := reseated_events(fit)) is not fit:
        fit = refine(moved, observe)
    return replace(start, fit=reined_in(fit), steps=recorder.steps)


def _explained(solution: Solution, task: AutoTask) -> list[Solution]:
    """The step "explain": keep the suggested hypothesis that lowers the score most, and repeat.

    Returns every solution tried.
    """
    tried = [solution]
    for _ in range(_MOST_ROUNDS):
        suggested = (fit for hypothesis in HYPOTHESES for fit in hypothesis.proposals(solution))
        proposals = [replace(solution, fit=reined_in(refine(fit, task.waiting))) for fit in suggested]
        tried += proposals
        if not proposals or score(best := min(proposals, key=score)) >= score(solution):
            break
        recorder, observe = task.watching(best, _stage(best.fit))
        best.fit.solved(observe, iterations=1)  # one iteration is recorded, so that the trace shows this step
        solution = tried[tried.index(best)] = replace(best, steps=recorder.steps)
    return tried


def _reported(solutions: list[Solution]) -> Solution:
    """The step "report": the best solution, solved again with its exact tolerances, and with its close rivals."""
    best, *others = _ranked(solutions)
    rivals = tuple(one.presented() for one in others if gap(one, best) < RIVAL_MARGIN)
    fit = best.fit
    if any(term.testable for term in fit.stated):
        fit = _held_exactly(fit, serial_factor(fit, time_order(best.inputs.measurements)))
    steps = [*best.steps[:-1], best.steps[-1]._replace(batch=fit.state, support=best.support)]
    return replace(best, fit=fit, steps=steps, rivals=rivals).presented()


def _held_exactly(fit: Fit, correlation: float) -> Fit:
    """Solve again with the user's tolerances as given, however tight.
    The known values' weights are multiplied by `correlation`, since correlated measurements carry less information.
    """
    exact = [replace(term, exact=True) if isinstance(term, Stated) else term for term in fit.terms]
    firm = (
        replace(term, tolerances=term.tolerances / np.sqrt(correlation))
        if isinstance(term, Stated) and term.testable
        else term
        for term in exact
    )
    solved = Fit(tuple(firm), fit.state).solved(tolerance=1e-12)
    return replace(solved, terms=tuple(exact))


def _ranked(solutions: list[Solution]) -> list[Solution]:
    """The solutions in order of score, the best first. If several tie for best, the one found first leads."""
    if len(solutions) < 2:
        return solutions
    solutions = [one for one in solutions if admissible(one)] or solutions
    best = solutions[int(np.argmin([score(one) for one in solutions]))]
    first = next(one for one in solutions if one is best or abs(gap(one, best)) < 0.01)
    return sorted(solutions, key=lambda one: (one is not first, score(one)))


def _stage(fit: Fit) -> str:
    if fit.find(Arrivals):
        return "with TDoAs"
    return (
        "with what is known"
        if any(term.degree for term in fit.terms) or any(one.testable for one in fit.stated)
        else "refine"
    )
