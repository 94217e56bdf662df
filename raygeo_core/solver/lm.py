"""Levenberg–Marquardt over a batch, with damping and stopping for each member."""

import numpy as np

from raygeo_core.geometry.rotations import from_rotvec
from raygeo_core.solver.runs import COLLAPSE, Observer, Runs, Stop
from raygeo_core.solver.schur import descent, reduce
from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions, Linearisation
from raygeo_core.types import Array

_LEAST_DAMPING = 1e-10
_MOST_DAMPING = 1e8
_EASE, _STIFFEN = 0.2, 5.0
_BRAKE = 2.0
_EXACT = 1e-19  # a cost this small against the stiffness is a fit to about 1e-9 radians


def moved(batch: State, node_descent: Array, event_descent: Array) -> State:
    count, nodes, free = batch.nodes.shape
    by_node = node_descent.reshape(count, -1, nodes).mT
    return State(
        batch.nodes + by_node[..., :free],
        batch.rotations @ from_rotvec(-by_node[..., free:]),
        batch.events - event_descent,
    )


def _brake(matrix: Array, nodes: Array, strength: Array) -> None:
    """Damp a change of the scene's size, so that it shrinks by about a fifth a step at the most.

    Where shrinking lowers the cost, a Gauss–Newton step goes straight to a point and nothing is left to see.
    The cost is unchanged, so a run that does not fit exactly still collapses in the end.
    """
    outward = (nodes - nodes.mean(axis=1, keepdims=True)).mT.reshape(len(nodes), -1, 1)
    outward /= outward.mT @ outward + 1e-200
    size = outward.shape[1]
    matrix[:, :size, :size] += strength[:, None, None] * outward * outward.mT


def solve(
    directions: Directions,
    start: State,
    observe: Observer | None = None,
    *,
    iterations: int = 200,
    tolerance: float = 1e-8,
    damping: float = 1e-3,
) -> Runs:
    """Minimise until a step lowers the cost by less than the share `tolerance`.

    A robust loss is minimised by reweighting: each step is judged under the weights it was made with.
    """
    count, dim, free = start.size, start.dim, start.nodes.shape[-1]
    result = Runs(start.copy(), np.empty(count), np.empty(count, int), np.empty(count, object))
    running, current = np.arange(count), start
    dampings = np.full(count, damping)
    smallest = COLLAPSE * start.spreads() if directions.cost.can_collapse else None
    reweighted = directions.cauchy is not None or directions.timing is not None
    linear = directions.linearise(current)
    costs = linear.costs(linear.weights)
    if observe:
        observe(running, current, costs, None)

    for iteration in range(1, iterations + 1):
        system = reduce(linear, dim, free, dampings, directions.held)
        if smallest is not None:
            _brake(system.matrix, current.nodes, _BRAKE * directions.cost.degree * costs)
        trial = moved(current, *descent(system))
        trial_linear = directions.linearise(trial)
        trial_costs = trial_linear.costs(linear.weights)
        gain = costs - trial_costs
        better = gain > 0
        done = np.abs(gain) <= tolerance * costs
        if np.count_nonzero(better) == len(better):
            dampings = np.maximum(dampings * _EASE, _LEAST_DAMPING)
        else:
            dampings = np.maximum(dampings * np.where(better, _EASE, _STIFFEN), _LEAST_DAMPING)
            done |= dampings > _MOST_DAMPING
            worse = np.flatnonzero(~better)
            trial.put(worse, current.take(worse))
            trial_costs[worse] = costs[worse]
            trial_linear.rows[..., worse, :] = linear.rows[..., worse, :]
            if reweighted and trial_linear.weights is not None and linear.weights is not None:
                trial_linear.weights[..., worse, :] = linear.weights[..., worse, :]
        current, linear = trial, trial_linear
        costs = linear.costs(linear.weights) if reweighted else trial_costs
        if observe:
            observe(running, current, costs, None)

        done |= costs <= _EXACT * system.stiffness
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
        running, current, directions = running[staying], current.take(staying), directions.take(staying)
        costs, dampings, weights = costs[staying], dampings[staying], linear.weights
        if weights is not None and weights.shape[2] > 1:
            weights = weights.take(staying, axis=2)
        linear = Linearisation(linear.rows.take(staying, axis=3), weights)
    return result
