"""The `reseat` stage, which escapes a local minimum by moving one node to its best pose. It is not in the paper.

In nearly every local minimum of `ray`, the events are nearly right and one node looks at them from the wrong side.
No downhill path leads around the events. So this stage holds them fixed, finds the node's globally best pose, and
solves again from there.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raygeo_core.geometry.rotations import as_rotvec, from_rotvec, rotation_distance
from raygeo_core.search.resection import SAME_POSE, rough_poses
from raygeo_core.search.stages import Descent, Stage
from raygeo_core.search.trace import Recorder, Trace
from raygeo_core.solver.runs import Runs
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS, Cost, dot
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array, Mask

CARRYING = "reseat"
"""The stage name of the iterates in which a node is on its way to its new pose."""

_SUSPECTS = 4
"""Each round tries to move this many nodes, those with the largest shares of the cost."""
_LEAST_FALL = 0.01
"""A move is kept if the solve after it lowers the cost by at least this share."""
_EXACT = 1e-6
"""No node is moved if every DoA already misses its event by less than this many radians."""
_CARRYING_STEPS = 12
"""A node's move is shown as this many iterates, so that the eye can follow it.

They are added to the run's count of iterations even if no trace is recorded.
"""


@dataclass(frozen=True)
class Reseat(Stage):
    """Descends, and then moves one node after another for as long as that lowers the cost."""

    descent: Descent = Descent(COSTS["ray"])  # noqa: RUF009

    @property
    def name(self) -> str:
        return CARRYING

    @property
    def cost(self) -> Cost:
        return self.descent.cost

    def after(self, previous: Stage | None) -> Reseat:
        """The stage as it runs after `previous` in a chain: it minimises the same cost as that stage.
        It uses `ray` if there is no such cost, or if that cost can shrink the scene to a point.
        """
        cost = previous and previous.cost
        return Reseat(Descent(cost)) if cost and not cost.can_collapse else self

    def run(self, directions: Directions, start: State, solver: str, recorder: Recorder | None) -> Runs:
        objective = self.objective(directions)
        ends = self.descent.run(objective, start, solver, recorder)
        ends = ends._replace(batch=ends.batch.copy())
        improving = np.ones(start.size, bool)
        for _ in range(2 * start.nodes.shape[1]):  # enough to move each node twice
            misses = objective.chords(ends.batch) * (objective.pair_weights > 0)
            members = np.flatnonzero(improving & (misses.max(axis=(0, 2)) > _EXACT))
            if not len(members):
                break
            improving = self._round(objective, ends, members, solver, recorder)
        return ends

    def _round(
        self, objective: Directions, ends: Runs, members: Array, solver: str, recorder: Recorder | None
    ) -> Mask:
        """For each of the batch's `members`, try moving its worst nodes, and write the first improvement into `ends`.
        Returns a mask of the members that improved.
        """
        improved = np.zeros(ends.batch.size, bool)
        for moved, differs in _reseated(objective.take(members), ends.batch.take(members)):
            trying = differs & ~improved[members]
            if not trying.any():
                continue
            who, starts = members[trying], moved.take(trying)
            tried = self.descent.run(objective.take(who), starts, solver, None)
            better = tried.costs < (1 - _LEAST_FALL) * ends.costs[who]
            if recorder and better[0]:  # only a move that is kept is recorded
                _record_carrying(objective, ends.batch, starts, recorder)
                tried = self.descent.run(objective, starts, solver, recorder)
            who, kept = who[better], tried.take(better)
            ends.batch.put(who, kept.batch)
            ends.costs[who], ends.stops[who], improved[who] = kept.costs, kept.stops, True
            ends.iterations[who] += _CARRYING_STEPS + kept.iterations
        return improved


def _reseated(objective: Directions, batch: State) -> list[tuple[State, Mask]]:
    """One entry for each of the worst-fitting nodes, the worst first.
    It holds the batch with that node in its best pose, and a mask of the members in which that pose is new.
    """
    residuals = objective.cost.value(*objective.vectors(batch), objective.lam)
    shares = (dot(residuals, residuals) * objective.pair_weights).sum(axis=2)
    suspects = np.argsort(-shares, axis=0, kind="stable")[:_SUSPECTS]
    each, events = np.arange(batch.size), batch.events.shape[1]
    doa = np.broadcast_to(objective.doa, (*shares.shape, batch.dim, events))[suspects, each]
    weights = np.broadcast_to(objective.pair_weights, (*shares.shape, events))[suspects, each]
    poses = rough_poses(
        np.tile(batch.events, (len(suspects), 1, 1)),
        doa.reshape(-1, batch.dim, events).mT,
        weights.reshape(-1, events),
    ).best(1)
    moves = []
    for rank, nodes in enumerate(suspects):
        moved, own = batch.copy(), rank * batch.size + each
        moved.nodes[each, nodes], moved.rotations[each, nodes] = (
            poses.positions[own, 0],
            poses.rotations[own, 0],
        )
        moves.append((moved, rotation_distance(moved.rotations, batch.rotations)[each, nodes] > SAME_POSE))
    return moves


def _record_carrying(objective: Directions, here: State, there: State, recorder: Recorder) -> None:
    """Record iterates that move a node smoothly from `here` to `there`, easing in and out."""
    turns = as_rotvec(here.rotations.mT @ there.rotations)
    for share in np.sin(np.linspace(0, np.pi / 2, _CARRYING_STEPS + 1)[1:]) ** 2:
        nodes, rotations = (
            here.nodes + share * (there.nodes - here.nodes),
            here.rotations @ from_rotvec(share * turns),
        )
        state = State(nodes, rotations, there.events)
        recorder.add(state, objective.costs(state)[0], CARRYING, objective.cost)


class Move(NamedTuple):
    """One move of a node by `reseat`, with the iterations at which the move began and ended."""

    node: int
    picked_up: int
    put_down: int


def moves_in(trace: Trace) -> list[Move]:
    carrying = np.array([False, *(stage == CARRYING for stage in trace.stages[1:]), False])
    moves = []
    for before, last in np.flatnonzero(np.diff(carrying)).reshape(-1, 2):
        here, there = trace[before], trace[last]
        turns = rotation_distance(here.geometry.rotations, there.geometry.rotations)
        moves.append(Move(int(np.nanargmax(turns)), here.iteration, there.iteration))
    return moves
