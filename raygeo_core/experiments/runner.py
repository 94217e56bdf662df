"""Cutting a study into blocks, and running them through joblib."""

import heapq
import warnings
from collections import defaultdict
from collections.abc import Collection, Generator, Iterator
from concurrent.futures import BrokenExecutor

from joblib import Parallel, delayed

from raygeo_core.errors import InputError, check_count
from raygeo_core.experiments.blocks import Block, is_batched, run_block
from raygeo_core.experiments.rows import Key, Trial
from raygeo_core.experiments.scenes import doa_algorithm
from raygeo_core.experiments.settings import Experiment, Point
from raygeo_core.search.methods import AUTO
from raygeo_core.search.own_costs import with_own_costs

_FIRST_BLOCK = 4
_BATCH_PAIRS, _AUTO_PAIRS = 4000, 500  # pairs of node and event in a block that takes a second or two


def _largest_block(experiment: Experiment, point: Point, method: str) -> int:
    pairs = point.nodes * point.events
    if is_batched(experiment, method):
        return max(1, _BATCH_PAIRS // pairs)
    return max(1, _AUTO_PAIRS // pairs) if method == AUTO and experiment.study != "rooms" else 1


def _series(
    experiment: Experiment, point: Point, methods: tuple[str, ...], done: Collection[Key]
) -> Iterator[Block]:
    """Blocks start small, so that something shows soon, and grow, because large batches are faster."""
    waiting = [
        trial
        for trial in range(experiment.trials)
        if any((point, trial, method) not in done for method in methods)
    ]
    first, largest = 0, _largest_block(experiment, point, methods[0])
    while first < len(waiting):
        size = min(max(_FIRST_BLOCK, 3 * first), largest)
        yield Block(point, tuple(waiting[first : first + size]), methods)
        first += size


def plan(experiment: Experiment, done: Collection[Key] = ()) -> Iterator[Block]:
    """The blocks that are still to run, in an order that keeps all points of the grid about level."""
    groups = defaultdict(list)
    for method in experiment.methods:
        groups[is_batched(experiment, method), method == AUTO, doa_algorithm(experiment, method)].append(
            method
        )
    series = (
        _series(experiment, point, tuple(methods), done)
        for point in experiment.points
        for methods in groups.values()
    )
    return heapq.merge(*series, key=lambda block: block.trials[0])


def run_experiment(
    experiment: Experiment, jobs: int = 1, done: Collection[Key] = ()
) -> Generator[list[Trial], None, None]:
    """Yield rows as they are finished, `experiment.total_rows` in all, less those whose keys are `done`.

    `jobs=-1` uses every core. Closing the generator, from the thread that reads it, ends the work.

    >>> experiment = Experiment.of("convergence", nodes=5, events=10, methods="ray", trials=20)
    >>> sum(len(rows) for rows in run_experiment(experiment))
    20
    """
    if jobs != -1:
        check_count(jobs, "The number of jobs (or -1 for every core)", 1, 1024)
    done = frozenset(done)
    parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1)
    run = delayed(with_own_costs(run_block))
    results = parallel(run(experiment, block) for block in plan(experiment, done))
    try:
        for rows in results:
            yield [row for row in rows if row.key not in done]
    except BrokenExecutor:
        raise InputError(
            "A worker was killed, perhaps for lack of memory. Run again with fewer jobs."
        ) from None
    finally:
        with warnings.catch_warnings():  # joblib warns of the tasks that a cancelled run leaves
            warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
            results.close()
