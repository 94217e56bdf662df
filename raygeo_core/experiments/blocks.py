"""Running a block of trials: the unit of work that a worker gets."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from raygeo_core.analysis.bounds import cramer_rao
from raygeo_core.calibration.anchoring.tdoa_scale import fit_scale
from raygeo_core.calibration.request import Request
from raygeo_core.experiments.rows import Trial
from raygeo_core.experiments.scenes import doa_algorithm, scene_at, trial_seed
from raygeo_core.experiments.settings import Experiment, Point
from raygeo_core.geometry.accuracy import evaluate, rms
from raygeo_core.geometry.alignment import anchor
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.methods import AUTO, final_cost, run_chain
from raygeo_core.solver.runs import Stop
from raygeo_core.solver.state import State
from raygeo_core.terms.arrival import Arrivals
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Progress, no_progress


class Block(NamedTuple):
    """Some trials at one point, for methods that share their measurements and `is_batched`."""

    point: Point
    trials: tuple[int, ...]
    methods: tuple[str, ...]


class _End(NamedTuple):
    geometry: Geometry
    metric: bool
    stop: Stop


def is_batched(experiment: Experiment, method: str) -> bool:
    """In a room the simulation takes the time, and nodes that miss events make the scenes' sizes differ."""
    return experiment.solver == "lm" and method != AUTO and experiment.study != "rooms"


def _solve_each(scenes: Sequence[Scene], methods: Sequence[str], progress: Progress) -> Iterator[list[_End]]:
    measured = [scene.measure(progress) for scene in scenes]
    for method in methods:
        pairs = zip(scenes, measured, strict=True)
        results = (scene.with_estimating(method=method).calibrate(heard, progress) for scene, heard in pairs)
        yield [_End(result.geometry, result.metric, result.trace.reason) for result in results]


def _scaled(request: Request, geometry: Geometry, stop: Stop) -> _End:
    fit = fit_scale(geometry, Arrivals.of(request.solved_inputs))
    if fit and fit.usable:
        return _End(anchor(geometry, fit.scale), True, stop)
    return _End(geometry, False, stop)


def _solve_together(
    scenes: Sequence[Scene], methods: Sequence[str], progress: Progress
) -> Iterator[list[_End]]:
    """The ends that `_solve_each` gives, from one batch a method."""
    requests = [Request(scene.measure(), methods[0], seed=scene.estimating.seed) for scene in scenes]
    starts = State.join(request.start(scene.start()) for request, scene in zip(requests, scenes, strict=True))
    for method in methods:
        progress(0)
        directions = Directions.of(
            final_cost(method), [request.solved for request in requests], scenes[0].estimating.lam
        )
        ends = run_chain(method, "lm", directions, starts)
        yield [_scaled(request, ends.batch.geometry(k), ends.stops[k]) for k, request in enumerate(requests)]


def _bounds(truth: Geometry, noise_deg: float) -> dict[str, float]:
    if not noise_deg:
        return {}
    bound = cramer_rao(truth, float(np.radians(noise_deg)))
    return {
        "rotation_bound_deg": float(np.degrees(bound.rotation_rmse)),
        "node_bound_m": bound.node_rmse,
        "event_bound_m": bound.event_rmse,
    }


def _errors(end: _End, truth: Geometry) -> dict[str, Any]:
    accuracy = evaluate(end.geometry, truth, rigid=end.metric)
    gaps = np.linalg.norm(accuracy.aligned.rotations - truth.rotations, axis=(1, 2))
    return {
        "success": accuracy.success,
        "epsilon": max(accuracy.epsilon),
        "rotation_rmse_deg": float(np.degrees(accuracy.rotation_rmse)),
        "rotation_rmse_frobenius": rms(gaps),
        "node_rmse_m": accuracy.node_rmse,
        "event_rmse_m": accuracy.event_rmse,
    }


def _rows(experiment: Experiment, block: Block, progress: Progress) -> list[Trial]:
    point, trials, methods = block
    scenes = [scene_at(experiment, point, trial, methods[0]) for trial in trials]
    truths = [scene.geometry() for scene in scenes]
    shared: list[dict[str, Any]] = [
        {"trial": trial, "seed": trial_seed(experiment, point, trial), **_bounds(truth, point.noise_deg)}
        for trial, truth in zip(trials, truths, strict=True)
    ]
    solve = _solve_together if is_batched(experiment, methods[0]) else _solve_each
    return [
        Trial(
            experiment.study,
            experiment.dim,
            **point._asdict(),
            method=method,
            solver="lm" if method == AUTO else experiment.solver,
            doa_algorithm=doa_algorithm(experiment, method),
            stop=end.stop.value,
            metric=end.metric,
            **fields,
            **_errors(end, truth),
        )
        for method, ends in zip(methods, solve(scenes, methods, progress), strict=True)
        for end, truth, fields in zip(ends, truths, shared, strict=True)
    ]


def run_block(experiment: Experiment, block: Block, progress: Progress = no_progress) -> list[Trial]:
    """`progress` is called often, so that the work can be paused or stopped. Its shares mean nothing."""
    with threadpool_limits(1):  # so that rounding does not depend on how many threads a worker may use
        return _rows(experiment, block, progress)
