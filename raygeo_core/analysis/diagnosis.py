"""A run's diagnosis: how deep the local minimum is in which it ended, and which method escapes from there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from raygeo_core.analysis.minima.census import Census, one_descent
from raygeo_core.analysis.minima.find import Minimum
from raygeo_core.analysis.outcome.judge import Outcome, end_of, judge
from raygeo_core.analysis.outcome.mechanism import Mechanism
from raygeo_core.analysis.outcome.names import RIGHT, cost_text
from raygeo_core.analysis.outcome.rules import SAME_END, STALL_ITERATIONS
from raygeo_core.calibration.calibrate import Calibration, calibrate
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.geometry.alignment import spread
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.search.methods import AUTO
from raygeo_core.search.shape_distance import difference
from raygeo_core.solver import lm
from raygeo_core.solver.runs import Stop
from raygeo_core.types import Progress, no_progress

_OF_THE_RUN = ("poor-fit", "event-on-node", "not-converged", "collapsed")
"""The codes of the findings that tell how a run ended, and not what is wrong with the measurements."""
_SHAPELESS = 1e-6
"""A user's method may shrink a scene without limit.
Below this share of its starting size, rounding spoils the scene's shape.
"""


def _end(census: Census, result: Calibration, outcome: Outcome, start: Geometry) -> Minimum:
    """The minimum in which the run stopped. Its layout is not rescaled, since the cost can depend on the size."""
    request, directions = census.request, census.valley.directions
    # `auto`'s answer also fits other data than DoAs, so descend from it to the nearest minimum of the DoA cost.
    if result.method_record.searches:
        return census.end_of(lm.solve(directions, request.start(result.geometry)), start)
    run = end_of(result, request)
    # The result was mirrored to match a survey. Mirror it back, since the census uses the DoAs as measured.
    if result._solution.mirror_image:
        run = run._replace(batch=run.batch.mirrored())
    # A solver other than `lm` may stop short of the minimum, so the descent is finished here.
    if outcome.mechanism == Mechanism.MINIMUM and result.solver != "lm":
        run = lm.solve(directions, run.batch, iterations=STALL_ITERATIONS)
    return census.end_of(run, start)


def first_doubt(findings: Sequence[Finding]) -> str:
    """The first sentence of the warning that says most about the measurements.

    Mere symptoms, such as a poor fit, come last.
    """
    warnings = sorted((one for one in findings if one.warning), key=lambda one: one.code in _OF_THE_RUN)
    return warnings[0].message.split(". ")[0].rstrip(".") + "." if warnings else ""


class Rescue(NamedTuple):
    """A run that continues from another run's end. `solved` says whether it reached the reference layout."""

    result: Calibration
    solved: bool


