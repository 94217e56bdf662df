"""What the measurements say of an estimate, without the truth.

`auto` has searched already. For the paper's methods a quick robust search gives a second opinion. It never
changes their estimate; it shows whether a better one exists, and which measurements are at fault.
"""

from dataclasses import dataclass, replace

import numpy as np

from raygeo_core.estimation import lm
from raygeo_core.estimation.auto import add_tdoas, solve_doas
from raygeo_core.estimation.batch import Batch
from raygeo_core.estimation.costs import COSTS
from raygeo_core.estimation.estimate import Estimate
from raygeo_core.estimation.fisher import Information
from raygeo_core.estimation.noise import LEAST_NOISE
from raygeo_core.estimation.problem import Problem
from raygeo_core.estimation.refine import Fit, refine
from raygeo_core.estimation.repairs import is_troubled
from raygeo_core.estimation.scale import fit_scale, tdoa_fault
from raygeo_core.estimation.search import may_have_twins
from raygeo_core.estimation.signature import difference, resolution
from raygeo_core.estimation.starts import RandomStarts
from raygeo_core.estimation.support import redundancy
from raygeo_core.estimation.task import Task
from raygeo_core.geometry.alignment import align
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.types import Array


@dataclass(frozen=True, eq=False)
class Opinion:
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


def _misfit(task: Task, geometry: Geometry) -> float:
    """σ by plain least squares."""
    squares = task.problem.pair_weights * task.problem.chords(Batch.of(geometry)) ** 2
    spare = max(redundancy(task.solved.heard, geometry.dim), 1)
    return max(float(np.sqrt(squares.sum() / spare)), LEAST_NOISE)


def _lower_minimum(task: Task, geometry: Geometry, best: Geometry) -> float | None:
    """σ at the minimum of the run's own cost near `best`, if that is another and clearly lower one."""
    problem: Problem = task.problem
    if problem.cost.can_collapse:  # its value says more of the size than of the fit
        problem = replace(problem, cost=COSTS["ml"])
    rival = lm.solve(problem, Batch.of(best)).batch
    own, other = problem.costs(Batch.of(geometry))[0], problem.costs(rival)[0]
    noise = _misfit(task, rival.geometry())
    elsewhere = difference(geometry, rival.geometry()) > resolution(noise) * (
        2 if problem is not task.problem else 1
    )
    return noise if elsewhere and other < 0.9 * own and _misfit(task, geometry) > 10 * LEAST_NOISE else None


def _plainly_right(task: Task, geometry: Geometry, noise: float) -> bool:
    """Whether a search can be spared: the fit is exact or, in 2D, clean and what other starts find too.

    In 3D a reversed node can hide in a fit that looks clean.
    """
    if may_have_twins(task.solved.heard, geometry.dim):
        return False
    if noise <= LEAST_NOISE or geometry.dim == 3:
        return noise <= LEAST_NOISE
    fit = Fit(
        replace(task.problem, cost=COSTS["ml"]), Batch.of(geometry), noise, np.zeros_like(task.solved.heard)
    )
    fit = refine(fit.reassessed())
    if fit.outliers.any() or is_troubled(fit) or noise > 1.5 * fit.noise:
        return False
    starts = RandomStarts(task.solved.doa.shape, task.seed + 1).draw(min(6, task.problem.chunk))
    ends = lm.solve(replace(task.problem, cost=COSTS["ray"]), starts, iterations=25, tolerance=1e-3)
    return difference(geometry, ends.batch.geometry(int(ends.costs.argmin())), events=False) < resolution(
        fit.noise
    )


def form_opinion(task: Task, estimate: Estimate) -> Opinion:
    geometry, fit = estimate.geometry, estimate.fit
    if fit is not None and estimate.mirrored is not None:
        twins = tuple(align(other, geometry) for other in estimate.alternatives)
        return Opinion(
            fit.noise, fit.information(), fit.outliers, estimate.mirrored, twins, estimate.tdoa_fault
        )

    noise, weights = _misfit(task, geometry), task.problem.pair_weights[:, 0]
    plain = Opinion(noise, Information(weights / noise**2), weights < 0, np.zeros(len(weights), bool))
    doubted = estimate.scale_fit is not None and tdoa_fault(estimate.scale_fit) is not None
    if not task.support.determined or (not doubted and _plainly_right(task, geometry, noise)):
        return plain
    solutions = solve_doas(replace(task.problem, cost=COSTS["ml"]), task.seed, quick=True)
    best, mirrored, _ = solutions[0]
    better = None if mirrored.any() else _lower_minimum(task, geometry, best.geometry)

    others = [one.fit.geometry for one in solutions]
    gaps = [difference(geometry, other, events=False) for other in others]
    if min(gaps) < 2 * resolution(best.noise) or noise > 2 * best.noise or task.problem.cost.name != "ml":
        others.pop(int(np.argmin(gaps)))  # the one that this estimate stands for
    twins = () if better else tuple(align(other, geometry) for other in others)

    fault = None
    if doubted:  # the TDoAs' fault, or this estimate's?
        scales = [(one.fit, fit_scale(one.fit.geometry, task.paths, task.shared_clocks)) for one in solutions]
        tried = [add_tdoas(fit, task.paths, scale, task.shared_clocks) for fit, scale in scales if scale]
        fault = str(tried[0]) if tried and all(isinstance(one, str) for one in tried) else None
    return replace(
        plain,
        outliers=best.outliers,
        mirrored=mirrored,
        alternatives=twins,
        tdoa_fault=fault,
        better_noise=better,
    )
