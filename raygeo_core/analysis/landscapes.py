"""Slices through a cost: along a path, over one node's pose, and the basins that starts fall into."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raygeo_core.analysis.minima import SAME_END
from raygeo_core.estimation import lm
from raygeo_core.estimation.batch import Batch
from raygeo_core.estimation.costs import COSTS
from raygeo_core.estimation.methods import CHAINS, run_chunks
from raygeo_core.estimation.signature import signatures
from raygeo_core.estimation.task import Task
from raygeo_core.geometry.alignment import fit_majority
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import GENERATORS, as_rotvec, from_rotvec
from raygeo_core.types import Array, Progress, no_progress


def interpolate(first: Geometry, second: Geometry, shares: Array) -> Batch:
    """Straight lines for points, and the shortest turn at a steady rate for rotations."""
    t = shares[:, None, None]
    turns = as_rotvec(first.rotations.mT @ second.rotations)
    return Batch(
        first.nodes + t * (second.nodes - first.nodes),
        first.rotations @ from_rotvec(t * turns),
        first.events + t * (second.events - first.events),
    )


def path_costs(task: Task, first: Geometry, second: Geometry, shares: Array) -> dict[str, Array]:
    """`ray`, `ml` and the task's own cost on the way from `first` to `second`."""
    first, second = task.support.select(first), task.support.select(second)
    fit = fit_majority(second, first)
    if task.problem.cost.bounded:  # the size matters to this cost, so each end keeps its own
        centre = second.points.mean(axis=0)
        fit = replace(fit, scale=1.0, shift=fit.points(centre) - fit.rotation @ centre)
    path = interpolate(first, fit.apply(second), shares)
    parts = np.array_split(np.arange(path.size), -(-path.size // task.problem.chunk))
    return {
        name: np.concatenate(
            [replace(task.problem, cost=COSTS[name]).costs(path.take(part)) for part in parts]
        )
        for name in ("ray", "ml", task.problem.cost.name)
    }


def posed(geometry: Geometry, node: int, places: Array | None = None, turns: Array | None = None) -> Batch:
    """Copies with one node at each of `places` (B,D), or turned by each of the rotation vectors (B,R)."""
    batch = Batch.of(geometry).repeat(len(places if places is not None else np.asarray(turns)))
    if places is not None:
        batch.nodes[:, node] = places
    if turns is not None:
        batch.rotations[:, node] = geometry.rotations[node] @ from_rotvec(-turns)
    return batch


def _posed_part(task: Task, geometry: Geometry, node: int, part: range, **poses: Array | None) -> Batch:
    chosen = {
        name: None if values is None else values[part.start : part.stop] for name, values in poses.items()
    }
    return posed(task.support.select(geometry), int(task.support.nodes[:node].sum()), **chosen)


def pose_costs(
    task: Task,
    geometry: Geometry,
    node: int,
    *,
    places: Array | None = None,
    turns: Array | None = None,
    refit_events: bool = False,
    progress: Progress = no_progress,
) -> Array:
    """The cost with one node in each pose. The other nodes are held, or they would simply follow it."""
    problem = CHAINS[task.method][-1].problem(task.problem)
    held = np.ones((geometry.dim + len(GENERATORS[geometry.dim]), len(problem.doa)), bool)
    count = len(places if places is not None else np.asarray(turns))
    costs = []
    for first in range(0, count, problem.chunk):
        progress(first / count)
        batch = _posed_part(
            task, geometry, node, range(first, first + problem.chunk), places=places, turns=turns
        )
        if refit_events:
            batch = lm.solve(replace(problem, held=held), batch, iterations=25, tolerance=1e-4).batch
        costs.append(problem.costs(batch))
    return np.concatenate(costs)


def basins(
    task: Task,
    geometry: Geometry,
    node: int,
    places: Array,
    known: Sequence[Geometry],
    progress: Progress = no_progress,
) -> Array:
    """For a start at `geometry` with one node at each place: which of `known` it ends in, or −1 for none."""
    marks = signatures(Batch.of(*(task.support.select(one) for one in known)))
    labels = []
    for _, ends in run_chunks(
        task.method,
        "lm",
        task.problem,
        lambda part: _posed_part(task, geometry, node, part, places=places),
        len(places),
        progress,
    ):
        gaps = np.abs(signatures(ends.batch)[:, None] - marks).max(axis=2)
        labels.append(np.where(gaps.min(axis=1) <= SAME_END, gaps.argmin(axis=1), -1))
    return np.concatenate(labels)
