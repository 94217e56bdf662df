"""The iterations at which a run went wrong, and the rays that end the run at their minimum length λ."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from raygeo_core.analysis.outcome.culprits import Pair, pairs_of
from raygeo_core.analysis.outcome.judge import Outcome
from raygeo_core.analysis.outcome.mechanism import Mechanism
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.geometry.alignment import spread
from raygeo_core.search.reseat import moves_in
from raygeo_core.search.symptoms import spans
from raygeo_core.solver.runs import Stop
from raygeo_core.solver.state import State
from raygeo_core.types import Mask

_HIT = 0.02
"""An event has hit a node once it stays within this share of the median node-to-event distance.
The two then look like one point.
"""
_OUTSIDE = 4.0
"""A point has left the scene once its distance from the others stays above this many median distances."""
_SHRUNK = 0.1
"""A scene is marked as shrinking once it stays below this share of its largest size."""
_STALLED = 0.01
"""A run has stalled once its cost is within this share of its last cost."""
_SAME_MOMENT = 0.25
"""A stall at iteration k is not marked if it is within this share of k iterations of another marked fault, or of the
iteration limit.
"""


class Moment(NamedTuple):
    iteration: int
    text: str
    nodes: tuple[int, ...] = ()
    events: tuple[int, ...] = ()
    pairs: tuple[Pair, ...] = ()
    clears: bool = False
    """Whether the picture stops highlighting the culprits of earlier moments from here on."""

    def data(self) -> dict[str, Any]:
        """The moment in the form that the player takes."""
        pairs = [list(pair) for pair in self.pairs]
        culprits = {"nodes": list(self.nodes), "events": list(self.events), "pairs": pairs}
        return {
            "iteration": self.iteration,
            "text": self.text,
            "culprits": culprits if self.clears or any(culprits.values()) else None,
        }


def _for_good(holds: Mask) -> int:
    """The index from which `holds` stays true to the end. It is the last index if `holds` ends false."""
    return min(int(np.flatnonzero(~holds).max(initial=-1)) + 1, len(holds) - 1)


def _mishaps(result: Calibration, outcome: Outcome) -> Iterator[Moment]:
    names, trace = result.measurements, result.trace
    if trace.reason == Stop.COLLAPSED:
        sizes = np.array([spread(one.geometry.points) for one in trace])
        yield Moment(trace[_for_good(sizes < _SHRUNK * sizes.max())].iteration, "The scene shrinks")
        return
    if outcome.mechanism not in (Mechanism.EVENT_ON_NODE, Mechanism.RUNAWAY):
        return
    lengths, ran = (
        spans(State.of(*(one.geometry for one in trace)))[0],
        outcome.mechanism == Mechanism.RUNAWAY,
    )
    for node, event in outcome.pairs:
        step = trace[_for_good(lengths[:, node, event] < _HIT)]
        text = f"{names.event_names[event]} hits {names.node_names[node]}"
        yield Moment(step.iteration, text, pairs=((node, event),))
    for node in outcome.nodes * ran:
        step = trace[_for_good(np.nanmedian(lengths[:, node], axis=1) > _OUTSIDE)]
        yield Moment(step.iteration, f"{names.node_names[node]} leaves the scene", nodes=(node,))
    for event in outcome.events * ran:
        step = trace[_for_good(np.nanmedian(lengths[..., event], axis=1) > _OUTSIDE)]
        yield Moment(step.iteration, f"{names.event_names[event]} leaves the scene", events=(event,))


def _stall(result: Calibration) -> Moment:
    trace = result.trace
    stalled = (np.array(trace.stages) == trace.stages[-1]) & (trace.costs <= (1 + _STALLED) * trace.costs[-1])
    return Moment(trace[_for_good(stalled)].iteration, "The run stalls")


def moments(result: Calibration, outcome: Outcome) -> list[Moment]:
    """The moments to mark on a run's timeline, in order. A mishap counts only if it lasts to the end.

    Each move of `reseat` is marked too.
    """
    if not result.determined or result.method_record.searches or not len(result.trace):
        return []
    found = list(_mishaps(result, outcome))
    if outcome.trapped and outcome.mechanism not in (Mechanism.SHRUNK, Mechanism.STOPPED):
        stall = _stall(result)
        cut_off = [result.trace.iterations] * (result.trace.reason == Stop.ITERATION_LIMIT)
        others = [*(one.iteration for one in found), *cut_off]
        if all(abs(other - stall.iteration) > _SAME_MOMENT * stall.iteration for other in others):
            found.append(stall)
    for move in moves_in(result.trace):
        name = result.measurements.node_names[move.node]
        found.append(Moment(move.picked_up, f"{name} is picked up", nodes=(move.node,)))
        found.append(Moment(move.put_down, f"{name} is put down", clears=True))
    return sorted(found, key=lambda moment: moment.iteration)


def bound_pairs(result: Calibration) -> tuple[Pair, ...]:
    """The node-event pairs whose ray ends the run at the minimum length λ, and would otherwise be shorter."""
    if not result.method_record.bounded or not result.determined:
        return ()
    last = result.trace[-1]
    rays = last.tips - last.geometry.nodes[:, None]
    lengths = np.linalg.norm(rays, axis=2)
    along = np.vecdot(rays, last.geometry.events - last.geometry.nodes[:, None]) / lengths
    return pairs_of((lengths <= np.nanmin(lengths) * (1 + 1e-6)) & (along < lengths * (1 - 1e-3)))
