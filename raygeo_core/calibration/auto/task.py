"""What `auto` was asked to do, and how its steps record their iterates and report progress."""

from typing import NamedTuple

from raygeo_core.calibration.model.solution import Solution
from raygeo_core.search.trace import Recorder
from raygeo_core.solver.runs import Observer
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.inputs import Inputs
from raygeo_core.types import Array, Progress, no_progress


class AutoTask(NamedTuple):
    inputs: Inputs
    lam: float
    seed: int
    starts: int | None = None
    init: State | None = None
    """The first start, over all nodes and events."""
    progress: Progress = no_progress

    def waiting(self, *_: object) -> None:
        """An observer that only reports progress, so that the user can cancel during the fits after the search."""
        self.progress(0.9)

    def watching(self, solution: Solution, stage: str) -> tuple[Recorder, Observer]:
        """A recorder that goes on from a solution's steps, and the observer that feeds it."""
        recorder = Recorder(self.lam, solution.steps)
        recorder.support = solution.support
        record = recorder.observer(COSTS["ml"], stage)

        def observe(index: Array, batch: State, costs: Array, distances: Array | None) -> None:
            self.waiting()
            record(index, batch, costs, distances)

        return recorder, observe
