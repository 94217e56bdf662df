"""Several estimators run on one set of measurements, and how each fared."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from raygeo_core.analysis.success import Judge, find_disagreement, success_counts
from raygeo_core.analysis.verdict import Verdict, judge
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.measurement.known import Known
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.scenes.scene import MAX_SEED, Estimating
from raygeo_core.search.methods import AUTO
from raygeo_core.solver.state import State
from raygeo_core.types import Array, Progress


@dataclass(frozen=True, eq=False)
class Entry:
    label: str
    result: Calibration
    seconds: float
    success: bool
    verdict: Verdict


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
        """`pairs` are methods with their solvers. Without a truth, `auto`'s answer is the reference.

        `declared` is what every estimator is told besides the measurements, as `Scene.declared` gives it.
        """
        told = {"shared_clocks": settings.shared_clocks, **(declared or {})}
        told["known"] = told.get("known") or Known()

        def request(method: str, solver: str) -> Request:
            return Request(measurements, method, solver, settings.seed, settings.lam, **told)

        self.truth, self._seed, self._requests = truth, settings.seed, [request(*pair) for pair in pairs]
        self.reference, self.metric = truth, True
        if self.reference is None:
            best = Calibration(
                request(AUTO, "lm"), request(AUTO, "lm").estimate(None, None, lambda _: progress(0))
            )
            self.reference, self.metric = best.geometry, best.metric
        self._judge = Judge(self._requests[0], self.reference)
        self.entries: list[Entry] = []
        for one in self._requests:
            share = len(self.entries) / len(pairs)
            progress(share)
            begun = time.thread_time()
            estimate = one.estimate(None, start, lambda _, share=share: progress(share))  # type: ignore[misc]
            seconds, result = time.thread_time() - begun, Calibration(one, estimate)
            success = bool(self._judge.found(State.of(one.support.select(estimate.geometry)))[0])
            self.entries.append(
                Entry(f"{one.method} · {one.solver}", result, seconds, success, judge(result, truth))
            )

    @property
    def criterion(self) -> str:
        reference = "the truth" if self.truth else "auto's answer, as there is no truth"
        if self._judge.exact:
            return f"Success is the paper's Eq. 17: ε ≤ 0.01 for rotations, nodes and events, against {reference}."
        return (
            "With noise the paper's ε ≤ 0.01 is out of reach, so success means that every placed node ends within "
            f"about 15° and a quarter of the nodes' spread of {reference}, or of the best fit next to it."
        )

    def findings(self) -> list[tuple[str, list[Finding]]]:
        """Those that all share, then each one's own under its label."""
        lists = [entry.result.findings for entry in self.entries]
        common = [finding for finding in lists[0] if all(finding in other for other in lists)]
        own = [
            (f"{entry.label} · ", [one for one in entry.result.findings if one.warning and one not in common])
            for entry in self.entries
        ]
        return [("", common), *own]

    def successes(self, count: int, progress: Progress) -> Array:
        return success_counts(self._requests, self._judge, range(count), progress)

    def disagreement(self, count: int, progress: Progress) -> int | None:
        first = self._seed + 1 if self._seed + count <= MAX_SEED else 0
        return find_disagreement(self._requests, self._judge, range(first, first + count), progress)
