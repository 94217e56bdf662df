"""A user's function as a stage: it is handed measurements and a start, and all that it gives back is checked."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import nearest_rotation
from raygeo_core.limits import MAX_ITERATES
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.search.stages import YARDSTICK, Stage
from raygeo_core.search.trace import Recorder, SolverStep
from raygeo_core.solver.runs import COLLAPSE, Runs, Stop
from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions
from raygeo_core.user_code import UserCode

Iterates = Iterator[tuple[Geometry, float]]
"""Pairs of an iterate and the cost that the user's code reports for it. The cost is NaN if none is reported."""

_WANTED = "Return or yield rg.Geometry(nodes, rotations, events), or yield (geometry, cost)."


def _same(first: State, second: State) -> bool:
    return all(np.array_equal(one, other) for one, other in zip(first[:3], second[:3], strict=True))


def _with_costs(steps: list[SolverStep], objective: Directions) -> list[SolverStep]:
    """Fill in the costs that a method did not report, from the neighbouring steps.

    If it reported none, `objective` gives them.
    """
    costs = np.array([step.cost for step in steps])
    if len(reported := np.flatnonzero(~np.isnan(costs))):
        costs = np.interp(np.arange(len(costs)), reported, costs[reported])
    else:
        costs = np.concatenate([objective.costs(step.batch) for step in steps])
    return [step._replace(cost=float(cost)) for step, cost in zip(steps, costs, strict=True)]


class ForeignStage(Stage):
    """A stage whose iterates come from code other than RayGeo's. It has no cost that could be tested for a minimum."""

    @property
    def cost(self) -> None:
        return None

    @abstractmethod
    def iterates(self, measurements: Measurements, start: Geometry) -> Iterates:
        """At least one iterate. The first may be the start itself."""

    def run(self, directions: Directions, start: State, solver: str, recorder: Recorder | None) -> Runs:
        objective = self.objective(directions)
        members = ([member] for member in range(start.size))
        return Runs.join(self._run_one(objective.take(one), start.take(one), recorder) for one in members)

    def _run_one(self, objective: Directions, start: State, recorder: Recorder | None) -> Runs:
        first_step = len(recorder.steps) if recorder else 0
        observe = recorder.observer(YARDSTICK, self.name, rejects=False) if recorder else None
        shown, first, last = 0, None, start
        for geometry, cost in self.iterates(objective.sources[0], start.geometry()):
            last = State(geometry.nodes[None], geometry.rotations[None], geometry.events[None])
            frames = [(last, cost)]
            if first is None:
                first = last
                if not _same(first, start):  # a replay must begin at the start
                    frames.insert(0, (start, math.nan))
            shown += len(frames)
            if observe:
                for state, value in frames:
                    observe(np.zeros(1, int), state, np.array([value]), None)
        if recorder:
            recorder.steps[first_step:] = _with_costs(recorder.steps[first_step:], objective)

        # Make the final rotations exactly orthonormal. Code in single precision leaves them slightly off, and a later
        # stage would keep that error.
        end = State(last.nodes.copy(), nearest_rotation(last.rotations), last.events.copy())
        # A closed-form method chooses its own size, so a collapse is measured
        # against its first iterate and not against the start.
        collapsed = end.spreads()[0] <= COLLAPSE * (first or start).spreads()[0]
        stop = Stop.COLLAPSED if collapsed else Stop.STOPPED
        return Runs(end, objective.costs(end), np.array([shown - 1]), np.array([stop], dtype=object))


def _is_pair(item: object) -> bool:
    """Whether an item is a geometry with its cost, and not two geometries."""
    return (
        isinstance(item, tuple | list)
        and len(item) == 2
        and isinstance(item[0], Geometry)
        and not isinstance(item[1], Geometry | tuple | list)
    )


def _kind(item: object) -> str:
    if item is None:
        return "nothing"
    if isinstance(item, tuple | list):
        return f"a {type(item).__name__} of {len(item)}"
    return f"an array of shape {item.shape}" if isinstance(item, np.ndarray) else f"a {type(item).__name__}"


@dataclass(frozen=True, eq=False)
class OwnStage(ForeignStage):
    """A stage that runs the function which was given to `register_method`."""

    given_name: str
    code: UserCode

    @property
    def name(self) -> str:
        return self.given_name

    def iterates(self, measurements: Measurements, start: Geometry) -> Iterates:
        count = 0
        for count, (item, line) in enumerate(self._items(measurements, start), 1):
            if count > MAX_ITERATES:
                raise self.code.refusal(
                    f"was still running after {MAX_ITERATES:,} iterates, which is the limit. "
                    "Make its loop end, or yield only every tenth iterate.",
                    line,
                )
            yield self._checked(item, start, count, line)
        if not count:
            raise self.code.refusal(f"gave no iterate. {_WANTED}")

    def _items(self, measurements: Measurements, start: Geometry) -> Iterator[tuple[object, int | None]]:
        """Whatever the function returns or yields, each with the line of its `yield`."""
        try:
            with np.errstate(all="ignore"):
                given = self.code.function(measurements, start)
            if not isinstance(given, Iterable) or isinstance(given, np.ndarray | str) or _is_pair(given):
                given = [given]
            items = iter(given)
            while True:
                try:
                    with np.errstate(all="ignore"):
                        item = next(items)
                except StopIteration as end:
                    if end.value is not None:  # a generator may return its last iterate
                        yield end.value, None
                    return
                frame = getattr(items, "gi_frame", None)
                yield item, frame.f_lineno if frame else None
        except (Exception, SystemExit) as error:
            raise self.code.raised(error) from error

    def _checked(self, item: Any, start: Geometry, number: int, line: int | None) -> tuple[Geometry, float]:
        geometry, cost = item if _is_pair(item) else (item, None)
        if not isinstance(geometry, Geometry):
            raise self.code.refusal(f"gave {_kind(item)}. {_WANTED}", line)
        for part in ("nodes", "rotations", "events"):
            values, shape = getattr(geometry, part), getattr(start, part).shape
            if values.shape != shape:
                raise self.code.refusal(
                    f"gave {part} of shape {values.shape} in iterate {number}, where the start has {shape}. "
                    "Keep every node and event.",
                    line,
                )
            if not np.isfinite(values).all():
                raise self.code.refusal(
                    f"gave NaN in the {part} of iterate {number}. Give finite numbers.", line
                )
        if cost is None:
            return geometry, math.nan
        try:
            value = float(cost.item() if hasattr(cost, "item") else cost)
        except (TypeError, ValueError, RuntimeError):
            raise self.code.refusal(
                f"gave {_kind(cost)} as the cost of iterate {number}. Give one number.", line
            ) from None
        if not math.isfinite(value):
            raise self.code.refusal(
                f"gave the cost {value} in iterate {number}. Give a finite number. A DoA that is missing is NaN, "
                "so sum over measurements.heard.",
                line,
            )
        return geometry, value