@dataclass(frozen=True, eq=False)
class Diagnosis:
    census: Census
    result: Calibration
    declared: Mapping[str, Any]
    """What the estimator was told besides the measurements, as keywords of `calibrate`."""
    end: Minimum
    outcome: Outcome

    @classmethod
    def of(
        cls,
        census: Census,
        solver: str = "lm",
        seed: int = 0,
        init: Geometry | None = None,
        declared: Mapping[str, Any] | None = None,
        progress: Progress = no_progress,
        *,
        once: bool = False,
    ) -> "Diagnosis":
        """Diagnose the run that `calibrate` makes.

        With `once`, `auto` makes a single descent from its start, as in the census.
        """
        request, declared = replace(census.request, seed=seed), declared or {}
        start, method = request.start(init), request.method_record
        if once and method.searches:
            result = one_descent(request, start)
        else:
            measurements, lam = request.measurements, request.lam
            result = calibrate(
                measurements, method.name, solver, None, init, seed, lam=lam, progress=progress, **declared
            )
        return cls.of_result(census, result, request.support.expand(start.geometry()), declared)

    @classmethod
    def of_result(
        cls, census: Census, result: Calibration, start: Geometry, declared: Mapping[str, Any] | None = None
    ) -> "Diagnosis":
        """Diagnose a run that has already been made on the measurements of the census."""
        outcome = judge(result, census.truth)
        return cls(census, result, declared or {}, _end(census, result, outcome, start), outcome)

    @property
    def restart(self) -> Geometry:
        """The layout from which another method continues.

        It is the run's end, unless rounding has destroyed that end's shape.
        """
        if self.result.method_record.has_cost or self.outcome.mechanism != Mechanism.SHRUNK:
            return self.end.geometry
        layouts = [step.geometry for step in self.result.trace]
        least = _SHAPELESS * max(spread(one.points) for one in layouts)
        return next(one for one in reversed(layouts) if spread(one.points) >= least)

    @property
    def misled(self) -> bool:
        """Whether the measurements are at fault, so that no other start would serve this method better."""
        endings = {self.outcome.ending, self.census.bottom_ending}
        return self.outcome.ending != RIGHT and bool(endings & {"outliers", "noise"})

    @property
    def has_pass(self) -> bool:
        """Whether to look for a pass: a path from this run's smooth minimum or saddle to the correct minimum."""
        goal, select = self.census.goal, self.census.request.support.select
        return (
            self.outcome.ending != RIGHT
            and not self.misled
            and self.result.method_record.has_cost
            and self.end.mechanism in (Mechanism.MINIMUM, Mechanism.SADDLE)
            and not goal.mechanism.singular
            and difference(select(self.end.geometry), select(goal.geometry)) > SAME_END
        )

    def depth_without_pass(self) -> str:
        """A sentence or two for the user on how deep the run's trap is, for when `has_pass` is false."""
        if self.misled:
            doubt = f" {first_doubt(self.result.findings)}" * (self.outcome.ending != "noise")
            return f"Another start would not help, because the measurements are at fault.{doubt}".strip()
        here, there, mechanism = (
            cost_text(self.end.cost),
            cost_text(self.census.goal.cost),
            self.outcome.mechanism,
        )
        costs = f"The cost is {here} here, and {there} at the right minimum."
        if mechanism == Mechanism.SHRUNK and self.result.trace.reason == Stop.COLLAPSED:
            return "This trap has no bottom, because the cost falls to zero with the size of the scene."
        if mechanism == Mechanism.EVENT_ON_NODE:
            return f"{costs} A pit at a node has a wall in place of a pass."
        if mechanism == Mechanism.RUNAWAY:
            return f"{costs} A runaway has no bottom to climb out of."
        if mechanism == Mechanism.UNFINISHED:
            return f"{costs} The run has not reached a bottom yet."
        return (
            f"This cost has no smooth minimum close to {self.census.reference_name}, so no pass leads there."
        )

    def continued(self, method: str, progress: Progress = no_progress) -> Rescue:
        request = self.census.request
        result = calibrate(
            request.measurements,
            method,
            init=self.restart,
            lam=request.lam,
            progress=progress,
            **self.declared,
        )
        return Rescue(result, bool(judge(result, self.census.reference).right))

    def rescue(self, progress: Progress = no_progress) -> Rescue:
        """Try methods from this run's end, the simplest first, and return the first run that reaches the reference.
        If none does, return `auto`'s attempt.
        """
        own = self.result.method
        methods = [
            *[own] * (self.outcome.mechanism == Mechanism.UNFINISHED),
            *["ray"] * (own != "ray"),
            "reseat",
            AUTO,
        ]
        for method in [AUTO] if self.misled else dict.fromkeys(methods):
            if (rescue := self.continued(method, progress)).solved:
                break
        return rescue

    def advice(self, rescue: Rescue) -> str:
        """Advice for the user on how to escape the run's trap, for when `has_pass` is false."""
        method, goal = rescue.result.method, self.census.reference_name
        if not rescue.solved and self.misled:
            return f"Not even auto reaches {goal}. Mend the measurements, or add nodes or events."
        if not rescue.solved:
            return f"No method reaches {goal} from here. Add nodes or events, or measure the DoAs better."
        if rescue.result.method_record.searches:
            return f"Use {method}, which tries many starts and sets outliers aside. It reaches {goal}."
        if method == "reseat":
            return f"Continue with reseat, which picks up a misplaced node and puts it down anew. It reaches {goal}."
        if method == self.result.method:
            return f"Let {method} run on. From here it reaches {goal}."
        reasons = {
            "event-on-node": ", which has no pit at a node",
            "shrunk": ", whose bound λ keeps the scene open",
            "runaway": ", which pulls harder the farther a point strays",
        }
        return f"Continue with ray{reasons.get(self.outcome.ending, '')}. From here it reaches {goal}."
