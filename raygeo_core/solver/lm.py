"""Levenberg–Marquardt on any tuple of terms, over a batch, with damping and stopping for each member.

Each iteration solves (JᵀWJ + μ·D)·δ = −JᵀWr by `schur`, with D the mean curvature of each kind of unknown.
A step that lowers rᵀWr is taken and μ falls; any other is dropped and μ rises.

Many steps can fail in succession, because μ has to climb back through many powers of ten. For a small problem, a batch
takes little longer than one step. So when only one run is left, its next few values of μ are tried as one batch. That
does not change its iterates.
"""

from typing import NamedTuple

import numpy as np

from raygeo_core.solver.objective import Linearisation, linearise
from raygeo_core.solver.runs import COLLAPSE, Observer, Runs, Stop
from raygeo_core.solver.schur import Frozen, hold, reduce, step
from raygeo_core.solver.state import State
from raygeo_core.solver.term import Term
from raygeo_core.types import Array

_LEAST_DAMPING = 1e-10
"""The damping μ never falls below this. That keeps the matrix invertible along the gauge freedoms."""
_MOST_DAMPING = 1e8
"""A run ends when its damping μ reaches this, because even the shortest step has then failed."""
_EASE, _STIFFEN = 0.2, 5.0
"""The damping μ is multiplied by `_EASE` after a step that is taken, and by `_STIFFEN` after one that fails."""
_BRAKE = 2.0
"""The strength of the extra damping that `_brake` puts on a change of the scene's size.

At this value a scene shrinks by at most about a fifth in one step.
"""
_EXACT = 1e-19
"""A run ends when its cost is under this share of `Reduced.stiffness`. The DoAs then fit to about 1e-9 radians."""
_MOST_AHEAD = 8
"""A lone run tries at most this many values of μ at once. More steps than this seldom fail in succession."""
_AHEAD_PAIRS = 400
"""The number of values of μ tried at once, times the number of node-event pairs, is at most this.
With more, the extra arithmetic would cost more than the NumPy overhead that it saves.
"""


class _Proposal(NamedTuple):
    """Where one step would lead."""

    state: State
    linear: Linearisation
    costs: Array
    stiffness: Array

    def member(self, index: int) -> "_Proposal":
        one = slice(index, index + 1)
        return _Proposal(
            self.state.take(one), self.linear.take(np.array([index])), self.costs[one], self.stiffness[one]
        )


def _brake(matrix: Array, nodes: Array, strength: Array) -> None:
    """Add damping to `matrix`, in place, against a change of the scene's size.

    Where shrinking lowers the cost, one Gauss–Newton step would shrink the scene to a point, and a user could not watch
    it happen. The cost is unchanged, so a run that does not fit exactly still collapses in the end.
    """
    outward = (nodes - nodes.mean(axis=1, keepdims=True)).mT.reshape(len(nodes), -1, 1)
    outward /= outward.mT @ outward + 1e-200
    size = outward.shape[1]
    matrix[:, :size, :size] += strength[:, None, None] * outward * outward.mT


def _restore(proposed: Linearisation, current: Linearisation, members: Array, reweighted: bool) -> None:
    """For the batch `members` whose step failed, copy the rows of `current` back into `proposed`."""
    proposed.pairs.rows[..., members, :] = current.pairs.rows[..., members, :]
    if reweighted and proposed.pairs.weights is not None and current.pairs.weights is not None:
        proposed.pairs.weights[..., members, :] = current.pairs.weights[..., members, :]


