"""A request to calibrate: checked, and cut down to the part of the measurements that can be solved."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from raygeo_core.calibration.auto import estimate_auto, solve_doas
from raygeo_core.calibration.scale import arrival_paths, fit_scale
from raygeo_core.calibration.solution import Estimate
from raygeo_core.errors import InputError, check_choice, check_count, check_number
from raygeo_core.geometry.geometry import Geometry, check_apart
from raygeo_core.limits import MAX_STARTS
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.search.methods import AUTO, METHODS, SOLVERS, final_cost, run_chain, run_chunks
from raygeo_core.search.starts import RandomStarts
from raygeo_core.search.support import find_support
from raygeo_core.search.trace import Recorder
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import DEFAULT_LAMBDA
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Progress, no_progress


@dataclass(eq=False)
class Request:
    measurements: Measurements
    method: str
    solver: str = "lm"
    seed: int = 0
    lam: float = DEFAULT_LAMBDA
    shared_clocks: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.measurements, Measurements):
            raise InputError(
                f"Expected Measurements, not {type(self.measurements).__name__}. Wrap the DoAs in "
                "Measurements(doa), or read them with read_measurements(path)."
            )
        check_choice(self.method, METHODS, "method")
        check_choice(self.solver, SOLVERS, "solver")
        check_count(self.seed, "The seed", 0)
        check_number(self.lam, "Lambda", 1e-9, 1e9)
        if self.method == AUTO:  # its weights change at every step, which L-BFGS-B cannot follow
            self.solver = "lm"
        self.support = find_support(self.measurements.heard, self.measurements.dim)
        self.solved = self.support.restrict(self.measurements)
        self.directions = Directions.of(final_cost(self.method), [self.solved], self.lam)
        self.paths = arrival_paths(self.solved)
        if not self.support.determined:  # there is no shape to give a size to
            self.paths[:] = np.nan

    def random_starts(self) -> RandomStarts:
        return RandomStarts(self.solved.doa.shape, self.seed)

    def start(self, init: Geometry | None) -> State:
        """`init` for the solved part, or a random start. What `init` does not place starts at random."""
        start = self.random_starts().draw(1)
        if init is None:
            return start
        count, events, dim = self.measurements.doa.shape
        if not isinstance(init, Geometry):
            raise InputError(f"init must be a Geometry, not {type(init).__name__}.")
        if (*init.nodes.shape, len(init.events)) != (count, dim, events):
            raise InputError(
                f"The start has {len(init.nodes)} nodes and {len(init.events)} events in {init.dim}D, but "
                f"the measurements have {count} and {events} in {dim}D. Give a start of the same size."
            )
        check_apart(init, self.measurements.node_names, self.measurements.event_names)
        given = State.of(self.support.select(init))
        return State(*(np.where(np.isnan(one), other, one) for one, other in zip(given, start, strict=True)))

    def estimate(
        self, starts: int | None, init: Geometry | None, progress: Progress = no_progress
    ) -> Estimate:
        if starts is not None:
            check_count(starts, "The number of starts", 1, MAX_STARTS)
        start = self.start(init)
        if self.method == AUTO:
            solutions = solve_doas(self.directions, self.seed, starts, start, progress)
            return estimate_auto(solutions, self.paths, self.shared_clocks, progress)
        return self.descend(self._best_start(start, starts, progress) if starts and starts > 1 else start)

    def _best_start(self, first: State, count: int, progress: Progress) -> State:
        supply = self.random_starts()

        def draw(part: range) -> State:
            batch = supply.draw(len(part))
            if 0 in part:
                batch.put([0], first)
            return batch

        chunks = run_chunks(self.method, self.solver, self.directions, draw, count, progress)
        winners = ((ends.costs.min(), starts.take([ends.costs.argmin()])) for starts, ends in chunks)
        return min(winners, key=lambda winner: winner[0])[1]

    def descend(self, start: State) -> Estimate:
        """One recorded run of the method's chain, and then the scale."""
        recorder = Recorder(self.lam)
        outcome = run_chain(self.method, self.solver, self.directions, start, recorder)
        geometry = outcome.batch.geometry()
        fit = fit_scale(geometry, self.paths, self.shared_clocks)
        if fit and fit.usable:
            return Estimate(geometry, recorder.steps, outcome.stops[0], fit.scale, fit.offsets, fit)
        return Estimate(geometry, recorder.steps, outcome.stops[0], scale_fit=fit)
