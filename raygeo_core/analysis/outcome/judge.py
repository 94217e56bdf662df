"""`judge`, which tells how one run ended, and the `Outcome` that it returns."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from raygeo_core.analysis.outcome import rules
from raygeo_core.analysis.outcome.culprits import Culprits, Pair, singular_points, worst_node
from raygeo_core.analysis.outcome.mechanism import Mechanism, classify, fits_exactly, stopped_at
from raygeo_core.analysis.outcome.names import CLAUSES, ENDINGS, GRADES, RIGHT, TRAPS, Verdict, Wording
from raygeo_core.analysis.outcome.stated_error import stated_error
from raygeo_core.analysis.outcome.valley import Endings, Valley, vouched_for
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.calibration.request import Request
from raygeo_core.errors import InputError, listed
from raygeo_core.geometry.accuracy import Accuracy, check_same_scene, evaluate, rms
from raygeo_core.geometry.alignment import placed, spread
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.regions import deviations
from raygeo_core.search.transposed import TRANSPOSED, fits_transposed
from raygeo_core.solver.runs import Runs, Stop
from raygeo_core.solver.state import State
from raygeo_core.units import length_text

_FAULTS = {
    "folded-directions": "Folded directions",
    "unreliable-node": "Unreliable node",
    "mirrored-node": "Reversed node",
    "known-inconsistent": "Contradiction",
    "systematic-error": "Systematic error",
    "tdoa-inconsistent": "TDoAs in doubt",
}
"""The codes of the findings that name a fault in the measurements.
Each has the headline to show if that finding is raised for a run that is otherwise right.
"""


@dataclass(frozen=True, eq=False)
class Outcome(Verdict):
    """How a run ended. `tone` is "good", "doubtful" or "bad", and `sentence` says it in words."""

    right: bool | None
    """Whether the run found the minimum that belongs to the truth, however noisy. It is None without a truth."""
    mechanism: Mechanism
    """What stopped the run."""
    ending: str
    """The run's category in charts, as a key of `ENDINGS`. With no truth, "right" means that no better end is known."""
    nodes: tuple[int, ...] = ()
    """The nodes to blame, by index."""
    events: tuple[int, ...] = ()
    """The events to blame, by index."""
    pairs: tuple[Pair, ...] = field(default=(), repr=False)
    """The indices (node, event) for each event that sits on a node."""
    accuracy: Accuracy | None = field(default=None, repr=False)
    """The errors, and the alignment after which they were measured.
    It is None without a truth, and if a point ran away.
    """

    @property
    def trapped(self) -> bool:
        """Whether the run failed by its own fault, and not because of its measurements."""
        return self.ending in TRAPS


class _OwnRun(Protocol):
    """What judging needs of a `Run`, which holds the iterates of another program."""

    @property
    def truth(self) -> Geometry | None: ...

    def calibration(self) -> Calibration: ...


def _request(result: Calibration) -> Request | None:
    """The result's request, with the DoAs as they were fitted.

    It is None if the DoAs alone fix no layout, or a node is a line array.
    """
    request, measured = result._examination.request, result.measurements
    if not measured.heard.any() or not request.support.determined or request.inputs.measurements.linear.any():
        return None
    if np.array_equal(result.doa[measured.heard], measured.doa[measured.heard]):
        return request
    return replace(request, measurements=measured.changed(doa=result.doa))


def end_of(result: Calibration, request: Request) -> Runs:
    """Where a run stopped, for the solved nodes and events.

    The layout is not rescaled, since the cost can depend on the size.
    """
    geometry = vouched_for(result._solution) if result.method_record.searches else result.trace[-1].geometry
    return stopped_at(State.of(request.support.select(geometry)), result.trace.reason)


@dataclass(frozen=True, eq=False)
class _Case:
    """One layout of a result that is to be judged: its estimate, or one of its alternatives."""

    result: Calibration
    request: Request | None
    geometry: Geometry
    end: Runs | None

    @property
    def searched(self) -> bool:
        """Whether the layout comes from a search over many starts, and is not the end of the run itself."""
        return self.result.method_record.searches or self.geometry is not self.result.geometry

    @property
    def codes(self) -> set[str]:
        return {finding.code for finding in self.result.findings if finding.warning}

    @property
    def mended(self) -> bool:
        """Whether `auto` corrected the DoAs, as for a clockwise node, or the measurements contradict a known value."""
        return self.request is not self.result._examination.request or "known-inconsistent" in self.codes

    def against(self, reference: Geometry, *, fitted: bool = False) -> Endings:
        assert self.request and self.end
        return Valley.of(self.request, reference, searched=self.searched, fitted=fitted).judge(self.end)

    def mechanism(self) -> Mechanism:
        method = self.result.method_record
        if self.request is None or self.end is None or self.searched:
            if "collapsed" in self.codes:
                return Mechanism.SHRUNK
            return Mechanism.MINIMUM if method.has_cost else Mechanism.STOPPED
        return classify(method.objective(self.request.directions), self.end, has_cost=method.has_cost)[0]

    def culprits(self, mechanism: Mechanism, reference: Geometry | None) -> Culprits:
        if mechanism == Mechanism.SHRUNK:
            return Culprits(CLAUSES["shrunk"])
        if mechanism.singular and self.request and self.end:
            return singular_points(self.request, self.end.batch, mechanism)
        names = self.result.measurements.node_names
        return worst_node(self.geometry, reference, names) if reference else Culprits()

    def fault(self) -> tuple[str, Culprits]:
        """The headline for the first warning that names a fault in the measurements, and a clause that refers to it.
        Both are empty if there is no such warning.
        """
        for finding in self.result.findings:
            if finding.warning and finding.code in _FAULTS:
                where = listed(self.result.measurements.node_names[node] for node in finding.nodes)
                return _FAULTS[finding.code], Culprits(
                    f"see the finding{f' on {where}' * bool(where)}", finding.nodes
                )
        return "", Culprits()


