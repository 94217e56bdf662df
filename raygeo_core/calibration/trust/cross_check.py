"""A second opinion on an estimate, from the measurements alone.

`auto` has searched already. For the other methods a quick robust search gives a second opinion. It never
changes their estimate; it shows whether a better one exists, and which measurements are at fault.
"""

from dataclasses import dataclass, replace

import numpy as np

from raygeo_core.calibration.anchoring.tdoa_scale import tdoa_fault
from raygeo_core.calibration.auto.shapes import fit_doas
from raygeo_core.calibration.auto.task import AutoTask
from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.search.candidate import Candidate
from raygeo_core.search.multistart import may_have_twins
from raygeo_core.search.shape_distance import difference, resolution
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver import lm
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.terms.noise import LEAST_NOISE
from raygeo_core.types import Array

_LOWER = 0.9
"""Another minimum counts as lower if its cost is under this share of the estimate's."""
_CLOSE = np.radians(1.5)
"""A 2D run that begins with `ray` needs no other start to confirm it if its DoA noise is under this angle and it has at
least 12 redundant angles.
"""
_UNPREDICTABLE = 1 / 3
"""The other measurements cannot refute a DoA if they predict it no better than to this many radians.
Its event is then within three standard errors of the node, and so may lie on any side of it.
"""


@dataclass(frozen=True, eq=False)
class CrossCheck:
    """The second opinion on an estimate. Its arrays cover all nodes and events."""

    robust: Fit | None
    """The best robust fit to the solved part. It is None if the estimate is exact, or if nothing can be solved."""
    outliers: Array
    mirrored: Array
    dead: Array
    twins: tuple[Geometry, ...] = ()
    """Other shapes that fit about as well, in the frame of the answer."""
    shapes: list[Solution] | None = None
    """The ends of the quick search, if one was needed."""
    better_noise: float | None = None
    """If the run is caught in a local minimum, the DoA noise σ at a lower minimum of the same cost. Otherwise None."""
    unchecked: Array | None = None
    """(N,S) booleans: the DoAs that the search left out although nothing refutes them. None if there are none."""


def _any_refuted(fit: Fit) -> bool:
    """Whether the fit has an outlier among the DoAs that the other measurements predict well."""
    rows = fit.rows_of(fit.bearings)
    variances = np.trace(fit.as_fitted.of_pairs()[..., rows, rows], axis1=2, axis2=3)
    return bool((fit.outliers & (variances < _UNPREDICTABLE**2)).any())


def _lower_minimum(request: Request, geometry: Geometry, best: Geometry) -> float | None:
    """Descend the run's own cost from `best`. If that finds a different and clearly lower minimum than `geometry`,
    return the DoA noise σ there. Otherwise return None.
    """
    own: Directions = request.directions
    # A cost that can collapse depends more on the size than on the fit, so `ml` is compared instead.
    directions = replace(own, cost=COSTS["ml"]) if own.cost.can_collapse else own
    rival = lm.solve(directions, State.of(best)).batch
    lower = directions.costs(rival)[0] < _LOWER * directions.costs(State.of(geometry))[0]
    noise = request.plain_fit(rival.geometry()).noise
    elsewhere = difference(geometry, rival.geometry()) > resolution(noise) * (1 if directions is own else 2)
    return noise if elsewhere and lower and request.plain_fit(geometry).noise > 10 * LEAST_NOISE else None


def _plainly_right(request: Request, plain: Fit) -> Fit | None:
    """A robust refit of a 2D estimate, if quick checks confirm it so that no search is needed. Otherwise None.

    It must have no outliers, and a few random starts must find it too unless it is a close fit by `ray`.
    A 3D estimate is always searched, because a mirrored node can hide in a fit that looks clean.
    """
    if plain.state.dim == 3:
        return None
    fit, none = plain.solved(iterations=4, tolerance=1e-3).reassessed(), np.zeros(len(plain.outliers), bool)
    troubled = Candidate(request.directions, fit.state, fit.noise, none, none).troubled
    if fit.outliers.any() or troubled or plain.noise > 1.5 * fit.noise:
        return None
    first = request.method_record.stages[0].cost
    if first and first.bounded and plain.noise < _CLOSE and plain.redundancy >= 12:
        return fit
    starts = RandomStarts(request.solved.doa.shape, request.seed + 1).draw(min(6, request.directions.chunk))
    ends = lm.solve(replace(request.directions, cost=COSTS["ray"]), starts, iterations=25, tolerance=1e-3)
    found = ends.batch.geometry(int(ends.costs.argmin()))
    return fit if difference(plain.geometry, found, events=False) < resolution(fit.noise) else None


def cross_check(request: Request, solution: Solution) -> CrossCheck:
    support = solution.support
    outliers = support.expand_pairs(solution.fit.outliers, False)
    check = CrossCheck(None, outliers, solution.mirrored, solution.dead)
    if not support.determined:
        return check
    if request.method_record.searches:
        return replace(check, robust=solution.fit)

    end = solution.steps[-1].batch
    geometry = (end.mirrored() if solution.mirror_image else end).geometry()
    plain, scale = request.plain_fit(geometry), solution.scale_fit
    doubted = scale is not None and tdoa_fault(scale) is not None
    if not doubted and not may_have_twins(request.solved.heard, geometry.dim):
        if plain.noise <= LEAST_NOISE:
            return check
        if fit := _plainly_right(request, plain):
            return replace(check, robust=fit)
    shapes = fit_doas(AutoTask(request.inputs, request.lam, request.seed), support, quick=True)
    best = shapes[0]
    better = (
        None
        if best.mirrored.any() or best.dead.any()
        else _lower_minimum(request, geometry, best.fit.geometry)
    )

    others = [shape.fit.geometry for shape in shapes if (shape.mirrored == best.mirrored).all()]
    gaps = [difference(geometry, other, events=False) for other in others]
    noise = best.fit.noise
    if min(gaps) < 2 * resolution(noise) or plain.noise > 2 * noise or request.directions.cost.name != "ml":
        others.pop(int(np.argmin(gaps)))  # drop the shape that corresponds to this estimate

    twins = (
        Solution.of(request.plain_fit(other), solution.inputs, support, []) for other in others if not better
    )
    # Noise alone can put an event behind a nearby node. That node's DoA then misses widely, but it is no outlier.
    left_out = support.expand_pairs(best.fit.outliers, False)
    innocent = left_out.any() and not _any_refuted(best.fit)
    return CrossCheck(
        best.fit,
        (left_out & (not innocent)) | best.flipped,
        solution.mirrored ^ best.mirrored,
        best.dead,
        tuple(request.laid(twin).geometry for twin in twins),
        shapes,
        better,
        left_out if innocent else None,
    )
