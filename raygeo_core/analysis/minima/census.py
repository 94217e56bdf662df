"""A census of one problem: run a method from many random starts, and count the minima and endings that result."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from raygeo_core.analysis.minima.find import Ends, Minimum, final_surface, search
from raygeo_core.analysis.minima.passes import Pass, find_pass
from raygeo_core.analysis.outcome.names import RIGHT
from raygeo_core.analysis.outcome.rules import SAME_END
from raygeo_core.analysis.outcome.valley import Endings, Valley, errors_at_best_scale
from raygeo_core.calibration.calibrate import Calibration, calibrate
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.alignment import Similarity, fit_majority, spread
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.search.shape_distance import signatures
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.runs import Runs
from raygeo_core.solver.state import State
from raygeo_core.types import Array, Mask, Progress, no_progress


def seeded_starts(request: Request, seeds: range) -> State:
    """The random starts that `calibrate` would use for these seeds, so that a seed means one start on every page."""
    return State.join(RandomStarts(request.solved.doa.shape, seed).draw(1) for seed in seeds)


def one_descent(request: Request, start: State) -> Calibration:
    """One run as a census makes it. For `auto` that is a single robust descent, and not its whole search."""
    request = replace(request, unlisted=replace(request.method_record, searches=False))
    return Calibration(request, request.descend(start))


def _judged(
    request: Request, valley: Valley, draw: Callable[[range], State], starts: int, progress: Progress
) -> tuple[Ends, Endings]:
    found = search(request, draw, starts, progress, lambda ends: valley.judge(ends).right)
    return found, valley.judge(found.ends)


class Flow(NamedTuple):
    """How the endings change when the same starts are run with a second method."""

    method: str
    counts: Counter[tuple[str, str]]
    """The number of starts for each pair (ending under the first method, ending under the second)."""
    rescued: int
    """How many of the first method's failed runs the second method solves when it continues from their ends."""


class Census:
    """The ends of many random starts, judged against the truth or else against `auto`'s answer.

    Start k has the seed k.
    """

    def __init__(
        self, request: Request, truth: Geometry | None, starts: int, progress: Progress = no_progress
    ) -> None:
        self.request, self.truth, self.starts = request, truth, starts
        self.reference = (
            truth or calibrate(request.measurements, lam=request.lam, progress=lambda _: progress(0)).geometry
        )
        self.valley = Valley.of(request, self.reference, fitted=self.truth is None)
        found, judged = _judged(request, self.valley, self._draw, starts, progress)
        self.minima, self.labels, self.costs = (
            found.minima(request, judged.mechanisms),
            found.labels,
            found.costs,
        )
        self.endings = judged.names
        """For each distinct end, a key of `ENDINGS`."""
        self.errors = self.errors_of(*(one.geometry for one in self.minima))

    def _draw(self, seeds: range) -> State:
        return seeded_starts(self.request, seeds)

    def states(self, *geometries: Geometry) -> State:
        return State.of(*map(self.request.support.select, geometries))

    def end_of(self, run: Runs, start: Geometry) -> Minimum:
        """The `Minimum` at which one run ended. Its count is the number of the census's starts that end there."""
        geometry, cost = (
            self.request.support.expand(run.batch.geometry()),
            self.valley.directions.costs(run.batch),
        )
        mechanism, index = self.valley.judge(run).mechanisms[0], self.index_of(geometry)
        count = 0 if index is None else self.minima[index].count
        return Minimum(geometry, float(cost[0]), count, mechanism.kind, start, mechanism)

    @cached_property
    def goal(self) -> Minimum:
        """The correct minimum: the end of a descent from the reference layout."""
        return self.end_of(self.valley.bottoms, self.reference)

    @cached_property
    def bottom_ending(self) -> str:
        """How a run from the reference itself ends."""
        return self.valley.judge(self.valley.bottoms).names[0]

    def index_of(self, geometry: Geometry) -> int | None:
        """The index in `minima` of the minimum that matches this layout, or None if none does."""
        marks = signatures(self.states(geometry, *(one.geometry for one in self.minima)))
        gaps = np.abs(marks[1:] - marks[0]).max(axis=1)
        return int(gaps.argmin()) if gaps.min() <= SAME_END else None

    @property
    def reference_name(self) -> str:
        return "the truth" if self.truth else "the best layout known"

    @property
    def right(self) -> Mask:
        return np.array(self.endings) == RIGHT

    @property
    def counts(self) -> Array:
        return np.bincount(self.labels)

    def shares(self) -> dict[str, int]:
        """How many starts have each ending: the right ones first, and then the commonest."""
        counts = Counter(self.endings[label] for label in self.labels)
        return {RIGHT: counts.pop(RIGHT, 0), **dict(counts.most_common())}

    def seed_of(self, index: int) -> int:
        """The first seed whose start leads to `minima[index]`."""
        return int(np.argmax(self.labels == index))

    def typical_failure(self) -> int | None:
        """The index in `minima` of the commonest end with the commonest failed ending, or None if no start fails."""
        failures = list(self.shares())[1:]
        return int(np.argmax(self.counts * (np.array(self.endings) == failures[0]))) if failures else None

    def errors_of(self, *geometries: Geometry) -> Array:
        """(B,2): the RMS errors of the nodes and of their headings, at the best scale.

        Without a truth there are no metres, so the first is then a share of the reference's spread.
        """
        errors = errors_at_best_scale(self.states(*geometries), self.valley.references)
        return errors / [1 if self.truth else spread(self.reference.points), 1]

    def view(self, geometry: Geometry) -> Similarity:
        return fit_majority(geometry, self.reference)

    def way(self, start: Minimum, end: Minimum, progress: Progress = no_progress) -> Pass:
        """The lowest path found from one minimum to another.
        If the cost depends on the scene's size, both are scaled to the reference, so that barriers can be compared.
        """
        request = self.request
        ends: list[Minimum | Geometry] = [start, end]
        if request.directions.cost.can_collapse and not final_surface(request).sized:
            ends = [self.view(one.geometry).apply(one.geometry) for one in (start, end)]
        return find_pass(
            request.measurements, ends[0], ends[1], request.method, lam=request.lam, progress=progress
        )

    def flow(self, method: str, progress: Progress = no_progress) -> Flow:
        request = replace(self.request, method=method)
        valley = Valley.of(request, self.reference, fitted=self.truth is None)
        fresh, second = _judged(request, valley, self._draw, self.starts, lambda share: progress(share / 2))
        counts = Counter(
            (self.endings[a], second.names[b]) for a, b in zip(self.labels, fresh.labels, strict=True)
        )
        failed = [one for one, right in zip(self.minima, self.right, strict=True) if not right]
        if not failed:
            return Flow(method, counts, 0)
        stuck = self.states(*(one.geometry for one in failed))
        onward, third = _judged(
            request, valley, stuck.take, stuck.size, lambda share: progress((1 + share) / 2)
        )
        return Flow(method, counts, int(third.right[onward.labels] @ [one.count for one in failed]))
