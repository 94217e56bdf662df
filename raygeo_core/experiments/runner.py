"""Cutting a study into chunks, and running them through joblib."""

import heapq
import warnings
from collections import defaultdict
from collections.abc import Container, Generator, Iterator
from concurrent.futures import BrokenExecutor
from itertools import groupby, islice

from joblib import Parallel, delayed

from raygeo_core.errors import InputError, check_count
from raygeo_core.experiments.chunks import Chunk, is_batched, run_chunk
from raygeo_core.experiments.rows import Key, Trial
from raygeo_core.experiments.scenes import searches
from raygeo_core.experiments.settings import Experiment, GridPoint
from raygeo_core.search.methods import method_named
from raygeo_core.search.own_costs import with_own_costs

_FIRST_CHUNK = 4
_BATCH_PAIRS = 12_000
"""The size of a batched chunk, as node-event pairs summed over its trials. It takes about a second per method."""
_SINGLE_PAIRS = 500
"""The size of a chunk whose trials are solved one at a time, in the same unit. It also takes about a second."""


def _largest_chunk(experiment: Experiment, point: GridPoint, method: str, batch: int) -> int:
    if experiment.study == "rooms" or method_named(method).solver(experiment.solver) != "lm":
        return 1
    pairs = batch if is_batched(experiment, point, method) else _SINGLE_PAIRS
    return max(1, pairs // (point.nodes * point.events))


def _series(
    experiment: Experiment, point: GridPoint, methods: tuple[str, ...], done: Container[Key], batch: int
) -> Iterator[Chunk]:
    """Cut the unfinished trials at one point of the grid into chunks.

    The first chunks are small so that results show soon. Later ones are larger, because large batches are faster.
    """

    def missing(trial: int) -> tuple[str, ...]:
        return tuple(method for method in methods if (point, trial, method) not in done)

    planned, largest = 0, _largest_chunk(experiment, point, methods[0], batch)
    for needed, trials in groupby(range(experiment.trials), missing):
        while needed and (some := tuple(islice(trials, min(max(_FIRST_CHUNK, 7 * planned), largest)))):
            yield Chunk(point, some, needed)
            planned += len(some)


def _kin(experiment: Experiment, point: GridPoint) -> list[tuple[str, ...]]:
    """The sets of methods that can share a chunk."""
    groups = defaultdict(list)
    for name in experiment.methods:
        groups[is_batched(experiment, point, name), searches(name)].append(name)
    return [tuple(methods) for methods in groups.values()]


def plan(experiment: Experiment, done: Container[Key] = (), batch: int = _BATCH_PAIRS) -> Iterator[Chunk]:
    """The chunks that are still to run, in an order in which all points of the grid advance together.

    `batch` limits the node–event pairs, summed over trials, that are solved in one call.
    """
    series = (
        _series(experiment, point, methods, done, batch)
        for point in experiment.points
        for methods in _kin(experiment, point)
    )
    return heapq.merge(*series, key=lambda chunk: chunk.trials[0])


def run_experiment(
    experiment: Experiment, jobs: int = 1, done: Container[Key] = ()
) -> Generator[list[Trial], None, None]:
    """Run a study, and yield each chunk's rows as it finishes. Rows whose keys are in `done` are skipped.

    `jobs=-1` uses every core. Closing the generator, from the thread that reads it, ends the work.

    >>> experiment = Experiment.of("convergence", nodes=5, events=10, methods="ray", trials=20)
    >>> sum(len(rows) for rows in run_experiment(experiment))
    20
    """
    if jobs != -1:
        check_count(jobs, "The number of jobs (or -1 for every core)", 1, 1024)
    parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1)
    run = delayed(with_own_costs(run_chunk))
    results = parallel(run(experiment, chunk) for chunk in plan(experiment, done))
    try:
        # `yield from` would close the results itself, before joblib's warning is silenced below.
        for rows in results:  # noqa: UP028
            yield rows
    except BrokenExecutor:
        raise InputError(
            "A worker was killed, perhaps for lack of memory. Run again with fewer jobs."
        ) from None
    finally:
        with warnings.catch_warnings():  # joblib warns of the tasks that a cancelled run leaves
            warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
            results.close()
