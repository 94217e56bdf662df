"""Where runs from many starts end, grouped up to translation, rotation and scale."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raygeo_core.analysis.minima.surface import Surface
from raygeo_core.analysis.outcome.mechanism import Kind, Mechanism, classify
from raygeo_core.analysis.outcome.rules import SAME_END
from raygeo_core.calibration.request import Request
from raygeo_core.errors import InputError, check_count
from raygeo_core.geometry.alignment import Similarity, anchor
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.limits import MAX_STARTS
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.search.shape_distance import group, signatures
from raygeo_core.search.support import find_support
from raygeo_core.solver.runs import Runs
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import DEFAULT_LAMBDA
from raygeo_core.types import Array, Mask, Progress, no_progress


@dataclass(frozen=True, eq=False)
class Minimum:
    geometry: Geometry
    """The layout, with node 0 at the origin and unrotated.
    It is not rescaled, since the cost can depend on the size.
    """
    cost: float
    count: int
    """How many starts ended here."""
    kind: Kind
    """A coarser form of `mechanism`. Its value "collapse" covers both "event-on-node" and "shrunk"."""
    start: Geometry
    """A start that ends here."""
    mechanism: Mechanism = None  # type: ignore[assignment]
    """Why runs stop here. If it is not given, it follows from `kind`."""

    def __post_init__(self) -> None:
        if self.mechanism is None:
            implied = Mechanism.SHRUNK if self.kind == Kind.COLLAPSE else Mechanism(self.kind)
            object.__setattr__(self, "mechanism", implied)


def _anchored(surface: Surface, geometry: Geometry) -> Geometry:
    """The layout with node 0 at the origin.

    That node is also unrotated, unless turning the scene would change the cost.
    """
    if surface.free_axes.all():
        return anchor(geometry)
    return Similarity(1.0, np.eye(geometry.dim), -geometry.nodes[0]).apply(geometry)


class Ends(NamedTuple):
    begun: State
    """For each distinct end, by rising cost, a start that leads there."""
    ends: Runs
    labels: Array
    """(starts,): for each start, the index of its end."""
    costs: Array
    """(starts,): the final cost of the run from each start."""

    def minima(self, request: Request, mechanisms: list[Mechanism]) -> list[Minimum]:
        surface, counts, expand = final_surface(request), np.bincount(self.labels), request.support.expand
        return [
            Minimum(
                expand(_anchored(surface, self.ends.batch.geometry(k))),
                float(self.ends.costs[k]),
                int(counts[k]),
                mechanism.kind,
                expand(self.begun.geometry(k)),
                mechanism,
            )
            for k, mechanism in enumerate(mechanisms)
        ]


def search(
    request: Request,
    draw: Callable[[range], State],
    starts: int,
    progress: Progress,
    sides: Callable[[Runs], Mask] | None = None,
) -> Ends:
    """Run the starts that `draw` gives. After each chunk, only the lowest run of each distinct end is kept.

    `sides` may give each run a flag, such as whether it is right. Runs with different flags are never merged.
    """
    check_count(starts, "The number of starts", 1, MAX_STARTS)
    kept: tuple[State, Runs] | None = None
    labels, costs = np.zeros(0, int), []
    for begun, ends in request.method_record.run_chunks(request.directions, draw, starts, "lm", progress):
        costs.append(ends.costs)
        labels = np.concatenate([labels, (kept[0].size if kept else 0) + np.arange(begun.size)])
        if kept:
            begun, ends = State.join([kept[0], begun]), Runs.join([kept[1], ends])
        order, marks = np.argsort(ends.costs, kind="stable"), signatures(ends.batch)
        marks = np.column_stack([marks, sides(ends)]) if sides else marks
        first, groups = np.unique(group(marks[order], SAME_END), return_inverse=True)
        kept, labels = (begun.take(order[first]), ends.take(order[first])), groups[np.argsort(order)][labels]
    assert kept is not None
    return Ends(*kept, labels, np.concatenate(costs))


def final_surface(request: Request) -> Surface:
    """The cost that a method minimises last."""
    return Surface(request.method_record.objective(request.directions))


def meaningless(measurements: Measurements) -> str:
    """A message on why the minima of these DoAs are not worth studying, or "" if they are."""
    if measurements.linear.any() or not measurements.heard.any():
        return (
            "These costs need whole directions, and single microphones and linear arrays do not measure those. "
            "Only auto can fit them."
        )
    if not find_support(measurements.heard, measurements.dim).determined:
        return "These DoAs are too few to fix a layout, so their cost has no minima to study. Add nodes or events."
    return ""


def find_minima(
    measurements: Measurements,
    method: str = "ray",
    starts: int = 200,
    seed: int = 0,
    *,
    lam: float = DEFAULT_LAMBDA,
    progress: Progress = no_progress,
) -> list[Minimum]:
    """Run a method from `starts` random starts, and return the distinct places where they end, the lowest cost first.

    The solver is `lm`. For `auto` each start makes one robust descent, so these are the ends that its search
    chooses among.

    >>> from raygeo_core import random_geometry, simulate
    >>> minima = find_minima(simulate(random_geometry(5, 10)), starts=50)
    >>> minima[0].cost < 1e-12, sum(minimum.count for minimum in minima)
    (True, 50)
    """
    request = Request(measurements, method, seed=seed, lam=lam)
    if reason := meaningless(measurements):
        if not measurements.heard.any():
            raise InputError(reason)
        warnings.warn(reason, stacklevel=2)
    supply, has_cost = request.random_starts(), request.method_record.has_cost
    found = search(request, lambda part: supply.draw(len(part)), starts, progress)
    return found.minima(request, classify(final_surface(request).directions, found.ends, has_cost=has_cost))
