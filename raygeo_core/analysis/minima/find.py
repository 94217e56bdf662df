"""Where runs from many starts end, grouped up to translation, rotation and scale."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from raygeo_core.analysis.minima.curvature import curvature
from raygeo_core.calibration.request import Request
from raygeo_core.errors import check_count
from raygeo_core.geometry.alignment import anchor
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.limits import MAX_STARTS
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.search.methods import CHAINS, run_chunks
from raygeo_core.search.shape_distance import group, signatures
from raygeo_core.solver.runs import Runs, Stop
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import DEFAULT_LAMBDA
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array, Progress, no_progress

SAME_END = 0.03
"""Ends are one if their signatures differ by less: about 2°, or 3 % of the nodes' spread."""

FAR, NEAR = 50.0, 2e-3
"""A distance this many times the typical one has run away, or collapsed."""


class Kind(StrEnum):
    MINIMUM = "minimum"
    SADDLE = "saddle"
    COLLAPSE = "collapse"
    RUNAWAY = "runaway"
    UNFINISHED = "unfinished"


@dataclass(frozen=True, eq=False)
class Minimum:
    geometry: Geometry
    """With node 0 at the origin, unrotated, and at the size at which it has this cost."""
    cost: float
    count: int
    """How many starts ended here."""
    kind: Kind
    start: Geometry
    """A start that ends here."""


def classify(directions: Directions, ends: Runs) -> list[Kind]:
    kinds = []
    for first in range(0, ends.batch.size, directions.chunk):
        part = slice(first, first + directions.chunk)
        batch = ends.batch.take(part)
        distances = np.linalg.norm(batch.events[:, None] - batch.nodes[:, :, None], axis=3)
        distances /= np.median(distances, axis=(1, 2), keepdims=True) + 1e-200
        gaps = np.linalg.norm(batch.nodes - batch.nodes[:, :1], axis=2).max(axis=1) / (
            batch.spreads() + 1e-200
        )
        exact = (directions.chords(batch) * (directions.pair_weights > 0)).max(axis=(0, 2)) < 1e-4
        for stop, spans, gap, fits, slope, least in zip(
            ends.stops[part], distances, gaps, exact, *curvature(directions, batch), strict=True
        ):
            touching = spans.min() < NEAR and not directions.cost.bounded  # where an angle has no gradient
            if stop == Stop.COLLAPSED:
                kinds.append(Kind.COLLAPSE)
            elif fits:  # a sum of squares cannot go below zero
                kinds.append(Kind.MINIMUM)
            elif spans.max() > FAR:
                kinds.append(Kind.RUNAWAY)
            elif touching or gap < NEAR:
                kinds.append(Kind.COLLAPSE)
            elif slope > 1e-5:
                kinds.append(Kind.UNFINISHED)
            else:
                kinds.append(Kind.SADDLE if least < -1e-4 else Kind.MINIMUM)
    return kinds


def _merge(starts: State, ends: Runs, counts: Array) -> tuple[State, Runs, Array]:
    """Keep the lowest of each group, by rising cost."""
    order = np.argsort(ends.costs, kind="stable")
    leaders = group(signatures(ends.batch.take(order)), SAME_END)
    first = np.unique(leaders)
    return starts.take(order[first]), ends.take(order[first]), np.bincount(leaders, counts[order])[first]


def find_minima(
    measurements: Measurements,
    method: str = "ray",
    starts: int = 200,
    seed: int = 0,
    *,
    lam: float = DEFAULT_LAMBDA,
    progress: Progress = no_progress,
) -> list[Minimum]:
    """The distinct ends of `lm` runs from random starts, by rising cost.

    For `auto` each start makes one robust descent, so these are the ends that its search chooses among.

    >>> from raygeo_core import random_geometry, simulate
    >>> minima = find_minima(simulate(random_geometry(5, 10)), starts=50)
    >>> minima[0].cost < 1e-12, sum(minimum.count for minimum in minima)
    (True, 50)
    """
    request = Request(measurements, method, seed=seed, lam=lam)
    check_count(starts, "The number of starts", 1, MAX_STARTS)
    supply = request.random_starts()
    kept: tuple[State, Runs, Array] | None = None
    for begun, ends in run_chunks(
        method, "lm", request.directions, lambda part: supply.draw(len(part)), starts, progress
    ):
        counts = np.ones(begun.size)
        if kept:
            begun, ends = State.join([kept[0], begun]), Runs.join([kept[1], ends])
            counts = np.concatenate([kept[2], counts])
        kept = _merge(begun, ends, counts)
    assert kept is not None
    begun, ends, counts = kept
    expand = request.support.expand
    return [
        Minimum(
            expand(anchor(ends.batch.geometry(k))),
            float(ends.costs[k]),
            int(counts[k]),
            kind,
            expand(begun.geometry(k)),
        )
        for k, kind in enumerate(classify(CHAINS[method][-1].directions(request.directions), ends))
    ]
