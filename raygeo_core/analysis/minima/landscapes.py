"""Slices through a cost: along a path, over one node's pose, and the basins that starts fall into."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raygeo_core.analysis.minima.find import SAME_END
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.alignment import fit_majority
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import as_rotvec, from_rotvec
from raygeo_core.search.methods import CHAINS, run_chunks
from raygeo_core.search.shape_distance import signatures
from raygeo_core.solver import lm
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.types import Array, Progress, no_progress


def interpolate(first: Geometry, second: Geometry, shares: Array) -> State:
    """Straight lines for points, and the shortest turn at a steady rate for rotations."""
    t = shares[:, None, None]
    turns = as_rotvec(first.rotations.mT @ second.rotations)
    return State(
        first.nodes + t * (second.nodes - first.nodes),
        first.rotations @ from_rotvec(t * turns),
        first.events + t * (second.events - first.events),
    )


def path_costs(request: Request, first: Geometry, second: Geometry, shares: Array) -> dict[str, Array]:
    """`ray`, `ml` and the task's own cost on the way from `first` to `second`."""
    first, second = request.support.select(first), request.support.select(second)
    fit = fit_majority(second, first)
    if request.directions.cost.bounded:  # the size matters to this cost, so each end keeps its own
        centre = second.points.mean(axis=0)
        fit = replace(fit, scale=1.0, shift=fit.points(centre) - fit.rotation @ centre)
    path = interpolate(first, fit.apply(second), shares)
    parts = np.array_split(np.arange(path.size), -(-path.size // request.directions.chunk))
    return {
        name: np.concatenate(
            [replace(request.directions, cost=COSTS[name]).costs(path.take(part)) for part in parts]
        )
        for name in ("ray", "ml", request.directions.cost.name)
    }


def posed(geometry: Geometry, node: int, places: Array | None = None, turns: Array | None = None) -> State:
    """Copies with one node at each of `places` (B,D), or turned by each of the rotation vectors (B,R)."""
    batch = State.of(geometry).repeat(len(places if places is not None else np.asarray(turns)))
    if places is not None:
        batch.nodes[:, node] = places
    if turns is not None:
        batch.rotations[:, node] = geometry.rotations[node] @ from_rotvec(-turns)
    return batch


def _posed_part(request: Request, geometry: Geometry, node: int, part: range, **poses: Array | None) -> State:
    chosen = {
        name: None if values is None else values[part.start : part.stop] for name, values in poses.items()
    }
    return posed(request.support.select(geometry), int(request.support.nodes[:node].sum()), **chosen)


def pose_costs(
    request: Request,
    geometry: Geometry,
    node: int,
    *,
    places: Array | None = None,
    turns: Array | None = None,
    refit_events: bool = False,
    progress: Progress = no_progress,
) -> Array:
    """The cost with one node in each pose. The other nodes are held, or they would simply follow it."""
    directions = CHAINS[request.method][-1].directions(request.directions)
    count = len(places if places is not None else np.asarray(turns))
    costs = []
    for first in range(0, count, directions.chunk):
        progress(first / count)
        batch = _posed_part(
            request, geometry, node, range(first, first + directions.chunk), places=places, turns=turns
        )
        if refit_events:
            batch = lm.solve(directions, batch, iterations=25, tolerance=1e-4, events_only=True).batch
        costs.append(directions.costs(batch))
    return np.concatenate(costs)


def basins(
    request: Request,
    geometry: Geometry,
    node: int,
    places: Array,
    known: Sequence[Geometry],
    progress: Progress = no_progress,
) -> Array:
    """For a start at `geometry` with one node at each place: which of `known` it ends in, or −1 for none."""
    marks = signatures(State.of(*(request.support.select(one) for one in known)))
    labels = []
    for _, ends in run_chunks(
        request.method,
        "lm",
        request.directions,
        lambda part: _posed_part(request, geometry, node, part, places=places),
        len(places),
        progress,
    ):
        gaps = np.abs(signatures(ends.batch)[:, None] - marks).max(axis=2)
        labels.append(np.where(gaps.min(axis=1) <= SAME_END, gaps.argmin(axis=1), -1))
    return np.concatenate(labels)
