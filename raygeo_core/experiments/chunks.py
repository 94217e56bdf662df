"""Running a chunk of trials: the unit of work that a worker gets."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from raygeo_core.analysis.bounds import cramer_rao
from raygeo_core.analysis.outcome.judge import ending_of
from raygeo_core.analysis.outcome.names import RIGHT
from raygeo_core.analysis.outcome.valley import judge_ends
from raygeo_core.calibration.anchoring.tdoa_scale import fit_scale
from raygeo_core.errors import InputError
from raygeo_core.experiments.accuracy import ERRORS, errors_of_many, errors_of_one
from raygeo_core.experiments.rows import ERROR, Trial
from raygeo_core.experiments.scenes import Drawn, doa_algorithm, draw, scene_at, trial_seed
from raygeo_core.experiments.settings import Experiment, GridPoint
from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.geometry.alignment import anchor
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.method import Method
from raygeo_core.search.methods import method_named
from raygeo_core.search.stages import YARDSTICK
from raygeo_core.search.support import unknowns
from raygeo_core.solver.state import State
from raygeo_core.terms.arrival import Arrivals
from raygeo_core.terms.inputs import Inputs
from raygeo_core.types import Mask, Progress, no_progress

RowFields = dict[str, Any]
"""Some of the fields of a `Trial`."""

_LONGEST_MESSAGE = 400


class Chunk(NamedTuple):
    """A worker's unit of work: some trials at one point of the study's grid, and the methods to run on them.

    The methods all get the same measurements, and `is_batched` is true for all of them or for none.
    """

    point: GridPoint
    trials: tuple[int, ...]
    methods: tuple[str, ...]


def is_batched(experiment: Experiment, point: GridPoint, name: str) -> bool:
    """Whether many trials of this method can be solved in one call.

    A method that is a user's function cannot be batched, because it takes one scene at a time. Nor can the rooms study:
    its nodes may miss events, so its scenes differ in size, and its time goes into the simulation anyway.
    """
    method = method_named(name)
    descends = (
        experiment.solver == "lm" and not method.searches and all(stage.cost for stage in method.stages)
    )
    determined = point.nodes * point.events * (point.dim - 1) >= unknowns(
        point.nodes, point.events, point.dim
    )
    return descends and determined and experiment.study != "rooms"


def _bounds(experiment: Experiment, point: GridPoint, truth: Geometry) -> RowFields:
    if experiment.study != "noise":
        return {}
    bound = cramer_rao(truth, float(np.radians(point.noise_deg)))
    return {
        "rotation_bound_deg": float(np.degrees(bound.rotation_rmse)),
        "node_bound_m": bound.node_rmse,
        "event_bound_m": bound.event_rmse,
    }


def _from_the_truth(scene: Scene, measured: Measurements) -> RowFields:
    """In a simulated room, the node RMSE of `ml` started at the truth. It shows what a perfect search would reach."""
    if scene.measuring.source != "room":
        return {}
    best = scene.with_estimating(method=YARDSTICK.name, solver="lm", start="truth").calibrate(measured)
    return {"node_from_truth_m": evaluate(best.geometry, scene.geometry(), rigid=best.metric).node_rmse}


def _failed(error: InputError) -> RowFields:
    message = " ".join(str(error).split())[:_LONGEST_MESSAGE]
    flags = dict.fromkeys(("success", "metric", "right"), False)
    names = dict.fromkeys(("stop", "mechanism", "ending"), ERROR)
    return {**flags, **names, **dict.fromkeys(ERRORS, np.nan), "error": message}


def _solve_one(scene: Scene, measured: Measurements, method: Method, progress: Progress) -> RowFields:
    truth = scene.geometry()
    try:
        result = scene.with_estimating(method=method.name).calibrate(measured, progress)
        ending, mechanism = ending_of(result, truth)
    except InputError as error:
        if not method.own:
            raise
        return _failed(error)
    return {
        "stop": result.trace.reason.value,
        "iterations": result.trace[-1].iteration,
        "right": ending == RIGHT,
        "mechanism": mechanism.value,
        "ending": ending,
        **errors_of_one(result.geometry, truth, result.metric),
    }


def _solve_each(experiment: Experiment, chunk: Chunk, progress: Progress) -> Iterator[list[RowFields]]:
    """Solve the trials one at a time. Yields one list for each method, with the `Trial` fields of each trial."""
    scenes = [scene_at(experiment, chunk.point, trial, chunk.methods[0]) for trial in chunk.trials]
    cases = [(scene, scene.measure(progress)) for scene in scenes]
    shared = [
        _bounds(experiment, chunk.point, scene.geometry()) | _from_the_truth(scene, measured)
        for scene, measured in cases
    ]
    for method in map(method_named, chunk.methods):
        ends = []
        for (scene, measured), fields in zip(cases, shared, strict=True):
            progress(0)
            ends.append(fields | _solve_one(scene, measured, method, progress))
        yield ends


def _in_metres(ends: State, measurements: list[Measurements]) -> tuple[State, Mask]:
    """The final estimates scaled to metres by their TDoAs, and a mask of those for which a scale was found."""
    ends, metric = ends.copy(), np.zeros(ends.size, bool)
    for k, measured in enumerate(measurements):
        if (fit := fit_scale(ends.geometry(k), Arrivals.of(Inputs(measured)))) and fit.usable:
            ends.put([k], State.of(anchor(ends.geometry(k), fit.scale)))
            metric[k] = True
    return ends, metric


def _solve_batch(trials: Drawn, method: Method) -> list[RowFields]:
    directions = method.objective(trials.directions)
    ends = method.run(directions, trials.starts)
    judged = judge_ends(directions, trials.truths, ends)
    mechanisms, (scaled, metric) = judged.mechanisms, _in_metres(ends.batch, trials.measurements)
    return [
        {
            "stop": str(ends.stops[k]),
            "iterations": int(ends.iterations[k]),
            "right": bool(judged.right[k]),
            "mechanism": mechanisms[k].value,
            "ending": judged.names[k],
            **errors,
        }
        for k, errors in enumerate(errors_of_many(scaled, trials.truths, metric))
    ]


def _solve_together(
    experiment: Experiment, chunk: Chunk, seeds: list[int], progress: Progress
) -> Iterator[list[RowFields]]:
    """The same fields as `_solve_each` gives, but with each method's trials solved in one batch."""
    trials = draw(experiment, chunk.point, seeds)
    bounds = [_bounds(experiment, chunk.point, trials.truths.geometry(k)) for k in range(len(seeds))]
    for method in map(method_named, chunk.methods):
        progress(0)
        try:
            yield [shared | own for shared, own in zip(bounds, _solve_batch(trials, method), strict=True)]
        except InputError:  # a user's cost failed in some scene, and must not spoil the others
            yield from _solve_each(experiment, chunk._replace(methods=(method.name,)), progress)


def _rows(experiment: Experiment, chunk: Chunk, progress: Progress) -> list[Trial]:
    point, trials, methods = chunk
    seeds = [trial_seed(experiment, point, trial) for trial in trials]
    if is_batched(experiment, point, methods[0]):
        solved = _solve_together(experiment, chunk, seeds, progress)
    else:
        solved = _solve_each(experiment, chunk, progress)
    rows = []
    for name, ends in zip(methods, solved, strict=True):
        shared: RowFields = {
            "study": experiment.study,
            **point._asdict(),
            "method": name,
            "solver": method_named(name).solver(experiment.solver),
            "doa_algorithm": doa_algorithm(experiment, name),
        }
        for trial, seed, fields in zip(trials, seeds, ends, strict=True):
            rows.append(Trial(trial=trial, seed=seed, **shared, **fields))
    return rows


def run_chunk(experiment: Experiment, chunk: Chunk, progress: Progress = no_progress) -> list[Trial]:
    """Run a chunk's trials.

    `progress` is called often so that the work can be paused or stopped. The fraction that it is given is meaningless.
    """
    # One BLAS thread is used, so that rounding is the same on every worker.
    with threadpool_limits(1):
        return _rows(experiment, chunk, progress)
