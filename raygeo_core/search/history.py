"""The iterates of every run of a search, so that the winning run can be replayed afterwards."""

import numpy as np

from raygeo_core.search.trace import SolverStep
from raygeo_core.solver.runs import Observer
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import Cost
from raygeo_core.types import Array


class History:
    def __init__(self, lam: float) -> None:
        self._lam = lam
        self._log: list[tuple[Array, State, Array, Cost]] = []
        # Each run's parent, and the log's length where it branches off.
        self._origins: list[tuple[int | None, int]] = []

    @property
    def length(self) -> int:
        return len(self._log)

    def begin(self, count: int, parent: int | None, since: int | None = None) -> Array:
        """Register `count` new runs, and return their numbers.
        They continue the run `parent` from its latest iterate or, if `since` is given, from that point in the log.
        """
        self._origins += [(parent, self.length if since is None else since)] * count
        return np.arange(len(self._origins) - count, len(self._origins))

    def observer(self, runs: Array, cost: Cost) -> Observer:
        return lambda index, batch, costs, _: self._log.append((runs[index], batch, costs, cost))

    def steps(self, run: int, until: int | None = None) -> list[SolverStep]:
        parent, birth = self._origins[run]
        steps = [] if parent is None else self.steps(parent, birth)
        for runs, batch, costs, cost in self._log[birth:until]:
            for member in np.flatnonzero(runs == run):
                if not steps or costs[member] != steps[-1].cost:
                    lam = self._lam if cost.bounded else None
                    stage = f"robust {cost.name}"
                    steps.append(
                        SolverStep(batch.take([member]), float(costs[member]), stage, len(steps), None, lam)
                    )
        return steps