def _outcome(words: Wording, parts: list[Culprits], **fields: Any) -> Outcome:
    return Outcome(
        words.tone,
        words.headline,
        "; ".join(part.clause for part in parts if part.clause),
        nodes=tuple(dict.fromkeys(int(node) for part in parts for node in part.nodes)),
        events=tuple(dict.fromkeys(event for part in parts for event in part.events)),
        pairs=tuple(pair for part in parts for pair in part.pairs),
        **fields,
    )


def _without_truth(case: _Case) -> Outcome:
    """Judge a run that has no truth.

    If the robust search that checks the result found a better layout, that layout serves as the truth.
    """
    result, codes, mechanism = case.result, case.codes, case.mechanism()
    facts: dict[str, Any] = {"right": None, "mechanism": mechanism}
    if mechanism == Mechanism.SHRUNK:
        return _outcome(ENDINGS[mechanism], [case.culprits(mechanism, None)], ending=str(mechanism), **facts)
    miss = Culprits(f"the DoAs miss by about {np.degrees(result.noise):.1f}°")
    better = result._examination.check.robust
    if better and case.request and not case.searched and not result.trusted:
        reference = case.request.support.expand(better.geometry)
        ending = case.against(reference, fitted=True).names[0]
        if ending in TRAPS or (ending == "outliers" and codes & {"outliers", *_FAULTS}):
            pointer = [case.fault()[1]] * (ending == "outliers")
            parts = [*pointer, case.culprits(mechanism, reference), miss]
            return _outcome(ENDINGS[ending], parts, ending=ending, **facts)
    seen = case.culprits(mechanism, None)
    if "poor-fit" in codes:
        return _outcome(GRADES["poor-fit"], [seen, miss], ending=RIGHT, **facts)
    if "ambiguous" in codes:
        several = Culprits("the measurements do not tell which is the true one")
        return _outcome(ENDINGS["twin"], [seen, several], ending=RIGHT, **facts)
    grade = "calibrated" if result.trusted and not mechanism.singular else "unsure"
    return _outcome(GRADES[grade], [seen, Culprits(stated_error(result))], ending=RIGHT, **facts)


def _error(accuracy: Accuracy | None) -> Culprits:
    if accuracy is None:
        return Culprits()
    clause = CLAUSES["error"].format(error=length_text(accuracy.node_rmse))
    if np.isfinite(accuracy.rotation_rmse):
        clause += CLAUSES["headings"].format(degrees=f"{np.degrees(accuracy.rotation_rmse):.1f}")
    return Culprits(clause)


def _point_error(accuracy: Accuracy) -> float:
    return rms(np.concatenate([accuracy.node_errors, accuracy.event_errors]))


def _grade(
    case: _Case, truth: Geometry, accuracy: Accuracy, endings: Endings | None
) -> tuple[Wording, Culprits]:
    """The headline for a run whose ending is "right", and any clause to put before its error figure.

    The first three cases need only the truth, so the browser decides them too. The rest need the findings.
    """
    result, method, size = (
        case.result,
        case.result.method_record,
        (np.median(truth.distances()) if endings else spread(truth.points)),
    )
    outliers = endings is not None and bool(endings.valley.has_outliers[0])
    far = endings is not None and endings.far[0]
    close = _point_error(accuracy) <= rules.CLOSE * size and not far
    whole = placed(case.geometry.points).all() and (result.metric or result.measurements.tdoa is None)
    if endings and close and whole and not outliers and not case.mended:
        exact = fits_exactly(endings.valley.directions, endings.valley.references)[0]
        return GRADES["exact" if exact else "close"], Culprits()
    if outliers and not close and not method.robust and ("outliers" in case.codes or not method.own):
        return GRADES["pulled"], case.fault()[1]
    if far or accuracy.node_rmse > rules.MOVED * size:
        return GRADES["far"], worst_node(case.geometry, truth, result.measurements.node_names)

    headline, pointer = case.fault()
    if headline:
        return Wording(headline, "doubtful"), pointer
    if not result.trusted:
        return GRADES["doubts"], Culprits()
    stated = rms(deviations(result.node_covariances))
    if result.metric and not close and accuracy.node_rmse > rules.BELIEVABLE * stated:
        return GRADES["doubts"], Culprits("the error is larger than the result states")
    return GRADES["close"], Culprits()