def solve(
    terms: Term | tuple[Term, ...],
    start: State,
    observe: Observer | None = None,
    *,
    iterations: int = 200,
    tolerance: float = 1e-8,
    damping: float = 1e-3,
    held: Array | None = None,
    events_only: bool = False,
    frozen: Frozen | None = None,
) -> Runs:
    """Minimise until a step lowers the cost by less than the share `tolerance`.

    A robust loss is minimised by reweighting: each step is judged under the weights it was made with.
    `held` has motions (size,g) that the steps resist, such as the gauge. It needs a batch of one, as do terms that give
    `PointRows`. `events_only` moves only the events, and `frozen` marks single unknowns that must not move.
    """
    active = (terms,) if isinstance(terms, Term) else terms
    count = start.size
    result = Runs(start.copy(), np.empty(count), np.empty(count, int), np.empty(count, object))
    running, current = np.arange(count), start
    dampings = np.full(count, damping)
    shrinkage = min(term.shrinkage for term in active)
    smallest = COLLAPSE * start.spreads() if shrinkage else None
    reweighted = any(term.reweighted for term in active)
    linear = linearise(active, current)
    costs = linear.costs(linear)
    if observe:
        observe(running, current, costs, None)

    def attempt(state: State, rows: Linearisation, dampings: Array) -> _Proposal:
        system = reduce(rows, dampings, frozen)
        if shrinkage:
            _brake(system.matrix, state.nodes, _BRAKE * shrinkage * costs)
        if held is not None:
            hold(system, held, rows.columns)
        moved = state.moved(*step(system, events_only=events_only))
        stiffness = system.stiffness
        del system  # the system is large, so it is freed before the new rows are made
        moved_rows = linearise(active, moved)
        return _Proposal(moved, moved_rows, moved_rows.costs(rows), stiffness)

    pairs = start.nodes.shape[1] * start.events.shape[1]
    rungs = 1 if linear.points or held is not None else min(_AHEAD_PAIRS // pairs, _MOST_AHEAD)
    ahead: list[_Proposal] = []
    failed = False
    for iteration in range(1, iterations + 1):
        if failed and not ahead and len(running) == 1 and rungs > 1:
            copies = np.zeros(rungs, int)
            # Repeated multiplication gives, to the last bit, the values of μ
            # that one failed step after another would give.
            rising = np.cumprod(np.append(dampings, [_STIFFEN] * (rungs - 1)))
            ladder = attempt(current.take(copies), linear.take(copies), rising)
            ahead = [ladder.member(rung) for rung in range(rungs)]
        proposed, proposed_linear, proposed_costs, stiffness = (
            ahead.pop(0) if ahead else attempt(current, linear, dampings)
        )
        fall = costs - proposed_costs
        better = fall > 0
        done = np.abs(fall) <= tolerance * costs
        taken = np.count_nonzero(better)
        failed = not taken
        if taken == len(better):
            dampings = np.maximum(dampings * _EASE, _LEAST_DAMPING)
        else:
            dampings = np.maximum(dampings * np.where(better, _EASE, _STIFFEN), _LEAST_DAMPING)
            done |= dampings > _MOST_DAMPING
        if 0 < taken < len(better):
            worse = np.flatnonzero(~better)
            proposed.put(worse, current.take(worse))
            proposed_costs[worse] = costs[worse]
            _restore(proposed_linear, linear, worse, reweighted)
        if taken:
            current, linear, ahead = proposed, proposed_linear, []
            costs = linear.costs(linear) if reweighted else proposed_costs
        del proposed_linear
        if observe:
            observe(running, current, costs, None)

        done |= costs <= _EXACT * stiffness
        collapsed = None if smallest is None else current.spreads() < smallest[running]
        leaving = done if collapsed is None else done | collapsed
        if iteration == iterations:
            leaving = np.ones_like(done)
        elif not np.count_nonzero(leaving):
            continue
        index, staying = running[leaving], np.flatnonzero(~leaving)
        result.batch.put(index, current.take(leaving))
        result.costs[index], result.iterations[index] = costs[leaving], iteration
        result.stops[index] = Stop.ITERATION_LIMIT
        result.stops[running[done]] = Stop.CONVERGED
        if collapsed is not None:
            result.stops[running[collapsed]] = Stop.COLLAPSED
        if not len(staying):
            break
        running, current, linear = running[staying], current.take(staying), linear.take(staying)
        active = tuple(term.take(staying) for term in active)
        costs, dampings = costs[staying], dampings[staying]
    return result
