"""What the measurements say of an estimate, without the truth.

`auto` has searched already. For the paper's methods a quick robust search gives a second opinion. It never
changes their estimate; it shows whether a better one exists, and which measurements are at fault.
"""

from dataclasses import dataclass, replace

import numpy as np

from raygeo_core.calibration.auto import add_tdoas, solve_doas
from raygeo_core.calibration.refine import Fit, refine
from raygeo_core.calibration.request import Request
from raygeo_core.calibration.scale import fit_scale, tdoa_fault
from raygeo_core.calibration.solution import Estimate
from raygeo_core.geometry.alignment import align
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.search.multistart import may_have_twins
from raygeo_core.search.repairs import is_troubled
from raygeo_core.search.shape_distance import difference, resolution
from raygeo_core.search.starts import RandomStarts
from raygeo_core.search.support import redundancy
from raygeo_core.solver import lm
from raygeo_core.solver.covariance import Information
from raygeo_core.solver.noise import LEAST_NOISE
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array


@dataclass(frozen=True, eq=False)
class CrossCheck:
    """Arrays cover the solved part only."""

    noise: float
    """σ of the DoAs as this estimate fits them, in radians."""
    information: Information
    outliers: Array
    mirrored: Array
    alternatives: tuple[Geometry, ...] = ()
    tdoa_fault: str | None = None
    better_noise: float | None = None
    """Set if the run is caught in a local minimum: σ at a lower minimum of the same cost."""


def _misfit(request: Request, geometry: Geometry) -> float:
    """σ by plain least squares."""
    squares = request.directions.pair_weights * request.directions.chords(State.of(geometry)) ** 2
    spare = max(redundancy(request.solved.heard, geometry.dim), 1)
    return max(float(np.sqrt(squares.sum() / spare)), LEAST_NOISE)


def _lower_minimum(request: Request, geometry: Geometry, best: Geometry) -> float | None:
    """σ at the minimum of the run's own cost near `best`, if that is another and clearly lower one."""
    directions: Directions = request.directions
    if directions.cost.can_collapse:  # its value says more of the size than of the fit
        directions = replace(directions, cost=COSTS["ml"])
    rival = lm.solve(directions, State.of(best)).batch
    own, other = directions.costs(State.of(geometry))[0], directions.costs(rival)[0]
    noise = _misfit(request, rival.geometry())
    elsewhere = difference(geometry, rival.geometry()) > resolution(noise) * (
        2 if directions is not request.directions else 1
    )
    return (
        noise if elsewhere and other < 0.9 * own and _misfit(request, geometry) > 10 * LEAST_NOISE else None
    )


def _plainly_right(request: Request, geometry: Geometry, noise: float) -> bool:
    """Whether a search can be spared: the fit is exact or, in 2D, clean and what other starts find too.

    In 3D a reversed node can hide in a fit that looks clean.
    """
    if may_have_twins(request.solved.heard, geometry.dim):
        return False
    if noise <= LEAST_NOISE or geometry.dim == 3:
        return noise <= LEAST_NOISE
    fit = Fit(
        replace(request.directions, cost=COSTS["ml"]),
        State.of(geometry),
        noise,
        np.zeros_like(request.solved.heard),
    )
    fit = refine(fit.reassessed())
    if fit.outliers.any() or is_troubled(fit) or noise > 1.5 * fit.noise:
        return False
    starts = RandomStarts(request.solved.doa.shape, request.seed + 1).draw(min(6, request.directions.chunk))
    ends = lm.solve(replace(request.directions, cost=COSTS["ray"]), starts, iterations=25, tolerance=1e-3)
    return difference(geometry, ends.batch.geometry(int(ends.costs.argmin())), events=False) < resolution(
        fit.noise
    )


def cross_check(request: Request, estimate: Estimate) -> CrossCheck:
    geometry, fit = estimate.geometry, estimate.fit
    if fit is not None and estimate.mirrored is not None:
        twins = tuple(align(other, geometry) for other in estimate.alternatives)
        return CrossCheck(
            fit.noise, fit.information(), fit.outliers, estimate.mirrored, twins, estimate.tdoa_fault
        )

    noise, weights = _misfit(request, geometry), request.directions.pair_weights[:, 0]
    plain = CrossCheck(noise, Information(weights / noise**2), weights < 0, np.zeros(len(weights), bool))
    doubted = estimate.scale_fit is not None and tdoa_fault(estimate.scale_fit) is not None
    if not request.support.determined or (not doubted and _plainly_right(request, geometry, noise)):
        return plain
    solutions = solve_doas(replace(request.directions, cost=COSTS["ml"]), request.seed, quick=True)
    best, mirrored, _ = solutions[0]
    better = None if mirrored.any() else _lower_minimum(request, geometry, best.geometry)

    others = [one.fit.geometry for one in solutions]
    gaps = [difference(geometry, other, events=False) for other in others]
    if (
        min(gaps) < 2 * resolution(best.noise)
        or noise > 2 * best.noise
        or request.directions.cost.name != "ml"
    ):
        others.pop(int(np.argmin(gaps)))  # the one that this estimate stands for
    twins = () if better else tuple(align(other, geometry) for other in others)

    fault = None
    if doubted:  # the TDoAs' fault, or this estimate's?
        scales = [
            (one.fit, fit_scale(one.fit.geometry, request.paths, request.shared_clocks)) for one in solutions
        ]
        tried = [
            add_tdoas(fit, request.paths, scale, request.shared_clocks) for fit, scale in scales if scale
        ]
        fault = str(tried[0]) if tried and all(isinstance(one, str) for one in tried) else None
    return replace(
        plain,
        outliers=best.outliers,
        mirrored=mirrored,
        alternatives=twins,
        tdoa_fault=fault,
        better_noise=better,
    )