def _with_truth(case: _Case, truth: Geometry) -> Outcome:
    names = case.result.measurements.node_names
    if case.request and np.isfinite(truth.points).all() and np.isfinite(truth.rotations).all():
        endings = case.against(truth)
        ending, mechanism = endings.names[0], endings.mechanisms[0]
    else:  # no descent can start from a partly unknown truth, so the nodes' poses decide
        blind = _without_truth(case)
        endings, ending, mechanism = None, blind.ending, blind.mechanism
        if mechanism != Mechanism.SHRUNK and not worst_node(case.geometry, truth, names).nodes:
            ending = RIGHT
        elif ending == RIGHT:
            ending = "twin" if "ambiguous" in case.codes else "stopped"

    # A point that ran away drags the alignment with it, so that any error after the alignment would be meaningless.
    measurable = mechanism != Mechanism.RUNAWAY
    accuracy = evaluate(case.geometry, truth, rigid=case.result.metric) if measurable else None
    facts: dict[str, Any] = {
        "right": ending == RIGHT,
        "mechanism": mechanism,
        "ending": ending,
        "accuracy": accuracy,
    }
    error = Culprits() if mechanism == Mechanism.SHRUNK else _error(accuracy)
    if ending != RIGHT:
        pointer = [case.fault()[1]] * (ending == "outliers" or case.searched)
        return _outcome(ENDINGS[ending], [*pointer, case.culprits(mechanism, truth), error], **facts)
    if accuracy is None or mechanism.singular:
        return _outcome(GRADES["doubts"], [case.culprits(mechanism, truth), error], **facts)
    words, lead = _grade(case, truth, accuracy, endings)
    if words == GRADES["exact"] and _point_error(accuracy) < rules.EXACT_MISS * spread(truth.points):
        error = Culprits(CLAUSES["exact"])
    return _outcome(words, [lead, error], **facts)


def judge_layout(result: Calibration, truth: Geometry | None, layout: int = 0) -> Outcome:
    """The outcome of the estimate if `layout` is 0, and otherwise of the alternative with that number."""
    geometry = result.alternatives[layout - 1] if layout else result.geometry
    if not result.determined:
        shrunk = result.trace.reason == Stop.COLLAPSED
        return _outcome(
            ENDINGS["undetermined"],
            [Culprits(CLAUSES["undetermined"].format(dim=geometry.dim))],
            right=None if truth is None else False,
            mechanism=_Case(result, None, geometry, None).mechanism() if not shrunk else Mechanism.SHRUNK,
            ending="undetermined",
        )
    request, end = _request(result), None
    if request:
        end = stopped_at(State.of(request.support.select(geometry))) if layout else end_of(result, request)
        is_foreign = not result.method_record.has_cost and not layout
        if is_foreign and fits_transposed(request.solved, end.batch.geometry()):
            return _outcome(
                Wording("Rotations transposed", "bad"),
                [Culprits(f"the run {TRANSPOSED}")],
                right=None if truth is None else False,
                mechanism=Mechanism.STOPPED,
                ending=str(Mechanism.STOPPED),
            )
    case = _Case(result, request, geometry, end)
    return _without_truth(case) if truth is None else _with_truth(case, truth)


def ending_of(result: Calibration, truth: Geometry) -> tuple[str, Mechanism]:
    """The `ending` and the `mechanism` that `judge` would give, for a truth without NaN, but faster.
    It skips the headline and the sentence, whose findings take longer to compute than the run itself.
    """
    if result.determined and (request := _request(result)):
        end = end_of(result, request)
        if result.method_record.has_cost or not fits_transposed(request.solved, end.batch.geometry()):
            endings = _Case(result, request, result.geometry, end).against(truth)
            return endings.names[0], endings.mechanisms[0]
    outcome = judge_layout(result, truth)
    return outcome.ending, outcome.mechanism


def judge(run: Calibration | _OwnRun, truth: Geometry | None = None) -> Outcome:
    """How a run ended: whether it is right, what stopped it, and which points are to blame.

    `run` is a `Calibration`, or a `Run`, which may bring its own truth. Unlike `evaluate().success`, this tells a
    trapped run from one that is merely noisy.

    >>> from raygeo_core import calibrate, evaluate, random_geometry, simulate
    >>> truth = random_geometry(nodes=5, events=10)
    >>> result = calibrate(simulate(truth, doa_noise=0.05), "ray", init=truth)
    >>> judge(result, truth).right, evaluate(result.geometry, truth).success
    (True, False)
    """
    if not isinstance(run, Calibration):
        if not hasattr(run, "calibration"):
            raise InputError(
                f"judge takes a Calibration or a Run, not {type(run).__name__}. For a single layout, give "
                "Run(measurements, [geometry])."
            )
        truth = run.truth if truth is None else truth
        run = run.calibration()
    if truth is not None:
        if not isinstance(truth, Geometry):
            raise InputError(f"The truth must be a Geometry, not {type(truth).__name__}.")
        check_same_scene(run.geometry, truth)
    return judge_layout(run, truth)
