"""The methods and solvers by name. From one start, a method is a chain of costs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raygeo_core.estimation import lbfgsb, lm
from raygeo_core.estimation.batch import Batch
from raygeo_core.estimation.costs import COSTS, Cost
from raygeo_core.estimation.outcome import Observer, Outcome
from raygeo_core.estimation.problem import Problem
from raygeo_core.estimation.trace import Recorder
from raygeo_core.types import Progress, no_progress


class Stage(NamedTuple):
    cost: Cost
    cauchy_degrees: float | None = None

    def problem(self, problem: Problem) -> Problem:
        cauchy = None if self.cauchy_degrees is None else np.full((1, 1, 1), np.radians(self.cauchy_degrees))
        return replace(problem, cost=self.cost, cauchy=cauchy)

    @property
    def name(self) -> str:
        return self.cost.name if self.cauchy_degrees is None else f"robust {self.cost.name}"


AUTO = "auto"
CHAINS: dict[str, tuple[Stage, ...]] = {
    **{name: (Stage(cost),) for name, cost in COSTS.items()},
    "ray+ml": (Stage(COSTS["ray"]), Stage(COSTS["ml"])),
    # One robust descent, for studying the minima among which `auto` searches. `calibrate` does far more.
    AUTO: (*(Stage(COSTS["ray"], degrees) for degrees in (40, 20, 10)), Stage(COSTS["ml"], 9)),
}
METHODS = tuple(CHAINS)
SOLVERS: dict[str, Callable[[Problem, Batch, Observer | None], Outcome]] = {
    "lm": lm.solve,
    "lbfgsb": lbfgsb.solve,
}


def final_cost(method: str) -> Cost:
    return CHAINS[method][-1].cost


def describe(method: str) -> str:
    if method == AUTO:
        return "Many starts of ray, then ml, robust to outliers and refined with the TDoAs."
    if method in COSTS:
        return f"Eq. {COSTS[method].equation}. {COSTS[method].behaviour}"
    return "The paper's chain: ray finds the right valley, and ml refines it."


def run_chain(
    method: str, solver: str, problem: Problem, start: Batch, recorder: Recorder | None = None
) -> Outcome:
    """Minimise each cost of the chain from where the one before ended. `problem.cost` is not used."""
    outcomes: list[Outcome] = []
    for stage in CHAINS[method]:
        observe = recorder.observer(stage.cost, stage.name) if recorder else None
        outcomes.append(SOLVERS[solver](stage.problem(problem), start, observe))
        start = outcomes[-1].batch
    return outcomes[-1]._replace(iterations=np.sum([one.iterations for one in outcomes], axis=0))


def run_chunks(
    method: str,
    solver: str,
    problem: Problem,
    starts: Callable[[range], Batch],
    count: int,
    progress: Progress = no_progress,
) -> Iterator[tuple[Batch, Outcome]]:
    """Run `count` starts a chunk at a time, which bounds the memory. Yields each chunk's starts and ends."""
    step = problem.chunk if solver == "lm" else 1
    for first in range(0, count, step):
        part = range(first, min(first + step, count))
        batch = starts(part)
        outcome = run_chain(method, solver, problem, batch)
        if method == AUTO:  # the solver reports the reweighted cost, which cannot rank ends
            outcome = outcome._replace(costs=CHAINS[method][-1].problem(problem).costs(outcome.batch))
        yield batch, outcome
        progress(part.stop / count)
