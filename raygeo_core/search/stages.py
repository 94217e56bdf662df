"""A stage is one step of a method, such as `ray` in `ray+ml`. It takes DoAs and starting layouts, and improves them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from raygeo_core.search import lbfgsb
from raygeo_core.search.trace import Recorder
from raygeo_core.solver import lm
from raygeo_core.solver.runs import Observer, Runs
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS, Cost
from raygeo_core.terms.direction import Directions

SOLVERS: dict[str, Callable[[Directions, State, Observer | None], Runs]] = {
    "lm": lm.solve,
    "lbfgsb": lbfgsb.solve,
}
SOLVER_NAMES = {"lm": "Levenberg–Marquardt", "lbfgsb": "L-BFGS-B"}

YARDSTICK = COSTS["ml"]
"""The cost that is reported for a stage with no cost of its own.
It depends on angles alone, so a stage cannot score better by shrinking the scene.
"""


class Stage(ABC):
    @property
    @abstractmethod
    def name(self) -> str:
        """The stage's name, as the player shows it."""

    @property
    @abstractmethod
    def cost(self) -> Cost | None:
        """The cost that the stage minimises, or None if it has none."""

    @abstractmethod
    def run(self, directions: Directions, start: State, solver: str, recorder: Recorder | None) -> Runs:
        """Run the stage from each member of `start`, which is not changed. The costs are those of `objective`.

        `directions` holds the DoAs of one scene, or of one scene for each member. Its `cost` field is ignored.
        A recorder may be given only with a single start.
        """

    def objective(self, directions: Directions) -> Directions:
        """The DoA term whose cost is reported for the stage's results."""
        return replace(directions, cost=self.cost or YARDSTICK, cauchy=None)

    def after(self, previous: Stage | None) -> Stage:
        """The stage as it runs in a chain, where `previous` is the stage before it."""
        return self


@dataclass(frozen=True)
class Descent(Stage):
    """Minimises one cost."""

    minimised: Cost
    cauchy_degrees: float | None = None
    """The miss in degrees at which the Cauchy loss halves a DoA's weight. None means least squares."""

    @property
    def name(self) -> str:
        return self.cost.name if self.cauchy_degrees is None else f"robust {self.cost.name}"

    @property
    def cost(self) -> Cost:
        return self.minimised

    def objective(self, directions: Directions) -> Directions:
        cauchy = None if self.cauchy_degrees is None else np.full((1, 1, 1), np.radians(self.cauchy_degrees))
        return replace(directions, cost=self.cost, cauchy=cauchy)

    def run(self, directions: Directions, start: State, solver: str, recorder: Recorder | None) -> Runs:
        objective = self.objective(directions)
        ends = SOLVERS[solver](
            objective, start, recorder.observer(self.cost, self.name) if recorder else None
        )
        if objective.reweighted:  # the solver's reweighted cost cannot be compared between runs
            return ends._replace(costs=objective.costs(ends.batch))
        return ends
