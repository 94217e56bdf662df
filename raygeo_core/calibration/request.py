"""A request to calibrate: checked, and cut down to the part of the measurements that can be solved."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from raygeo_core.calibration.anchoring.tdoa_scale import best_scale
from raygeo_core.calibration.auto.pipeline import estimate_auto
from raygeo_core.calibration.auto.task import AutoTask
from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.calibration.model.solvable_part import placeable, restricted
from raygeo_core.calibration.onto_known import laid_on_known
from raygeo_core.errors import InputError, check_choice, check_count, check_number
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.limits import MAX_ROOM_SIDE, MAX_STARTS
from raygeo_core.measurement.known import Known
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.measurement.survey import applied
from raygeo_core.search.method import Method
from raygeo_core.search.methods import method_named
from raygeo_core.search.stages import SOLVERS, YARDSTICK
from raygeo_core.search.starts import RandomStarts
from raygeo_core.search.support import find_support, redundancy
from raygeo_core.search.trace import Recorder
from raygeo_core.solver.state import State
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.costs import DEFAULT_LAMBDA
from raygeo_core.terms.direction import Directions
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.noise import LEAST_NOISE
from raygeo_core.terms.tape import node_to_event
from raygeo_core.types import Array, Progress, no_progress

_TOUCHING = 1e-9
"""An event is on a node when their distance is under this share of the largest distance."""


def _apart(start: State, doa: Array) -> State:
    """Move each event that is on a node slightly along that node's DoA, so that it has a direction from the node."""
    distances = start.geometry().distances()
    if not (hair := _TOUCHING * distances.max()):
        raise InputError("All nodes and events of the start coincide. Move them apart.")
    for node, event in np.argwhere(distances < hair):
        local = doa[node, event] if np.isfinite(doa[node, event]).all() else np.eye(start.dim)[0]
        start.events[0, event] = start.nodes[0, node] + hair * local @ start.rotations[0, node]
    return start


def _in_known_dimension(measurements: Measurements, known: Known) -> Measurements:
    """The measurements, which have no DoAs, as 2D or 3D.
    They are 3D if a known node has a nonzero height, unless the survey is geographic and the ground nearly flat.
    """
    places = np.array([node.position for node in known.nodes if len(node.position) == 3], float).reshape(
        -1, 3
    )
    places = places[np.isfinite(places).all(axis=1)]
    raised = places[:, 2].any() and not (
        known.origin and np.ptp(places[:, 2]) < 0.1 * np.ptp(places[:, :2], axis=0).max()
    )
    return measurements.changed(doa=np.full((*measurements.weights.shape, 3 if raised else 2), np.nan))


def _without_own_sounds(inputs: Inputs) -> Inputs:
    """The inputs without the DoAs of events that are known to be at the node itself, which have no direction."""
    measurements, tied = inputs.measurements, np.isfinite(node_to_event(inputs, ties_only=True))
    if not (tied & measurements.heard).any() or not (measurements.heard & ~tied).any():
        return inputs
    return replace(inputs, measurements=measurements.changed(weights=measurements.weights * ~tied))


