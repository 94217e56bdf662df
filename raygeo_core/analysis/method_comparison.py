"""Several estimators run on one set of measurements, and how each fared."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from raygeo_core.analysis.minima.census import seeded_starts
from raygeo_core.analysis.outcome.judge import Outcome, judge
from raygeo_core.analysis.outcome.mechanism import stopped_at
from raygeo_core.analysis.outcome.names import RIGHT
from raygeo_core.analysis.outcome.valley import Valley, vouched_for
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.measurement.known import Known
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.scenes.scene import MAX_SEED, Estimating
from raygeo_core.search.methods import AUTO
from raygeo_core.search.stages import SOLVER_NAMES
from raygeo_core.solver.state import State
from raygeo_core.types import Progress

_IN_THE_VERDICT = ("collapsed", "poor-fit", "not-converged", "event-on-node")
"""The codes of the findings that say no more than a run's verdict does."""


@dataclass(frozen=True, eq=False)
class Entry:
    """One estimator's run."""

    label: str
    result: Calibration
    seconds: float
    outcome: Outcome

    @property
    def success(self) -> bool:
        return self.outcome.ending == RIGHT


def _endings(request: Request, valley: Valley, seeds: range) -> list[str]:
    """How one estimator ends from the random start of each seed."""
    if not request.support.determined:
        return ["undetermined"] * len(seeds)
    if valley.searched:
        answers = (vouched_for(replace(request, seed=seed).estimate(None, None)) for seed in seeds)
        return valley.judge(stopped_at(State.of(*map(request.support.select, answers)))).names
    starts = seeded_starts(request, seeds)
    return valley.judge(request.method_record.run(request.directions, starts, request.solver)).names


class MethodComparison:
    def __init__(
        self,
        measurements: Measurements,
        truth: Geometry | None,
        pairs: Sequence[tuple[str, str]],
        settings: Estimating,
        start: Geometry | None,
        progress: Progress,
        declared: Mapping[str, Any] | None = None,
    ) -> None:
        """Run each estimator. Each of `pairs` is the name of a method and the name of its solver.
        Without a truth, `auto`'s answer is the reference.

        `declared` is what every estimator is told besides the measurements, as `Scene.declared` gives it.
        """
        told = {"shared_clocks": settings.shared_clocks, **(declared or {})}
        told["known"] = told.get("known") or Known()

        def request(method: str, solver: str) -> Request:
            return Request(measurements, method, solver, settings.seed, settings.lam, **told)

        self.truth, self._seed, self._requests = truth, settings.seed, [request(*pair) for pair in pairs]
        if truth is not None:
            self.reference, self.metric = truth, True
        else:
            best = Calibration(
                request(AUTO, "lm"), request(AUTO, "lm").estimate(None, None, lambda _: progress(0))
            )
            self.reference, self.metric = best.geometry, best.metric
        self.entries: list[Entry] = []
        mixed = len({one.solver for one in self._requests if one.method_record.takes_solver}) > 1
        for one in self._requests:
            share, method = len(self.entries) / len(pairs), one.method_record
            progress(share)
            begun = time.thread_time()
            estimate = one.estimate(None, start, lambda _, share=share: progress(share))  # type: ignore[misc]
            seconds, result = time.thread_time() - begun, Calibration(one, estimate)
            solver = f", {SOLVER_NAMES[one.solver]}" if mixed and method.takes_solver else ""
            self.entries.append(Entry(method.title + solver, result, seconds, judge(result, truth)))

    @property
    def criterion(self) -> str:
        reference = "the truth" if self.truth else "auto's answer"
        stand_in = "" if self.truth else "There is no truth, so the starts are judged against auto's answer. "
        return (
            f"{stand_in}A run is right if it ends where a run from {reference} does, or nearby at a cost that is "
            "as low. Noise alone never makes a run wrong. A run that shrinks to a point is never right."
        )

    def findings(self) -> tuple[list[Finding], dict[str, list[Finding]]]:
        """The findings that all runs share, and the further warnings of each run whose verdict is not green.
        Findings that only repeat a verdict are left out.
        """
        lists = {
            entry.label: [
                one.advising(()) for one in entry.result.findings if one.code not in _IN_THE_VERDICT
            ]
            for entry in self.entries
        }
        first, *others = lists.values()
        common = [finding for finding in first if all(finding in other for other in others)]
        doubted = (entry.label for entry in self.entries if entry.outcome.tone != "good")
        own = {name: [one for one in lists[name] if one.warning and one not in common] for name in doubted}
        return common, {name: found for name, found in own.items() if found}

    def _rounds(self, seeds: range, progress: Progress) -> Iterator[tuple[range, list[list[str]]]]:
        """Run every estimator from the start of each seed, a few seeds at a time.
        Yields each range of seeds, with one list of endings for each estimator.
        """
        requests, reference = self._requests, self.reference
        valleys = [
            Valley.of(one, reference, searched=one.method_record.searches, fitted=self.truth is None)
            for one in requests
        ]
        slow = any(one.solver != "lm" or not one.method_record.takes_solver for one in requests)
        step = min(requests[0].directions.chunk, 5 if slow else 50)
        for first in range(0, len(seeds), step):
            part, endings = seeds[first : first + step], []
            for request, valley in zip(requests, valleys, strict=True):
                progress(first / len(seeds))
                endings.append(_endings(request, valley, part))
            yield part, endings

    def many_starts(self, count: int, progress: Progress) -> list[Counter[str]]:
        """For each estimator, how many of the starts have each ending."""
        tallies = [Counter[str]() for _ in self._requests]
        for _, endings in self._rounds(range(count), progress):
            for tally, names in zip(tallies, endings, strict=True):
                tally.update(names)
        return tallies

    def disagreement(self, count: int, progress: Progress) -> int | None:
        """The first of the next `count` seeds whose start some estimators solve and others do not, or None."""
        first = self._seed + 1 if self._seed + count <= MAX_SEED else 0
        for part, endings in self._rounds(range(first, first + count), progress):
            right = np.array(endings) == RIGHT
            if (split := right.any(axis=0) & ~right.all(axis=0)).any():
                return part[int(np.argmax(split))]
        return None