@dataclass(eq=False)
class Request:
    measurements: Measurements
    method: str
    solver: str = "lm"
    seed: int = 0
    lam: float = DEFAULT_LAMBDA
    shared_clocks: bool = False
    known: Known = field(default_factory=Known)
    level: bool = False
    event_height: float | None = None
    linear: bool = False
    unlisted: Method | None = None
    """The record of `method` if it cannot be looked up by name, as for a run that another program made."""

    def __post_init__(self) -> None:
        if not isinstance(self.measurements, Measurements):
            raise InputError(
                f"Expected Measurements, not {type(self.measurements).__name__}. Wrap the DoAs in "
                "Measurements(doa), or read them with read_measurements(path)."
            )
        is_unlisted = self.unlisted is not None and self.unlisted.name == self.method
        self.method_record = self.unlisted if self.unlisted and is_unlisted else method_named(self.method)
        self.method = self.method_record.name
        check_choice(self.solver, SOLVERS, "solver")
        check_count(self.seed, "The seed", 0)
        check_number(self.lam, "Lambda", 1e-9, 1e9)
        self.solver = self.method_record.solver(self.solver)
        if self.linear:
            self.measurements = self.measurements.changed(linear=True)
        if not self.measurements.heard.any():
            self.measurements = _in_known_dimension(
                self.measurements, applied(self.known, self.measurements).known
            )
        measurements = self.measurements
        if self.event_height is not None:
            check_number(
                self.event_height, "The height of the events in metres", -MAX_ROOM_SIDE, MAX_ROOM_SIDE
            )
            if measurements.dim == 3:
                raise InputError(
                    "The events' height is only for 2D. These DoAs have elevations, so leave the height out."
                )
        self.survey = applied(self.known, measurements)
        usable = (
            measurements
            if self.method_record.searches
            else measurements.changed(linear=False)
            if measurements.linear.any()
            else measurements
        )
        self.inputs = _without_own_sounds(
            Inputs(usable, self.survey.known, self.shared_clocks, self.level, self.event_height)
        )
        if not measurements.heard.any():
            self._check_without_doas()
            return

        self.support = find_support(self.inputs.measurements.heard, measurements.dim)
        """The part that the DoAs alone can place. `solved`, `solved_inputs` and `directions` cover that part."""
        self.solved_inputs = restricted(self.inputs, self.support)
        self.solved = self.solved_inputs.measurements
        self.directions = Directions.of(self.method_record.cost or YARDSTICK, [self.solved], self.lam)
        if not self.support.determined:  # without a shape, there is nothing to scale or to place
            self.solved_inputs = Inputs(self.solved.changed(tdoa=None, ranges=None))

    def _check_without_doas(self) -> None:
        if not self.method_record.searches:
            raise InputError(
                f"The method {self.method} needs DoAs, and there are none. Use auto for TDoAs alone."
            )
        if not self.survey.known or (support := placeable(self.inputs)) is None:
            dim = self.measurements.dim
            raise InputError(
                f"There are no DoAs, and too little else to place anything. Add the positions of the microphones "
                f"(--known), of which at least {dim + 1} must hear each sound, or add a table of DoAs. "
                "If the microphones share a clock, say so (--shared-clocks)."
            )
        self.support, self.solved = support, support.restrict(self.measurements)

    def random_starts(self) -> RandomStarts:
        return RandomStarts(self.solved.doa.shape, self.seed)

    def start(self, init: Geometry | None) -> State:
        """The start for the solved nodes and events. It comes from `init`, and is random where that is None or NaN."""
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
        return _apart(State.of(self.support.select(init)).filled(start), self.solved.doa)

    def estimate(
        self, starts: int | None, init: Geometry | None, progress: Progress = no_progress
    ) -> Solution:
        if starts is not None:
            check_count(starts, "The number of starts", 1, MAX_STARTS)
        start = self.start(init)
        if self.method_record.searches:
            whole = State.of(self.support.expand(start.geometry()))
            return estimate_auto(AutoTask(self.inputs, self.lam, self.seed, starts, whole, progress))
        return self.descend(self._best_start(start, starts, progress) if starts and starts > 1 else start)

    def _best_start(self, first: State, count: int, progress: Progress) -> State:
        supply = self.random_starts()

        def draw(part: range) -> State:
            batch = supply.draw(len(part))
            if 0 in part:
                batch.put([0], first)
            return batch

        chunks = self.method_record.run_chunks(self.directions, draw, count, self.solver, progress)
        winners = ((ends.costs.min(), starts.take([ends.costs.argmin()])) for starts, ends in chunks)
        return min(winners, key=lambda winner: winner[0])[1]

    def descend(self, start: State) -> Solution:
        """Run the method once from `start`, and record its iterates. Then align the result with the known values."""
        recorder = Recorder(self.lam)
        run = self.method_record.run(self.directions, start, self.solver, recorder)
        shape = replace(self.plain_fit(run.batch.geometry()), stop=run.stops[0])
        return self.laid(Solution.of(shape, self.solved_inputs, self.support, recorder.steps))

    def laid(self, shape: Solution) -> Solution:
        """A DoA-only solution, scaled and moved into the frame of the answer. Its shape does not change."""
        scale = best_scale(shape.fit.geometry, shape.inputs)
        usable = scale if scale and scale.usable else None
        best, *others = laid_on_known(shape, usable.scale if usable else None)
        best = replace(best, fit=best.fit.started(in_place=True), scale_fit=scale)
        if usable and not best.metric:
            best = replace(best, scale_error=usable.error)
        if best.upside_down:
            best = replace(best, twins=(*best.twins, *(one.fit.state for one in others if one.mirror_image)))
        return best.presented()

    def plain_fit(self, geometry: Geometry) -> Fit:
        """A `Fit` of this geometry as it is, with no outliers and with the noise that its residuals give."""
        state, heard = State.of(geometry), self.solved.heard
        squares = self.directions.pair_weights * self.directions.chords(state) ** 2
        spare = redundancy(heard, geometry.dim)
        sigma = max(float(np.sqrt(squares.sum() / max(spare, 1))), LEAST_NOISE)
        bearings = Bearings.along(self.directions.doa[:, 0].mT, self.directions.pair_weights[:, 0], sigma)
        noise = replace(
            bearings.noise, spares=heard * max(spare, 0) / heard.sum(), scatter=self.solved.scatter
        )
        return Fit((replace(bearings, noise=noise.pooled()),), state)
